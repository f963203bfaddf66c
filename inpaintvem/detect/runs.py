"""A page as its vertical runs of ink."""

import numpy as np

from c1vem.arrays import Bools, Ints


class Runs:
    """Run i covers rows `tops[i]:ends[i]` of `columns[i]`. They are ordered by column, then by row."""

    def __init__(self, ink: Bools) -> None:
        self.height, self.width = ink.shape
        self._stride = self.height + 2
        padded = np.zeros((self.width, self._stride), bool)
        padded[:, 1:-1] = ink.T
        flat = padded.ravel()
        changes = np.flatnonzero(flat[1:] != flat[:-1])
        self._keys = changes[::2].copy()
        self.columns, self.tops = np.divmod(self._keys, self._stride)
        self.lengths = changes[1::2] - self._keys
        self.ends = self.tops + self.lengths

    def at(self, columns: Ints, rows: Ints) -> Ints:
        """The run that holds each pixel, or -1 on paper."""
        found = np.searchsorted(self._keys, columns * self._stride + rows, "right") - 1
        return np.where((self.columns[found] == columns) & (rows < self.ends[found]), found, -1)


def stroke_width(*directions: Runs) -> float:
    """The usual width of the pen. Lines lengthen the runs along them, so the shorter direction counts."""
    return max(2.0, min(float(np.median(runs.lengths)) for runs in directions))
