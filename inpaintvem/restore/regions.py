"""Splits the undecided pixels into regions that can be solved apart, each of a size worth a solve."""

from collections.abc import Iterator
from math import isqrt
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from c1vem.arrays import Bools, Ints
from inpaintvem.restore.triage import UNIT

BLOCK = 8  # pixels; damage that is a whole block apart is solved apart
_TILE = 64  # blocks
_GATHERED = 384  # pixels: the pieces in each such square of the page share a solve, which has a fixed cost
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


def find_regions(undecided: Bools, depth: Ints, origin: tuple[int, int], cost: int) -> list[Region]:
    """`origin` is the arrays' place on the page, and `cost` a pixel's, where QUAD's is 1.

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

    regions: list[Region] = []
    gathered: dict[tuple[int, ...], list[tuple[int, Box]]] = {}
    side = _GATHERED // isqrt(cost)
    for label, box in enumerate(ndimage.find_objects(labels), start=1):
        if sizes[label] * cost > _TOO_LARGE:
            regions += _cut(box, np.where(labels[box] == label, counts[box], 0), depths[box])
        else:
            middle = (
                at + BLOCK * (span.start + span.stop) // 2 for at, span in zip(origin, box, strict=True)
            )
            gathered.setdefault(tuple(at // side for at in middle), []).append((label, box))
    for pieces in gathered.values():
        down, across = (
            slice(min(box[axis].start for _, box in pieces), max(box[axis].stop for _, box in pieces))
            for axis in range(2)
        )
        own = np.isin(labels[down, across], [label for label, _ in pieces])
        regions.append(_region((down, across), own, counts[down, across] * own, depths[down, across]))
    return regions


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
