"""The page round a crop, and how much of it a restoration needs at hand."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from c1vem.arrays import Bools

if TYPE_CHECKING:
    from inpaintvem.restore.patches.kept import KeptPatches

LATTICE = 96  # pixels: a multiple of the pitch of every lattice of cells, blocks and queries
_CONTEXT = 344  # pixels from the damage, up to which outlines are followed

Span = tuple[slice, slice]


class Surroundings(NamedTuple):
    """The whole page, in which patches are sought, and a crop's place on it, in multiples of LATTICE."""

    white: Bools
    top: int = 0
    left: int = 0
    patches: KeptPatches | None = None  # saves indexing the page again; it has no bearing on the result

    def place_of(self, shape: tuple[int, ...]) -> Span:
        return slice(self.top, self.top + shape[0]), slice(self.left, self.left + shape[1])


def bounds(pixels: Bools) -> Span:
    """There must be some."""
    rows = np.flatnonzero(pixels.any(1))
    columns = np.flatnonzero(pixels[rows[0] : rows[-1] + 1].any(0))
    return slice(int(rows[0]), int(rows[-1]) + 1), slice(int(columns[0]), int(columns[-1]) + 1)


def context(box: Span, shape: tuple[int, ...], pitch: int, margin: int = _CONTEXT) -> Span:
    """The box with what is read round it, starting on a multiple of `pitch`."""
    down, across = (
        slice(max(span.start - margin, 0) // pitch * pitch, min(span.stop + margin, length))
        for span, length in zip(box, shape, strict=True)
    )
    return down, across
