"""Learns from the intact pixels of a small crop how its two colours look, and draws the rest alike."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from c1vem.arrays import Bools, Floats
from inpaintvem.tones.grain import grain_like
from inpaintvem.tones.spread import spread

_BLURS = (0.7, 1.4, 2.8)  # pixels; an edge's profile is a sum of these
_USUAL_PROFILE = np.array([0, 1, 0, 0], np.float32)  # where there are too few edges to learn from
_EDGE_REACH = 2  # pixels from an outline at which a scan has its full tone
_ENOUGH_GROUND, _ENOUGH_MARK = 12.0, 10.0  # pixels that a local colour is the mean of
_PICTURE_BLOCK = 16
_PICTURE_DEVIATION = 0.045  # of the range from black to white
_PICTURE_SHARE = 0.45


class Shaded(NamedTuple):
    values: Floats  # (channels, rows, columns)
    picture: Bools  # where the crop is of continuous tone, and was filled smoothly


def shade(values: Floats, known: Bools, light: Floats, random: np.random.Generator) -> Shaded:
    """`values` are (channels, rows, columns) from 0 to 1; `light` is each pixel's share of the light colour.

    The commoner colour is the ground, and the other the marks on it, so a negative needs no rule of its own.
    """
    cover = 1 - light if light[known].mean() >= 0.5 else light
    marked = cover > 0.5
    side = 2 * _EDGE_REACH + 1
    near_mark, in_solid = ndimage.maximum_filter(marked, side), ndimage.minimum_filter(marked, side)
    bare = known & ~near_mark
    if np.count_nonzero(bare) < _ENOUGH_GROUND:  # a dot screen, or small print
        bare = known & ~marked
    ground = _local_mean(values, bare, _ENOUGH_GROUND)
    drawn = ground + grain_like(values - ground, bare, random)
    if (near_mark & ~known).any() and (marked & known).any():
        strength = _mark_strength(values - ground, known, cover)
        weights = strength.clip(0) * (known & marked)
        contrast = spread((values - ground) * weights, weights * strength.clip(0), _ENOUGH_MARK)
        marks = strength * contrast
        core = known & (strength > 0.7 * strength[known].max())
        share = strength.clip(0, 1)
        drawn += marks + share * (grain_like(values - ground - marks, core, random) - (drawn - ground))
    picture = _pictorial(values, bare, known & in_solid)
    if picture[~known].any():
        drawn += picture * (_smooth_fill(values, known, random) - drawn)
    return Shaded(drawn, picture > 0.5)


def _local_mean(values: Floats, chosen: Bools, enough: float) -> Floats:
    return spread(values * chosen, chosen.astype(np.float32), enough)


def _mark_strength(departures: Floats, known: Bools, cover: Floats) -> Floats:
    """How far each pixel goes from the ground to the marks' colour, as a filter of `cover`.

    The filter is fitted to the known pixels, so it takes on the scan's softness, its sharpening halo, and
    the paleness of its thin strokes.
    """
    blurs = np.stack([cover, *(ndimage.gaussian_filter(cover, sigma, truncate=3) for sigma in _BLURS)])
    weights = (known & (cover > 0.5)) * blurs[1]
    contrast = spread(departures * weights, weights * blurs[1], 8 * _ENOUGH_MARK)
    near = known & (blurs[-1] > 0.02)
    contrast, terms = contrast[:, near], blurs[:, near]
    squares = (contrast**2).sum(axis=0)
    prior = 0.05 * squares.mean() + 1e-9
    normal = (terms * squares) @ terms.T + prior * np.eye(len(blurs))
    right = terms @ (departures[:, near] * contrast).sum(axis=0) + prior * _USUAL_PROFILE
    strength = np.tensordot(np.linalg.solve(normal, right).astype(np.float32), blurs, 1)
    # A repair is no darker than the darkest stroke that was seen, however thick it is.
    return np.minimum(strength, strength[near].max())


def _pictorial(values: Floats, *flats: Bools) -> Floats:
    """From 0 to 1: whether the tone keeps changing away from any outline, which on a document it does not."""
    uneven, counted = np.zeros((2, *values.shape[1:]), np.float32)
    for flat in flats:
        if flat.any():
            change = _local_mean(values, flat, 9) - _local_mean(values, flat, 2 * _PICTURE_BLOCK**2)
            uneven += flat & (np.abs(change).max(axis=0) > _PICTURE_DEVIATION)
            counted += flat
    share = spread(uneven[None], counted, 2 * _PICTURE_BLOCK**2)[0]
    return (0.5 + 8 * (share - _PICTURE_SHARE)).clip(0, 1)


def _smooth_fill(values: Floats, known: Bools, random: np.random.Generator) -> Floats:
    filled = _local_mean(values, known, 1)
    for _ in range(12):
        filled = np.where(known, values, ndimage.uniform_filter(filled, (1, 3, 3)))
    fine = filled - ndimage.uniform_filter(filled, (1, 3, 3))
    return filled + grain_like(fine, known, random)
