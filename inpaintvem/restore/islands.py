"""Evidence before ink: a mark in the damage must join a known mark, or be part of a texture."""

import numpy as np

from c1vem.arrays import Bools, Floats, Ints
from c1vem.jit import kernel
from inpaintvem.restore.region_crop import RegionCrop

_PLAINLY_PAPER = 0.1  # of the mean colour nearby


def without_islands(crop: RegionCrop, value: Floats, textured: Bools, pinhole: float) -> Floats:
    """`value` at the unknown pixels, negated on the pieces that join no known pixel of their colour.

    A piece of the paper's colour, such as the eye of an e, is no mark. It stays if |value| sums to `pinhole`.
    """
    value, colour = value.copy(), crop.value > 0
    for sign in (1, -1):
        colour.ravel()[crop.places] = value > 0
        pieces = np.zeros(len(value), np.int64)
        _label_islands(colour, sign > 0, crop.numbers, crop.places, pieces, np.empty_like(pieces))
        (loose,) = np.nonzero((pieces > 0) & ~textured)
        if not len(loose):
            continue
        _, piece = np.unique(pieces[loose], return_inverse=True)
        is_paper = np.bincount(piece, sign * crop.paper[loose] - _PLAINLY_PAPER) > 0
        stays = is_paper & (np.bincount(piece, abs(value[loose])) >= pinhole)
        flipped = loose[~stays[piece]]
        value[flipped] = -sign * np.maximum(abs(value[flipped]), 0.5)
    return value


@kernel
def _label_islands(
    colour: Bools, wanted: bool, numbers: Ints, places: Ints, pieces: Ints, queue: Ints
) -> None:
    """Numbers the pieces of one colour, with -1 for those that touch a known pixel of it.

    The colour +1 is joined at corners, and the other is not.
    """
    height, width = colour.shape
    for seed in range(len(places)):
        if pieces[seed] or colour[places[seed] // width, places[seed] % width] != wanted:
            continue
        queue[0], pieces[seed], done, size, joined = seed, seed + 1, 0, 1, False
        while done < size:
            row, column = divmod(places[queue[done]], width)
            done += 1
            for y in range(max(row - 1, 0), min(row + 2, height)):
                for x in range(max(column - 1, 0), min(column + 2, width)):
                    if colour[y, x] == wanted and (wanted or y == row or x == column):
                        other = numbers[y, x]
                        if other < 0:
                            joined = True
                        elif not pieces[other]:
                            queue[size], pieces[other] = other, seed + 1
                            size += 1
        for member in range(size if joined else 0):
            pieces[queue[member]] = -1
