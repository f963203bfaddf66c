"""A region's surroundings as small rasters, which hold the current state of its restoration."""

from functools import cached_property

import numpy as np

from c1vem.arrays import Bools, Floats, Ints
from inpaintvem.restore.outlines.ends import LONGEST_TAIL, TAIL_PER_DEPTH
from inpaintvem.restore.pyramid import block_sums, local_mean
from inpaintvem.restore.regions import BLOCK, Box, Region
from inpaintvem.restore.triage import UNIT, Triage

GRID = 32  # pixels; crops start on it, so that they all share their cells and blocks
DEEP = 48  # pixels; further inside a hole no patch reaches, and not every pixel needs to be looked at
_TEXTURED = 0.35  # the least share of texture nearby; strokes across a screen lower it
_PAPER_BLOCK = 16
_RINGS = (1, 3, 7)  # pixels


class RegionCrop:
    def __init__(self, region: Region, mask: Bools, triage: Triage, origin: tuple[int, int]) -> None:
        """`origin` is the place of `mask` on the page."""
        self._origin, self._textures = origin, triage.textures
        down, across = region.box
        margin = GRID + min(TAIL_PER_DEPTH * region.depth, LONGEST_TAIL)
        self.top, self.left = (max(0, BLOCK * span.start - margin) // GRID * GRID for span in region.box)
        box = slice(self.top, BLOCK * down.stop + margin), slice(self.left, BLOCK * across.stop + margin)
        self.damaged = np.ascontiguousarray(mask[box])
        self.undecided = triage.undecided[box]
        self.nearest, self.depths = triage.nearest[box], triage.depth[box]
        self.shape = self.damaged.shape
        self.value: Floats = (self.nearest.view(np.int8) * np.int8(2) - np.int8(1)).astype(np.float32)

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
        self.places: Ints = self.rows * self.shape[1] + self.columns
        self.kept: Bools = np.pad(region.kept, 1)[blocks][solved]
        self.numbers = np.full(self.shape, -1, np.int32)
        self.numbers[self.rows, self.columns] = np.arange(len(self.rows))
        self.unknown = self.numbers >= 0
        self.depth: Floats = self.depths[self.rows, self.columns] / np.float32(UNIT)
        rows, columns = self.rows + self.top, self.columns + self.left
        self.textured = triage.textures.share(rows, columns) > _TEXTURED if triage.textures else rows < 0
        to_border = np.minimum.reduce([rows, columns, mask.shape[0] - 1 - rows, mask.shape[1] - 1 - columns])
        # Damage nearer the page's border than any known pixel has nothing beyond it to be bridged to.
        self.exposure: Floats = np.maximum(1 - to_border / self.depth, 0)

    def known_texture(self, box: Box) -> Bools:
        assert self._textures
        rows, columns = (np.arange(length)[span] for length, span in zip(self.shape, box, strict=True))
        return ~self.damaged[box] & (
            self._textures.share(rows[:, None] + self.top, columns + self.left) > 0.5
        )

    def place_on_page(self, row: int, column: int) -> tuple[int, int]:
        return int(self._origin[0] + self.top + row), int(self._origin[1] + self.left + column)

    @property
    def field(self) -> Floats:
        return self.value.take(self.places)

    @field.setter
    def field(self, values: Floats) -> None:
        self.value.ravel()[self.places] = np.clip(values, -1, 1)

    @cached_property
    def paper(self) -> Floats:
        """At each unknown pixel, the mean colour of the known pixels round it, whose sign is the paper's."""
        known = ~self.damaged
        counts = block_sums(known, _PAPER_BLOCK)
        mean = local_mean(2 * block_sums(self.nearest & known, _PAPER_BLOCK) - counts, counts, 1.5, 32)
        return mean[self.rows // _PAPER_BLOCK, self.columns // _PAPER_BLOCK]

    def rings(self, field: Floats, at: Ints | slice) -> list[Floats]:
        """With this field, at each distance from the unknown pixels `at`: the values left, right, above and
        below, then diagonally. Past the border, its pixels repeat."""
        own, before = self.value.ravel(), self.field
        own[self.places] = field
        padded = np.pad(self.value, _RINGS[-1], "edge")
        own[self.places] = before
        width = padded.shape[1]
        steps = np.array([-1, 1, -width, width, -width - 1, width + 1, 1 - width, width - 1])
        # Each value is read through the same indices, from a view that starts that much later.
        places, corner = self.rows[at] * width + self.columns[at], _RINGS[-1] * (width + 1)
        rings = np.empty((len(_RINGS), len(steps), len(places)), np.float32)
        for ring, distance in zip(rings, _RINGS, strict=True):
            for values, step in zip(ring, steps, strict=True):
                padded.ravel()[corner + distance * step :].take(places, out=values, mode="clip")
        return list(rings)
