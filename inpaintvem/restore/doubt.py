"""Gathers the pixels of low confidence into places that a person can check."""

from typing import NamedTuple

import numpy as np

from c1vem.arrays import Bools, Floats, Ints

_HIDING_DEPTH = 4.5  # pixels: about half the width of a small digit
_DEEP = 0.6  # the confidence of a blank deep in a hole, which is right more often than a disputed outline
_BLOCK = 4  # pixels; doubtful blocks that touch are one place
# Doubt sums 1 - confidence. Less than this in 3 × 3 blocks is an outline that may be off by a pixel.
_LEAST_NEARBY = 16.0
_LONGEST = 80  # blocks
_LEAST_DOUBT = 20.0
_SURE = 0.9  # a pixel of this confidence adds nothing


class DoubtfulPlace(NamedTuple):
    """The pixels `image[top:bottom, left:right]`. `doubt` sums 1 - confidence over the doubtful ones."""

    left: int
    top: int
    right: int
    bottom: int
    doubt: float


def unhidden(depth: Floats) -> Floats:
    """The confidence that nothing lay wholly hidden so many pixels inside the damage."""
    return _DEEP + (1 - _DEEP) / (1 + (depth / _HIDING_DEPTH) ** 4)


def doubtful_places(mask: Bools, confidence: Floats) -> tuple[DoubtfulPlace, ...]:
    """The most doubtful first. `confidence` is in the order of `image[mask]`."""
    low = confidence < _SURE
    if not low.any():
        return ()
    rows, columns = np.divmod(np.flatnonzero(mask)[low], mask.shape[1])
    blocks = rows // _BLOCK, columns // _BLOCK
    sums = np.zeros((blocks[0].max() + 1, blocks[1].max() + 1), np.float32)
    np.add.at(sums, blocks, 1 - confidence[low])
    place = _places(sums)[blocks]
    doubt = np.bincount(place, 1 - confidence[low])
    edges = np.empty((4, len(doubt)), np.int64)
    edges[:2], edges[2:] = max(mask.shape), 0
    np.minimum.at(edges[0], place, columns)
    np.minimum.at(edges[1], place, rows)
    np.maximum.at(edges[2], place, columns + 1)
    np.maximum.at(edges[3], place, rows + 1)
    worst_first = [n for n in 1 + np.argsort(-doubt[1:], kind="stable") if doubt[n] >= _LEAST_DOUBT]
    return tuple(DoubtfulPlace._make([*edges[:, n].tolist(), round(float(doubt[n]), 1)]) for n in worst_first)


def _places(sums: Floats) -> Ints:
    """Numbers the groups of doubtful blocks that touch, in parts small enough to be looked at closely."""
    from scipy import ndimage  # the window starts without SciPy

    blocks = 9 * ndimage.uniform_filter(sums, 3, mode="constant") >= _LEAST_NEARBY
    labels, count = ndimage.label(blocks, np.ones((3, 3)))
    for label, box in enumerate(ndimage.find_objects(labels), 1):
        own = labels[box] == label
        if max(own.shape) > _LONGEST:
            down, across = (np.arange(side) * -(-side // _LONGEST) // side for side in own.shape)
            parts = down[:, None] * (across[-1] + 1) + across
            labels[box][own] = count + 1 + parts[own]
            count += int(parts.max()) + 1
    return labels
