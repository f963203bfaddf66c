"""A region's surroundings as small rasters, which hold the current state of its restoration."""

import numpy as np

from c1vem.arrays import Bools, Floats, Ints
from c1vem.mesh.sizes import grown
from inpaintvem.restore.regions import BLOCK, Region
from inpaintvem.restore.triage import UNIT, Triage

_MARGIN = 32  # pixels of context; a multiple of the cell sizes, so that all windows share one grid


class Window:
    def __init__(self, region: Region, mask: Bools, triage: Triage) -> None:
        down, across = region.box
        self.top, self.left = (max(0, BLOCK * span.start - _MARGIN) for span in region.box)
        box = slice(self.top, BLOCK * down.stop + _MARGIN), slice(self.left, BLOCK * across.stop + _MARGIN)
        self.damaged = np.ascontiguousarray(mask[box])
        self.undecided = triage.undecided[box]
        self.shape = self.damaged.shape
        self.value: Floats = triage.nearest[box] * np.float32(2) - np.float32(1)

        # The unknown pixels, as a list, as their places in that list, and as a mask.
        rows, columns = np.divmod(np.flatnonzero(self.undecided), self.shape[1])
        block_rows, block_columns = (
            (rows + self.top) // BLOCK - down.start,
            (columns + self.left) // BLOCK - across.start,
        )
        blocks = (
            np.clip(block_rows + 1, 0, len(region.solved) + 1),
            np.clip(block_columns + 1, 0, region.solved.shape[1] + 1),
        )
        solved = np.pad(region.solved, 1)[blocks]
        self.rows: Ints = rows[solved]
        self.columns: Ints = columns[solved]
        self.kept: Bools = np.pad(region.kept, 1)[blocks][solved]
        self.numbers = np.full(self.shape, -1, np.int32)
        self.numbers[self.rows, self.columns] = np.arange(len(self.rows))
        self.unknown = self.numbers >= 0
        self.depth: Floats = triage.depth[box][self.rows, self.columns] / UNIT
        # Damage nearer the page's border than any known pixel has nothing beyond it to be bridged to.
        rows, columns = self.rows + self.top, self.columns + self.left
        to_border = np.minimum.reduce([rows, columns, mask.shape[0] - 1 - rows, mask.shape[1] - 1 - columns])
        self.exposure: Floats = np.maximum(1 - to_border / self.depth, 0)

    @property
    def field(self) -> Floats:
        return self.value[self.rows, self.columns]

    @field.setter
    def field(self, values: Floats) -> None:
        self.value[self.rows, self.columns] = np.clip(values, -1, 1)

    def band(self, width: int) -> Bools:
        """The unknown pixels and those within `width` of them."""
        band = self.unknown
        for _ in range(width):
            band = grown(band)
        return band
