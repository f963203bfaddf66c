"""Connected pieces of ink, and their measurements."""

from functools import cached_property

import numpy as np
from scipy import ndimage

from c1vem.arrays import Bools, Floats, Ints

Box = tuple[slice, ...]


class Marks:
    """Arrays have a row for each label, the background's 0 included."""

    def __init__(self, ink: Bools) -> None:
        self.labels = label(ink)
        self.boxes: list[Box] = [np.s_[0:0, 0:0], *ndimage.find_objects(self.labels)]
        self.count = len(self.boxes)
        self._ink = ink
        self.areas = np.bincount(self.labels[ink], minlength=self.count)
        ends = np.array([(r.start, c.start, r.stop, c.stop) for r, c in self.boxes])
        self.corners, self.sides = ends[:, :2], ends[:, 2:] - ends[:, :2]
        self.sizes = self.sides.max(axis=1)
        self.at_side = ((ends[:, :2] == 0) | (ends[:, 2:] == ink.shape)).any(axis=1)

    @cached_property
    def centres(self) -> Floats:
        return self.corners + (self.sides - 1) / 2

    @cached_property
    def widths(self) -> Floats:
        """Of each mark's strokes: twice its area over its outline's length."""
        padded_ink = np.pad(self._ink, 1)
        neighbours = padded_ink[2:, 1:-1], padded_ink[:-2, 1:-1], padded_ink[1:-1, 2:], padded_ink[1:-1, :-2]
        return 2 * self.areas / np.maximum(sum(self.overlap(~side) for side in neighbours), 1)

    def overlap(self, area: Bools) -> Ints:
        """How many pixels each mark has in the area."""
        return np.bincount(self.labels[area & self._ink], minlength=self.count)

    def mean(self, values: np.ndarray) -> Floats:
        """Over each mark's pixels."""
        return np.bincount(self.labels[self._ink], values[self._ink], self.count) / np.maximum(self.areas, 1)

    def page(self, chosen: Bools) -> Bools:
        page = np.zeros(self._ink.shape, bool)
        page[self._ink] = chosen[self.labels[self._ink]]
        return page


def label(ink: Bools) -> Ints:
    """Pixels that meet at a corner are joined."""
    return ndimage.label(ink, np.ones((3, 3), bool))[0]


def padded(box: Box, margin: int) -> Box:
    return tuple(slice(max(side.start - margin, 0), side.stop + margin) for side in box)


def by_sensitivity(sensitivity: float, most: float) -> float:
    """A factor from 1 / `most` to `most`, which is 1 at the usual sensitivity."""
    return float(most ** (2 * sensitivity - 1))
