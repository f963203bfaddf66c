"""Splits the undecided pixels into regions that can be solved apart, each of a size worth a solve."""

from __future__ import annotations

from collections.abc import Iterator
from math import isqrt
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy import ndimage

from c1vem.arrays import Bools, Ints
from inpaintvem.restore.triage import UNIT

if TYPE_CHECKING:
    from inpaintvem.restore.recipe import Recipe

BLOCK = 8  # pixels; damage that is a whole block apart is solved apart
_TILE = 64  # blocks
GATHERED = 768  # pixels: the pieces in each such square of the page share a solve, which has a fixed cost
_CROWDED = 18_000  # pixels to solve for in one square
_TOO_LARGE = 150_000  # pixels: a larger piece is cut into overlapping tiles if it is shallow

Box = tuple[slice, slice]


class Region(NamedTuple):
    box: Box  # in blocks
    solved: Bools  # the blocks of the box whose undecided pixels are unknown in the solve
    kept: Bools  # those of them whose answer is used
    pixels: int
    depth: int  # of its deepest pixel

    @property
    def middle(self) -> tuple[int, int]:
        down, across = self.box
        return BLOCK * (down.start + down.stop - 1) // 2, BLOCK * (across.start + across.stop - 1) // 2


class _Piece(NamedTuple):
    label: int
    box: Box
    row: int  # of its middle, on the page
    column: int
    pixels: float
    is_deep: bool  # it needs a solve before the search


def find_regions(undecided: Bools, depth: Ints, origin: tuple[int, int], recipe: Recipe) -> list[Region]:
    """`origin` is the arrays' place on the page.

    Neither the number of workers nor damage far away has a say in a region.
    """
    rows, columns = np.divmod(np.flatnonzero(undecided), undecided.shape[1])
    shape = tuple(-(-side // BLOCK) for side in undecided.shape)
    blocks = rows // BLOCK * shape[1] + columns // BLOCK
    counts = np.bincount(blocks, minlength=shape[0] * shape[1]).reshape(shape)
    depths = np.zeros(shape, depth.dtype)
    np.maximum.at(depths.ravel(), blocks, depth[rows, columns])
    labels, _ = ndimage.label(counts, np.ones((3, 3)))
    sizes = np.bincount(labels.ravel(), counts.ravel())

    cost = 1 if recipe.family == "quad" else 6  # of a pixel
    is_deep = np.zeros(len(sizes), bool)
    is_deep[labels[depths > UNIT * (recipe.patches.shallow if recipe.patches else 0)]] = True
    regions: list[Region] = []
    small: list[_Piece] = []
    for label, box in enumerate(ndimage.find_objects(labels), start=1):
        if sizes[label] * cost > _TOO_LARGE:
            regions += _cut(box, np.where(labels[box] == label, counts[box], 0), depths[box])
        else:
            row, column = (
                at + BLOCK * (span.start + span.stop) // 2 for at, span in zip(origin, box, strict=True)
            )
            small.append(_Piece(label, box, row, column, sizes[label], is_deep[label]))
    for pieces in _gathered(small, GATHERED // isqrt(cost)):
        down, across = (
            slice(min(p.box[axis].start for p in pieces), max(p.box[axis].stop for p in pieces))
            for axis in range(2)
        )
        own = np.isin(labels[down, across], [piece.label for piece in pieces])
        regions.append(_region((down, across), own, counts[down, across] * own, depths[down, across]))
    return regions


def _gathered(pieces: list[_Piece], side: int) -> Iterator[list[_Piece]]:
    """Deep or crowded pieces take more memory, so they go by squares of half the side."""
    for group in _by_square(pieces, side):
        if group[0].is_deep or sum(piece.pixels for piece in group) > _CROWDED:
            yield from _by_square(group, side // 2)
        else:
            yield group


def _by_square(pieces: list[_Piece], side: int) -> list[list[_Piece]]:
    squares: dict[tuple[int, int, bool], list[_Piece]] = {}
    for piece in pieces:
        squares.setdefault((piece.row // side, piece.column // side, piece.is_deep), []).append(piece)
    return list(squares.values())


def _region(box: Box, kept: Bools, counts: Ints, depths: Ints) -> Region:
    return Region(box, counts > 0, kept, int(counts.sum()), int(depths[counts > 0].max()) // UNIT)


def _cut(box: Box, counts: Ints, depths: Ints) -> Iterator[Region]:
    overlap = 4 + 4 * int(depths[counts > 0].max()) // (UNIT * BLOCK)
    if overlap >= _TILE // 2:
        yield _region(box, counts > 0, counts, depths)
        return
    for top in range(0, counts.shape[0], _TILE):
        for left in range(0, counts.shape[1], _TILE):
            y, x = max(top - overlap, 0), max(left - overlap, 0)
            part = counts[y : top + _TILE + overlap, x : left + _TILE + overlap]
            kept = np.zeros(part.shape, bool)
            kept[top - y :, left - x :][:_TILE, :_TILE] = True
            if (kept := kept & (part > 0)).any():
                deep = depths[y:, x:][: part.shape[0], : part.shape[1]]
                y, x = y + box[0].start, x + box[1].start
                place = slice(y, y + part.shape[0]), slice(x, x + part.shape[1])
                yield _region(place, kept, part, deep)
