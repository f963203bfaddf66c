"""Finds the lines that strike through print elsewhere on the page, which a repair must not copy.

Where a struck word is being repaired, the other struck words match its letters as well as sound ones do, and
would vote the line back in. Rules, underlines and the headlines of a script have strokes on one side at most,
and the lines of a stave lie closer together than lines of print.
"""

import numpy as np
from scipy import ndimage

from c1vem.arrays import Bools, Ints

_CELL = 8  # pixels along a line, which are one byte
_SHORTEST = 6  # cells
_SLENDER = 12  # a line's length over its thickness; a brush along it may be twice as thick
_CROSSED = 0.12, 0.7  # the share of each side of a line that strokes leave from
_FEWEST_STROKES = 6  # on each side
_STAVE = np.arange(4, 21)[:, None]  # pixels from one of its lines to the next
_ALONGSIDE = 0.3  # the share of a line that has another so near, from which it is in a stave
_BESIDE = 2  # pixels from a line's edge, at which they are counted


def struck_lines(ink: Bools, damage: Bools) -> Bools | None:
    """Those along the rows or the columns of `ink`, if some of the damage, a crop's, is such a line too."""
    across, down = _along_rows(ink, damage), _along_rows(ink.T, damage.T)
    if down is None:
        return across
    return down.T if across is None else across | down.T


def _along_rows(ink: Bools, damage: Bools) -> Bools | None:
    if _lines(_packed(damage), _SLENDER / 2, struck=False) is None:
        return None
    strikes = _lines(_packed(ink), _SLENDER, struck=True)
    if strikes is None:
        return None
    return np.unpackbits(strikes.view(np.uint8), axis=1, count=ink.shape[1]).view(bool)


def _packed(pixels: Bools) -> Ints:
    if pixels.flags.c_contiguous:
        return np.packbits(pixels, axis=1)
    # Transposed, so whole rows of the original are packed at a time.
    bits = np.zeros((-(-pixels.shape[1] // _CELL), len(pixels)), np.uint8)
    for bit in range(_CELL):
        rows = pixels.T[bit::_CELL].view(np.uint8)
        bits[: len(rows)] |= rows * np.uint8(128 >> bit)
    return np.ascontiguousarray(bits.T)


def _long_runs(bits: Ints) -> Bools:
    """A row of cells for each gap between two rows of pixels, so that a ragged or tilted line has a run."""
    full = (bits[1:] | bits[:-1]) == 255
    count, cells = max(full.shape[1] - _SHORTEST + 1, 0), np.zeros((len(bits) + 1, bits.shape[1]), bool)
    starts = np.logical_and.reduce([full[:, start : start + count] for start in range(_SHORTEST)])
    for start in range(_SHORTEST):
        cells[1:-1, start : start + count] |= starts
    return cells


def _lines(ink: Ints, slender: float, struck: bool) -> Ints | None:
    """The long lines with a margin, packed as `ink` is. With `struck`, only those that strokes cross."""
    cells = _long_runs(ink)
    busy = cells.any(axis=1)
    if not len(kept := np.flatnonzero(busy | np.roll(busy, 1))):  # an empty row keeps two lines apart
        return None
    labels, count = ndimage.label(cells[kept], np.ones((3, 3)))
    at, columns = np.nonzero(labels)
    rows, lines = kept[at], labels[at, columns]
    is_taken, areas = np.ones(count + 1, bool), _CELL * np.bincount(lines)
    spans = np.array([0] + [across.stop - across.start for _, across in ndimage.find_objects(labels)])
    is_taken &= (_CELL * spans) ** 2 > slender * areas
    for outward, beside in ((-1, -_BESIDE), (1, _BESIDE - 1)):
        edge = ~cells[rows + outward, columns]
        side = ink[np.clip(rows[edge] + beside, 0, len(ink) - 1), columns[edge]]
        length, crossed, edges = (
            np.bincount(lines[edge], np.bitwise_count(bits), count + 1)
            for bits in (side | 255, side, (side ^ side >> 1) & 127)
        )
        if struck:
            is_taken &= (crossed > _CROSSED[0] * length) & (crossed < _CROSSED[1] * length)
            is_taken &= edges >= 2 * _FEWEST_STROKES
            further = cells[np.clip(rows[edge] + outward * _STAVE, 0, len(ink)), columns[edge]].any(0)
            is_taken &= _CELL * np.bincount(lines[edge], further, count + 1) < _ALONGSIDE * length
    if not is_taken.any():
        return None
    rows, columns, taken = rows[is_taken[lines]], columns[is_taken[lines]], np.zeros_like(ink)
    for aside in (-1, 0, 1):
        taken[np.stack([rows - 1, rows]), np.clip(columns + aside, 0, ink.shape[1] - 1)] = 255
    return taken
