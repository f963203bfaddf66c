"""The patches to be matched, as planes of bits: a uint32 for each column, with a bit for each row."""

from typing import Any, NamedTuple

import numpy as np

from c1vem.arrays import Floats, Ints
from c1vem.jit import inline_kernel, kernel
from c1vem.jit.allocation import empty, zeros
from c1vem.jit.vectors import convert, filled, load, store, total, where
from inpaintvem.restore.patches.bits import as_bytes, count_ones
from inpaintvem.restore.patches.store import HALF, SIDE

PLANES = 4  # bits of a sample's weight
FULL_WEIGHT = 2**PLANES - 1
# After the weights' planes: the colours, the damage near the centre, and the known samples.
COLOUR, WANTED, KNOWN, WORDS = (SIDE * (PLANES + plane) for plane in range(4))
_COLUMNS = np.arange(SIDE, dtype=np.int32)


class Queries(NamedTuple):
    bits: Ints  # (queries, WORDS)
    outline: Floats  # the weighted length of outline in each
    contrast: Floats  # the distance to the nearer blank patch
    evidence: Floats  # the share of each one's full weight that falls on known pixels
    centres: Ints  # as the store names them
    neighbours: Ints  # (queries, 4), -1 for none


@inline_kernel
def ones_by_byte(words: Any) -> Any:
    return count_ones(as_bytes(words))


@inline_kernel
def weigh(bits: Ints, at: Any, chosen: Any) -> Any:
    """For each byte of eight columns, the sum of the weights of the chosen samples."""
    weight = ones_by_byte(chosen & load(bits, at + 3 * SIDE, 8))
    for plane in range(PLANES - 2, -1, -1):
        weight += weight + ones_by_byte(chosen & load(bits, at + plane * SIDE, 8))
    return weight


@inline_kernel
def weighed(bits: Ints, at: Any) -> Any:
    """In eight columns, the samples that have any weight."""
    return (
        load(bits, at, 8)
        | load(bits, at + SIDE, 8)
        | load(bits, at + 2 * SIDE, 8)
        | load(bits, at + 3 * SIDE, 8)
    )


def describe(
    value: Floats, trust: Floats, damaged: Ints, rows: Ints, columns: Ints, step: int, bell: Floats
) -> tuple[Ints, Floats, Floats, Floats]:
    """The first four fields of `Queries` for patches centred on these pixels."""
    bits, figures = np.zeros((len(rows), WORDS), np.uint32), np.empty((3, len(rows)))
    margin = int(np.argmax(bell[:, HALF] >= 0.5))  # the rows and columns on each side that get no weight
    _describe(value, trust, damaged, rows, columns, step, bell, margin, bits, figures)
    return bits, figures[0] / FULL_WEIGHT, figures[1] / FULL_WEIGHT, figures[2] / bell.sum()


@inline_kernel
def row_of(picture: Any, at: int, step: int, spare: Any) -> Any:
    """A patch's row. What lies beside the picture is arbitrary."""
    if 0 <= at <= picture.size - SIDE * step:
        return load(picture, at, SIDE, step)
    for j in range(SIDE):
        if 0 <= at + j * step < picture.size:
            store(spare, j, load(picture, at + j * step, 1))
    return load(spare, 0, SIDE)


@kernel
def _describe(
    value: Floats,
    trust: Floats,
    damaged: Ints,
    rows: Ints,
    columns: Ints,
    step: int,
    bell: Floats,
    margin: int,
    bits: Ints,
    figures: Floats,
) -> None:
    (height, width), past = value.shape, SIDE + 1 - max(margin, 1)
    floats, flags, codes = (
        zeros(SIDE, np.float32),
        zeros(SIDE, np.uint8),
        empty(SIDE * SIDE, np.uint8),
    )
    numbers = load(_COLUMNS, 0, SIDE)
    for query in range(len(rows)):
        left, out, known = columns[query] - HALF * step, query * WORDS, filled(np.float32(0), SIDE)
        places = numbers * step + left
        inside = (numbers >= margin) & (numbers < past) & (places >= 0) & (places < width)
        for i in range(SIDE):  # a byte for each sample, with a bit for each plane
            y, code = rows[query] + (i - HALF) * step, filled(np.uint8(0), SIDE)
            if margin <= i < past and 0 <= y < height:
                at, full = y * width + left, load(bell, i * SIDE, SIDE)
                is_known = row_of(damaged, at, step, flags) == 0
                word = convert(full * row_of(trust, at, step, floats) + 0.5, np.int32)
                word |= convert(row_of(value, at, step, floats) > 0, np.int32) << PLANES
                word |= convert(full > 7, np.int32) << PLANES + 1
                code = convert(word, np.uint8)
                code = where(inside, where(is_known, code & 31 | 64, code), 0)
                known += where(inside & is_known, full, 0)
            store(codes, i * SIDE, code)
        for plane in range(WORDS // SIDE):
            words = filled(np.uint32(0), SIDE)
            for top in range(0, SIDE, 8):
                eight = filled(np.uint8(0), SIDE)
                for i in range(8):
                    eight |= where(
                        load(codes, (top + i) * SIDE, SIDE) & 1 << plane != 0,
                        filled(np.uint8(1 << i), SIDE),
                        0,
                    )
                words |= convert(eight, np.uint32) << top
            store(bits, out + plane * SIDE, words)

        outline = white = whole = 0
        for j in range(0, SIDE, 8):
            here, beside = load(bits, out + j + COLOUR, 8), weighed(bits, out + j + 1)
            edges = (here ^ load(bits, out + j + 1 + COLOUR, 8) | here ^ here >> 1) & beside & beside >> 1
            outline += total(weigh(bits, out + j, where(load(_COLUMNS, j, 8) < SIDE - 1, edges, 0)))
            white += total(weigh(bits, out + j, here))
            whole += total(weigh(bits, out + j, here | -1))
        figures[0, query], figures[1, query], figures[2, query] = (
            outline,
            min(white, whole - white),
            total(known),
        )
