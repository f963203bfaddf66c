"""Small views of the page round its doubtful spots, which are all that the networks are shown."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from c1vem.arrays import Floats, Ints

BLOCK = 4  # pixels; spots lie at the middles of blocks
SEEN = (48, 64)  # pixels in a glimpse, down and across
_BATCH = 16  # glimpses, whose layers stay in the cache


def doubt_nearby(rows: Ints, columns: Ints, doubt: Floats, shape: tuple[int, ...]) -> Floats:
    """For each block of a picture, the sum of these pixels' doubt over it and the eight round it."""
    height, width = (-(-side // BLOCK) + 2 for side in shape)
    blocks = (rows // BLOCK + 1) * width + columns // BLOCK + 1
    sums = np.bincount(blocks, doubt, height * width).astype(np.float32).reshape(height, width)
    sums = sums[:-2] + sums[1:-1] + sums[2:]
    return sums[:, :-2] + sums[:, 1:-1] + sums[:, 2:]


def spots(nearby: Floats, least: float, apart: int) -> tuple[Ints, Ints]:
    """The pixels at the peaks of `nearby`, highest first. Each hides the blocks up to `apart` from it."""
    rows, columns = np.nonzero(nearby >= least)
    order = np.argsort(-nearby[rows, columns], kind="stable")
    hidden, found = np.zeros(np.add(nearby.shape, 2 * apart), bool), []
    for row, column in zip(rows[order].tolist(), columns[order].tolist(), strict=True):
        if not hidden[row + apart, column + apart]:
            hidden[row : row + 2 * apart + 1, column : column + 2 * apart + 1] = True
            found.append((row, column))
    rows, columns = np.array(found, np.int64).reshape(-1, 2).T * BLOCK + BLOCK // 2
    return rows, columns


def glimpses(picture: Ints, rows: Ints, columns: Ints, shape: tuple[int, int]) -> Ints:
    """The picture round each of these pixels. It is 0 beyond its border."""
    padded = np.pad(picture, [(side // 2, side // 2 + BLOCK) for side in shape])
    return sliding_window_view(padded, shape)[rows, columns]


def middles(views: Any, side: int) -> Any:
    """The square in the middle of the last two axes."""
    down, across = (slice((length - side) // 2, (length + side) // 2) for length in views.shape[-2:])
    return views[..., down, across]


def in_batches(views: Ints, planes: Floats) -> Iterator[Floats]:
    """A network's input. `planes` has a row for each of its planes, with the value of each byte in it."""
    for start in range(0, len(views), _BATCH):
        yield np.stack([plane.take(views[start : start + _BATCH]) for plane in planes], 1)
