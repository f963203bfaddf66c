"""A rectangle of pixels."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple


class Box(NamedTuple):
    """`bottom` and `right` lie just outside it."""

    top: int
    left: int
    bottom: int
    right: int

    @classmethod
    def around(cls, points: Sequence[tuple[float, float]], margin: float = 0.0) -> Box:
        """Of points (x, y)."""
        xs, ys = zip(*points, strict=True)
        low, high = (min(ys) - margin, min(xs) - margin), (max(ys) + margin, max(xs) + margin)
        return cls(math.floor(low[0]), math.floor(low[1]), math.floor(high[0]) + 1, math.floor(high[1]) + 1)

    @classmethod
    def joining(cls, boxes: Iterable[Box]) -> Box:
        if not (filled := [box for box in boxes if not box.is_empty]):
            return cls(0, 0, 0, 0)
        tops, lefts, bottoms, rights = zip(*filled, strict=True)
        return cls(min(tops), min(lefts), max(bottoms), max(rights))

    @property
    def slices(self) -> tuple[slice, slice]:
        return slice(self.top, self.bottom), slice(self.left, self.right)

    @property
    def shape(self) -> tuple[int, int]:
        return self.bottom - self.top, self.right - self.left

    @property
    def is_empty(self) -> bool:
        return self.bottom <= self.top or self.right <= self.left

    def meet(self, other: Box) -> Box:
        top, left = max(self.top, other.top), max(self.left, other.left)
        return Box(
            top, left, max(min(self.bottom, other.bottom), top), max(min(self.right, other.right), left)
        )

    def touches(self, other: Box) -> bool:
        return not self.meet(other).is_empty

    def within(self, shape: tuple[int, ...]) -> Box:
        top, left = min(max(self.top, 0), shape[0]), min(max(self.left, 0), shape[1])
        return Box(top, left, max(min(self.bottom, shape[0]), top), max(min(self.right, shape[1]), left))

    def grown(self, by: int) -> Box:
        return Box(self.top - by, self.left - by, self.bottom + by, self.right + by)

    def moved(self, down: int, across: int) -> Box:
        return Box(self.top + down, self.left + across, self.bottom + down, self.right + across)

    def slices_in(self, outer: Box) -> tuple[slice, slice]:
        """Where this box lies in an array that holds `outer`."""
        return self.moved(-outer.top, -outer.left).slices

    def tiles(self, side: int, shape: tuple[int, ...]) -> Iterator[Box]:
        """The squares of a grid over the page that this box touches."""
        box = self.within(shape)
        if not box.is_empty:
            for top in range(box.top // side * side, box.bottom, side):
                for left in range(box.left // side * side, box.right, side):
                    yield Box(top, left, min(top + side, shape[0]), min(left + side, shape[1]))
