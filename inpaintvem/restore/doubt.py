"""Gathers the pixels of low confidence into places that a person can check."""

from typing import NamedTuple

import numpy as np

from c1vem.arrays import Bools, Floats

DOUBTFUL = 0.4  # a confidence below this counts toward a place
_BLOCK = 8  # pixels; doubtful blocks that touch are one place
_LEAST_IN_BLOCK = 10  # fewer doubtful pixels are an outline that may be off by one
_LEAST_DOUBT = 24.0


class DoubtfulPlace(NamedTuple):
    """The pixels `image[top:bottom, left:right]`. `doubt` sums 1 - confidence over the doubtful ones."""

    left: int
    top: int
    right: int
    bottom: int
    doubt: float


def doubtful_places(mask: Bools, confidence: Floats) -> tuple[DoubtfulPlace, ...]:
    """The most doubtful first. `confidence` is in the order of `image[mask]`."""
    low = confidence < DOUBTFUL
    if not low.any():
        return ()
    from scipy import ndimage  # the window starts without SciPy

    rows, columns = np.divmod(np.flatnonzero(mask)[low], mask.shape[1])
    blocks = (rows - rows.min()) // _BLOCK, (columns - columns.min()) // _BLOCK
    counts = np.zeros((blocks[0].max() + 1, blocks[1].max() + 1), np.int32)
    np.add.at(counts, blocks, 1)
    labels, count = ndimage.label(counts >= _LEAST_IN_BLOCK, np.ones((3, 3)))
    place = labels[blocks]
    doubt = np.bincount(place, 1 - confidence[low], count + 1)
    edges = np.empty((4, count + 1), np.int64)
    edges[:2], edges[2:] = max(mask.shape), 0
    np.minimum.at(edges[0], place, columns)
    np.minimum.at(edges[1], place, rows)
    np.maximum.at(edges[2], place, columns + 1)
    np.maximum.at(edges[3], place, rows + 1)
    worst_first = [n for n in 1 + np.argsort(-doubt[1:], kind="stable") if doubt[n] >= _LEAST_DOUBT]
    return tuple(DoubtfulPlace(*edges[:, n].tolist(), doubt=round(float(doubt[n]), 1)) for n in worst_first)
