"""A ruled line, as a band of rows in each column."""

from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from c1vem.arrays import Bools, Floats, Ints

_BEND = 0.012  # rows a column, by which a line on a bent page may leave its course


class Line(NamedTuple):
    columns: Ints
    tops: Floats
    ends: Floats
    is_ragged: bool
    is_upright: bool = False  # then its rows and columns are those of the transposed page

    @property
    def thickness(self) -> float:
        return float(np.median(self.ends - self.tops))

    @property
    def slope(self) -> float:
        return float(self.tops[-1] + self.ends[-1] - self.tops[0] - self.ends[0]) / (2 * len(self.columns))

    def enlarged(self, scale: int, shape: tuple[int, ...]) -> "Line":
        """From a page that was reduced, to the page of this shape."""
        if scale == 1:
            return self
        columns = np.arange(
            scale * self.columns[0], min(scale * (self.columns[-1] + 1), shape[not self.is_upright])
        )
        tops, ends = (scale * edge.repeat(scale)[: len(columns)] for edge in (self.tops, self.ends))
        return Line(columns, tops - scale // 2, ends + scale // 2, True, self.is_upright)

    def view(self, page: np.ndarray) -> np.ndarray:
        return page.T if self.is_upright else page

    def beside(self, page: Bools, distance: float) -> tuple[Bools, Bools]:
        """The page so far above the line, and so far below it."""
        page = self.view(page)
        rows = np.rint([self.tops - distance, self.ends - 1 + distance]).astype(int).clip(0, len(page) - 1)
        return page[rows[0], self.columns], page[rows[1], self.columns]

    def paint(self, page: np.ndarray, value: int, margin: float = 0) -> None:
        """The margin also lengthens the line."""
        canvas, more = self.view(page), int(margin)
        columns = np.arange(self.columns[0] - more, self.columns[-1] + more + 1).clip(0, canvas.shape[1] - 1)
        edges = np.pad([self.tops - margin, self.ends + margin], [(0, 0), (more, more)], "edge")
        first, end = np.rint(edges).astype(int).clip(0, len(canvas))
        for step in range((end - first).max()):
            inside = first + step < end
            canvas[first[inside] + step, columns[inside]] = value


def bridges(lines: list[Line], ink: Bools) -> list[Line]:
    """The stretches between two pieces of one line that lie under so much writing that they were lost."""
    found = []
    starts, rows, is_upright = _starts(lines)
    for line in lines:
        beyond = starts - line.columns[-1]
        follows = (is_upright == line.is_upright) & (beyond > 1)
        follows &= np.abs(rows - line.tops[-1] - line.slope * beyond) <= 1.5 + _BEND * beyond
        if not follows.any():
            continue
        other = lines[np.where(follows, beyond, np.inf).argmin()]
        columns = np.arange(line.columns[-1] + 1, other.columns[0])
        # Two blanks of a form, with a word between them, do not run from edge to edge.
        span = other.columns[-1] - line.columns[0]
        if span < max(0.9 * line.view(ink).shape[1], 2 * len(columns)):
            continue
        # The writing that ended each piece has also drawn its end aside.
        courses = (
            np.linspace(line.tops[-1] + first, other.tops[0] + last, len(columns))
            for first, last in product(range(-3, 4), repeat=2)
        )
        thickness = max(line.thickness, other.thickness)
        tried = (Line(columns, tops, tops + thickness, True, line.is_upright) for tops in courses)
        bridge = max(tried, key=lambda bridge: np.mean(bridge.beside(ink, 0)))
        is_inked = np.any(bridge.beside(ink, -(thickness // 3)), axis=0)
        is_bare = is_inked & ~np.any(bridge.beside(ink, 3), axis=0)
        if is_inked.mean() > 0.7 and is_bare.mean() > 0.15:
            found.append(bridge)
    return found


def _starts(lines: list[Line]) -> Floats:
    """Three rows: each line's first column, its top there, and whether it is upright."""
    return np.reshape([(line.columns[0], line.tops[0], line.is_upright) for line in lines], (-1, 3)).T


def joined(lines: list[Line]) -> list[list[Line]]:
    """The lines as a reader counts them: one that has faded in places is followed in several pieces."""
    wholes = DisjointSet(range(len(lines)))
    columns, rows, is_upright = _starts(lines)
    for index, line in enumerate(lines):
        beyond = np.maximum(columns - line.columns[-1], 0)
        expected = np.interp(columns, line.columns, line.tops) + line.slope * beyond
        follows = (is_upright == line.is_upright) & (columns >= line.columns[0])
        follows &= (beyond <= 4 * line.thickness + 8) & (np.abs(rows - expected) <= line.thickness / 2 + 1)
        for other in np.flatnonzero(follows):
            wholes.merge(index, int(other))
    return [[lines[index] for index in sorted(whole)] for whole in wholes.subsets()]


def painted(lines: list[Line], shape: tuple[int, ...], margin: float = 0) -> Bools:
    mask = np.zeros(shape, bool)
    for line in lines:
        line.paint(mask, True, margin)
    return mask
