"""A ruled line, as a band of rows in each column."""

from typing import NamedTuple

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from c1vem.arrays import Bools, Floats, Ints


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


def joined(lines: list[Line]) -> list[list[Line]]:
    """The lines as a reader counts them: one that has faded in places is followed in several pieces."""
    wholes = DisjointSet(range(len(lines)))
    columns, rows, is_upright = np.reshape(
        [(n.columns[0], n.tops[0], n.is_upright) for n in lines], (-1, 3)
    ).T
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
