"""Learns from the intact pixels of a small crop how its two colours look, and draws the rest alike."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from c1vem.arrays import Bools, Floats
from inpaintvem.tones.grain import Grain
from inpaintvem.tones.levels import darkest, widened
from inpaintvem.tones.panels import panel_shares
from inpaintvem.tones.spread import spread

_BLURS = (0.7, 1.4, 2.8)  # pixels; an edge's profile is a sum of these
_USUAL_PROFILE = np.array([0, 1, 0, 0], np.float32)  # where there are too few edges to learn from
_EDGE_REACH = 2  # pixels from an outline at which a scan has its full tone
_ENOUGH_GROUND, _ENOUGH_MARK = 16.0, 10.0  # pixels that a local colour is the mean of
_ENOUGH_FOR_MOTTLING = 250.0
_FLECK = 36  # pixels, with their rim; a larger pale mark is no grain
_PALE_MARK = 4  # median deviations from the ground
_BROAD = 17  # pixels
_SEAM = 2.0  # pixels over which a mismatch at the rim dies away
# As shares of the range from black to white:
_TINTED_RIM = 0.015
_UNEVEN = 0.03
_PRINTED_STEP = 0.2
_PRINTED_OUTLINES = 0.04  # of the pixels
_PICTURE_SHARE, _LEAST_PICTURE = 0.4, 0.2  # of uneven pixels, nearby and in the whole crop


class Shaded(NamedTuple):
    values: Floats  # (channels, rows, columns)
    picture: Bools  # where the crop is of continuous tone, and was filled smoothly


def shade(values: Floats, intact: Bools, damage: Bools, light: Floats, random: np.random.Generator) -> Shaded:
    """`values` are (channels, rows, columns) from 0 to 1; `light` is each pixel's share of the light colour.

    The commoner colour is the ground, and the other the marks on it, so a negative needs no rule of its own.
    """
    known = darkest(intact, 3)  # the pixels next to the damage may be tinted by it
    if any((intact & side).any() and not (known & side).any() for side in (light > 0.5, light <= 0.5)):
        known = intact
    cover = 1 - light if light[known].mean() >= 0.5 else light
    marked = cover > 0.5
    near_mark = widened(marked, _EDGE_REACH)
    bare = known & ~near_mark
    if np.count_nonzero(bare) < 2 * _ENOUGH_GROUND:  # a dot screen, or small print
        bare = known & ~marked
    # Each panel by itself, or its colour would run into the next, and its edge pass for a photograph's.
    shares = panel_shares(values, bare, intact, damage)
    panels = shares > 0.5
    colours, shown = zip(*(_ground(values, bare & panel) for panel in panels), strict=True)
    unmarked = bare
    ground, bare = (shares[:, None] * colours).sum(axis=0), np.any(shown, axis=0)
    picture = _pictorial(values, known, marked, bare, panels)

    drawn, grain = ground, _ground_grain(values, ground, bare, unmarked, panels, random)
    if (near_mark & ~intact).any() and (marked & known).any():
        strength = _mark_strength(values - ground, known, cover)
        weights = strength.clip(0) * (known & marked)
        ink = spread((values - (1 - strength) * ground) * weights, weights * strength.clip(0), _ENOUGH_MARK)
        drawn = ground + strength * (ink - ground)
        # A thin stroke has no core, and shows its grain in a rough outline.
        for side in (2 * _EDGE_REACH + 1, 3, 1):
            if mark_grain := Grain.of(values - drawn, known & darkest(marked, side)):
                grain += strength.clip(0, 1) * (mark_grain.draw(marked.shape, random) - grain)
                break
    drawn = drawn + grain
    drawn += _seam(values - drawn, intact, known, ~near_mark)
    if picture[~intact].any():
        drawn += picture * (_smooth_fill(values, intact) - drawn)
    return Shaded(drawn, picture > 0.5)


def _ground(values: Floats, bare: Bools) -> tuple[Floats, Bools]:
    """The ground's colour, and the pixels that show it: not those of marks too pale to count as ink."""
    size = np.abs(values - np.median(values[:, bare], axis=1)[:, None, None]).max(axis=0)
    odd = bare & (size > _PALE_MARK * np.median(size[bare]) + 0.01)
    # What is broad is a shadow or a panel, and is ground too.
    broad = widened(darkest(widened(odd, 1) | ~bare, _BROAD) & odd, _BROAD // 2 + 1)
    plain = bare & ~(widened(odd) & ~broad)
    plain = plain if np.count_nonzero(plain) >= _ENOUGH_GROUND else bare
    return _local_mean(values, plain, _ENOUGH_GROUND), plain


def _ground_grain(
    values: Floats, ground: Floats, plain: Bools, bare: Bools, panels: Bools, random: np.random.Generator
) -> Floats:
    """The ground's grain and mottling, less what its local colour already carries into the damage."""
    deviations = values - ground
    for panel in panels & plain:
        if panel.any():
            broad = _local_mean(values, panel, _ENOUGH_FOR_MOTTLING)
            # The second mean takes out the slope of a shadow, which the first follows badly at a rim.
            broad += _local_mean(values - broad, panel, _ENOUGH_FOR_MOTTLING)
            deviations[:, panel] = (values - broad)[:, panel]
    labels, _ = ndimage.label(bare & ~plain)
    flecks = (np.bincount(labels.ravel()) <= _FLECK)[labels] & bare
    grain = Grain.of(deviations, plain | flecks)
    if grain is None:
        return np.zeros_like(values)
    noise = grain.draw(plain.shape, random)
    return noise - _local_mean(noise, plain, _ENOUGH_GROUND)


def _seam(mismatch: Floats, intact: Bools, known: Bools, on_ground: Bools) -> Floats:
    """What to add so that the repair meets its rim, which carries pale marks across a narrow gap too."""
    rims = intact & ~known & on_ground, known & widened(~intact, 3) & on_ground
    if all(rim.any() for rim in rims):
        inner, outer = (np.median(mismatch[:, rim], axis=1) for rim in rims)
        if np.abs(inner - outer).max() > _TINTED_RIM:
            intact = known  # or the damage would be drawn in again
    weights = (intact & widened(~intact, 2)).astype(np.float32)
    layers = np.concatenate([mismatch * weights, weights[None]])
    near, far = (ndimage.gaussian_filter(layers, (0, sigma, sigma), truncate=2.5) for sigma in (0.6, _SEAM))
    total = 8 * near + far
    return total[:-1] / (total[-1] + 0.06)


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
    # The known outlines are whole pixels, so the filter includes a pixel's breadth. The field's zero line
    # is finer and has that breadth already, so it is taken out once.
    between = widened((cover > 0.05) & (cover < 0.95), _EDGE_REACH)
    sharpened = strength - between * ndimage.laplace(strength) / 12
    # A repair is no darker than the darkest stroke that was seen, however thick it is.
    return sharpened.clip(min(strength.min(), 0), strength[near].max())


def _pictorial(values: Floats, known: Bools, marked: Bools, bare: Bools, panels: Bools) -> Floats:
    """From 0 to 1: whether the tone keeps changing between soft outlines, which on a document it does not."""
    outline = known[:, 1:] & known[:, :-1] & (marked[:, 1:] != marked[:, :-1])
    steps = np.abs(values[:, :, 1:][:, outline] - values[:, :, :-1][:, outline]).max(axis=0)
    uneven, counted = np.zeros((2, *known.shape), np.float32)
    if len(steps) > _PRINTED_OUTLINES * known.sum() and np.median(steps) > _PRINTED_STEP:
        return uneven
    for flat in (*(panels & bare), *(panels & known & darkest(marked, 2 * _EDGE_REACH + 1))):
        if flat.any():
            change = _local_mean(values, flat, 25) - _local_mean(values, flat, 500)
            uneven += flat & (np.abs(change).max(axis=0) > _UNEVEN)
            counted += flat
    if uneven.sum() < _LEAST_PICTURE * counted.sum():
        return np.zeros_like(uneven)
    return (0.5 + 8 * (spread(uneven[None], counted, 1000)[0] - _PICTURE_SHARE)).clip(0, 1)


def _smooth_fill(values: Floats, intact: Bools) -> Floats:
    filled = _local_mean(values, intact, 1)
    for _ in range(12):
        filled = np.where(intact, values, ndimage.uniform_filter(filled, (1, 3, 3)))
    return filled
