"""The pixels that a tool covers. Pixel (row, column) is the square [column, column + 1] × [row, row + 1]."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from c1vem.arrays import Bools
from inpaintvem.project.box import Box

Point = tuple[float, float]  # x, y
_PIECE = 128  # a long line is cut up, or its box could be the whole page


class Stencil(NamedTuple):
    box: Box
    covered: Bools


class Drag:
    """All that the tool has covered since the button was pressed."""

    def __init__(self, shape: tuple[int, ...], code: int) -> None:
        self.code = code  # the mark that it leaves; none for the eraser
        self.covered = np.zeros(shape, bool)  # memory is taken only where it is written to
        self.box = Box(0, 0, 0, 0)

    def add(self, stencil: Stencil) -> None:
        self.covered[stencil.box.slices] |= stencil.covered
        self.box = Box.joining([self.box, stencil.box])

    @property
    def stencil(self) -> Stencil:
        return Stencil(self.box, self.covered[self.box.slices])


def snap(point: Point, size: int) -> Point:
    """The nearest centre about which a round tip of this size is symmetric on the pixels."""
    half = size % 2 / 2
    return math.floor(point[0] - half + 0.5) + half, math.floor(point[1] - half + 0.5) + half


def line(start: Point, end: Point, size: int, shape: tuple[int, ...]) -> Iterator[Stencil]:
    """The track of a round tip."""
    pieces = max(1, math.ceil(math.dist(start, end) / _PIECE))
    for a, b in pairwise(np.linspace(snap(start, size), snap(end, size), pieces + 1).tolist()):
        box = Box.around([a, b], size / 2).within(shape)
        y, x = np.ogrid[box.slices]
        x, y, dx, dy = x + 0.5 - a[0], y + 0.5 - a[1], b[0] - a[0], b[1] - a[1]
        along = np.clip((x * dx + y * dy) / (dx * dx + dy * dy or 1), 0, 1)
        yield Stencil(box, (x - along * dx) ** 2 + (y - along * dy) ** 2 <= (size / 2) ** 2 + 1e-9)


def rectangle(corner: Point, opposite: Point, shape: tuple[int, ...]) -> Stencil:
    box = Box.around([corner, opposite]).within(shape)
    return Stencil(box, np.ones(box.shape, bool))


def polygon(outline: Sequence[Point], shape: tuple[int, ...]) -> Stencil:
    """The pixels whose centres the outline winds round, so that a loop drawn twice over has no hole."""
    box = Box.around(outline).within(shape)
    height, width = box.shape
    turns = np.zeros((height, width + 1), np.int8)
    for (x0, y0), (x1, y1) in pairwise([*outline, outline[0]]):
        first, end = (min(max(math.ceil(y - 0.5), box.top), box.bottom) for y in sorted((y0, y1)))
        if first < end:
            rows = np.arange(first, end)
            crossings = np.ceil(x0 + (rows + 0.5 - y0) * (x1 - x0) / (y1 - y0) - 0.5).astype(int)
            turns[rows - box.top, np.clip(crossings - box.left, 0, width)] += 1 if y1 > y0 else -1
    return Stencil(box, np.cumsum(turns[:, :-1], axis=1, dtype=np.int8) != 0)
