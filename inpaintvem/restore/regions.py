"""Splits the undecided pixels into regions that can be solved apart, each of a size worth a solve."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from c1vem.arrays import Bools, Ints
from inpaintvem.restore.triage import UNIT

BLOCK = 8  # pixels; damage that is a whole block apart is solved apart
_TILE = 64  # blocks
_WORTH_A_SOLVE = 25_000  # pixels: smaller pieces are gathered, since each solve has a fixed cost
_TOO_LARGE = 150_000  # pixels: a larger piece is cut into overlapping tiles if it is shallow

Box = tuple[slice, slice]


class Region(NamedTuple):
    box: Box  # in blocks
    solved: Bools  # the blocks of the box whose undecided pixels are unknown in the solve
    kept: Bools  # those of them whose answer is used
    pixels: int


def find_regions(undecided: Bools, depth: Ints, cost: float) -> list[Region]:
    """`cost` is a pixel's, where QUAD's is 1. The number of workers has no say here, or in the result."""
    rows, columns = np.divmod(np.flatnonzero(undecided), undecided.shape[1])
    shape = tuple(-(-side // BLOCK) for side in undecided.shape)
    blocks = rows // BLOCK * shape[1] + columns // BLOCK
    counts = np.bincount(blocks, minlength=shape[0] * shape[1]).reshape(shape)
    depths = np.zeros(shape, depth.dtype)
    np.maximum.at(depths.ravel(), blocks, depth[rows, columns])
    labels, _ = ndimage.label(counts, np.ones((3, 3)))
    sizes = np.bincount(labels.ravel(), counts.ravel())

    def place(piece: tuple[int, Box]) -> tuple[int, int]:
        down, across = piece[1]
        return (down.start + down.stop) // (2 * _TILE), across.start + across.stop

    regions: list[Region] = []
    gathered: list[tuple[int, Box]] = []
    pixels = 0
    for piece in sorted(enumerate(ndimage.find_objects(labels), start=1), key=place):
        label, box = piece
        if sizes[label] * cost > _TOO_LARGE:
            regions += _cut(box, np.where(labels[box] == label, counts[box], 0), depths[box])
            continue
        if gathered and (
            (pixels + sizes[label]) * cost > _WORTH_A_SOLVE or place(piece)[0] != place(gathered[0])[0]
        ):
            regions.append(_gather(gathered, labels, pixels))
            gathered, pixels = [], 0
        gathered.append(piece)
        pixels += int(sizes[label])
    return [*regions, _gather(gathered, labels, pixels)] if gathered else regions


def _gather(pieces: list[tuple[int, Box]], labels: Ints, pixels: int) -> Region:
    down, across = (
        slice(min(box[axis].start for _, box in pieces), max(box[axis].stop for _, box in pieces))
        for axis in range(2)
    )
    blocks = np.isin(labels[down, across], [label for label, _ in pieces])
    return Region((down, across), blocks, blocks, pixels)


def _cut(box: Box, counts: Ints, depths: Ints) -> Iterator[Region]:
    overlap = 4 + 4 * int(depths[counts > 0].max()) // (UNIT * BLOCK)
    if overlap >= _TILE // 2:
        yield Region(box, counts > 0, counts > 0, int(counts.sum()))
        return
    for top in range(0, counts.shape[0], _TILE):
        for left in range(0, counts.shape[1], _TILE):
            y, x = max(top - overlap, 0), max(left - overlap, 0)
            part = counts[y : top + _TILE + overlap, x : left + _TILE + overlap]
            kept = np.zeros(part.shape, bool)
            kept[top - y :, left - x :][:_TILE, :_TILE] = True
            if (kept := kept & (part > 0)).any():
                y, x = y + box[0].start, x + box[1].start
                place = slice(y, y + part.shape[0]), slice(x, x + part.shape[1])
                yield Region(place, part > 0, kept, int(part.sum()))
