"""Tells apart the flat colours that marks may lie on: the paper, a shaded panel, a highlighter's band."""

import numpy as np
from scipy import ndimage

from c1vem.arrays import Bools, Floats
from inpaintvem.tones.levels import darkest, widened

_MOST_COLOURS = 4
_SAMPLED = 200  # pixels
_LEAST_SAMPLED = 5  # of one colour
_LEAST_STEP = 0.06  # between two colours, as a share of the range from black to white
_MOST_BETWEEN = 0.25  # pixels half-way between two colours, over those of the rarer; a shadow has as many
_BROAD = 9  # pixels; what is thinner is a pale mark
_ROUNDS = 12


def panel_shares(values: Floats, bare: Bools, intact: Bools, damage: Bools) -> Floats:
    """How much of each pixel lies on each colour, as (colours, rows, columns). Mostly there is one.

    `bare` are the intact pixels that no mark touches. Some of `damage` is repaired, and counts as intact.
    """
    pixels = values[:, bare].T
    colours = _distinct_colours(pixels[:: 1 + len(pixels) // _SAMPLED])
    whole = np.ones((1, *bare.shape), np.float32)
    if len(colours) < 2:
        return whole
    nearest = np.full(bare.shape, -1)
    nearest[bare] = _distances(pixels, colours).argmin(axis=1)
    panels = [nearest == index for index in range(len(colours))]
    panels = [panel for panel in panels if _is_broad(panel, intact & ~bare)]
    if len(panels) < 2:
        return whole
    votes = np.array(panels, np.float32)
    seen = votes.any(axis=0)
    # From the scan's own pixels if it can, or the finished half of a hole would grow into the other.
    seeds = seen & ~damage if (seen & ~damage).any() else seen
    rows, columns = ndimage.distance_transform_edt(~seeds, return_distances=False, return_indices=True)
    shares = votes[:, rows, columns]
    for _ in range(_ROUNDS):  # of blurring and sharpening, which pull the border between two panels straight
        shares = ndimage.gaussian_filter(np.where(seen, votes, shares), (0, 1.5, 1.5), truncate=2) ** 4
        shares /= shares.sum(axis=0)
    return np.where(seen, votes, shares)


def _distinct_colours(pixels: Floats) -> Floats:
    """The commonest colour, and those that a gap in the histogram parts from it and from each other."""
    apart = _distances(pixels, pixels)
    commonness = np.count_nonzero(apart < _LEAST_STEP / 2, axis=1)
    chosen = [int(commonness.argmax())]
    while len(chosen) < _MOST_COLOURS:
        step, other = apart[:, chosen].min(axis=1), pixels[chosen][apart[:, chosen].argmin(axis=1)]
        far = np.flatnonzero(step > _LEAST_STEP)
        reach = step[far, None] / 4
        alike = np.count_nonzero(apart[far] < reach, axis=1)
        between = np.count_nonzero(_distances((pixels + other)[far] / 2, pixels) < reach, axis=1)
        distinct = far[(alike >= _LEAST_SAMPLED) & (between < _MOST_BETWEEN * alike)]
        if not len(distinct):
            break
        chosen.append(int(distinct[commonness[distinct].argmax()]))
    return pixels[chosen]


def _distances(these: Floats, those: Floats) -> Floats:
    return np.abs(these.T[:, :, None] - those.T[:, None]).max(axis=0)


def _is_broad(panel: Bools, under_marks: Bools) -> bool:
    opened = widened(darkest(panel | under_marks, _BROAD), _BROAD // 2)
    return bool(2 * np.count_nonzero(opened & panel) > np.count_nonzero(panel))
