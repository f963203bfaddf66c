"""Page-sized layers, kept small enough that a whole book and its undo history fit in memory."""

from __future__ import annotations

import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from c1vem.arrays import Bools
from inpaintvem.project.box import Box

Codes = NDArray[np.uint8]

# What is said of a pixel. The numbers are stored in projects.
UNMARKED = 0
DAMAGED = 1  # forget it, and fill it in
BLACK = 2  # damaged, and known to be black
WHITE = 3
SUSPECT = 4  # under the loose brush: repair it if it is found to be damaged
TINTED = 5  # lift the repair's colour from it
TILE = 256


@dataclass(frozen=True, eq=False)
class Bitmap:
    """A boolean page at one bit a pixel."""

    bits: NDArray[np.uint8]
    width: int

    @classmethod
    def pack(cls, pixels: Bools) -> Bitmap:
        return cls(np.packbits(pixels, axis=1), pixels.shape[1])

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.bits), self.width

    def unpack(self) -> Bools:
        return self.read(Box(0, 0, *self.shape))

    def read(self, box: Box) -> Bools:
        skipped = box.left % 8
        bits = self.bits[box.top : box.bottom, box.left // 8 : -(-box.right // 8)]
        return np.ascontiguousarray(
            np.unpackbits(bits, axis=1, count=skipped + box.shape[1])[:, skipped:]
        ).view(bool)


class Tile(NamedTuple):
    packed: bytes  # a zlib stream of TILE × TILE codes
    marked: int
    bounds: Box  # on the page

    @classmethod
    def of(cls, codes: Codes, top: int, left: int) -> Tile:
        rows, columns = (np.flatnonzero(codes.any(axis=axis)).tolist() for axis in (1, 0))
        bounds = Box(rows[0], columns[0], rows[-1] + 1, columns[-1] + 1).moved(top, left)
        return cls(zlib.compress(codes.tobytes(), 1), int(np.count_nonzero(codes)), bounds)

    def unpack(self) -> Codes:
        return np.frombuffer(zlib.decompress(self.packed), np.uint8).reshape(TILE, TILE)


@dataclass(frozen=True, eq=False)
class MarkLayer:
    """A code for each pixel. It never changes: an edit gives a new layer that shares the untouched tiles."""

    tiles: Mapping[tuple[int, int], Tile] = field(default_factory=dict)  # by top and left; none is blank

    @classmethod
    def of(cls, codes: Codes | Bools, box: Box | None = None) -> MarkLayer:
        return cls().written(box or Box(0, 0, *codes.shape), codes.astype(np.uint8, copy=False))

    @cached_property
    def marked(self) -> int:
        return sum(tile.marked for tile in self.tiles.values())

    @cached_property
    def bounds(self) -> Box:
        return Box.joining(tile.bounds for tile in self.tiles.values())

    @cached_property
    def is_loose(self) -> bool:
        return any((tile.unpack() == SUSPECT).any() for tile in self.tiles.values())

    def read(self, box: Box) -> Codes:
        codes = np.zeros(box.shape, np.uint8)
        for square in _squares(box.meet(self.bounds)):
            if tile := self.tiles.get(square[:2]):
                part = square.meet(box)
                codes[part.slices_in(box)] = tile.unpack()[part.slices_in(square)]
        return codes

    def written(self, box: Box, codes: Codes) -> MarkLayer:
        """With these codes in the box; the same object if that changes nothing."""
        tiles = dict(self.tiles)
        for square in _squares(box):
            part, tile = square.meet(box), tiles.get(square[:2])
            new = codes[part.slices_in(box)]
            if tile is None and not new.any():
                continue
            whole = tile.unpack().copy() if tile else np.zeros((TILE, TILE), np.uint8)
            if not np.array_equal(whole[part.slices_in(square)], new):
                whole[part.slices_in(square)] = new
                if whole.any():
                    tiles[square[:2]] = Tile.of(whole, *square[:2])
                else:
                    del tiles[square[:2]]
        return self if tiles == self.tiles else MarkLayer(tiles)

    def differences(self, other: MarkLayer) -> Iterator[Box]:
        if other is not self:
            for one, another in ((self, other), (other, self)):
                yield from (tile.bounds for at, tile in one.tiles.items() if another.tiles.get(at) != tile)


def _squares(box: Box) -> Iterator[Box]:
    if not box.is_empty:
        for top in range(box.top // TILE * TILE, box.bottom, TILE):
            for left in range(box.left // TILE * TILE, box.right, TILE):
                yield Box(top, left, top + TILE, left + TILE)
