"""Lays a repair back on the scan, in the scan's own tones. The work follows the damage, not the page."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from c1vem.arrays import Bools, Floats
from inpaintvem.files.scan import Scan
from inpaintvem.tones.levels import darkest
from inpaintvem.tones.margins import Margins
from inpaintvem.tones.shading import shade

Crop = tuple[slice, slice]

_CELL = 128  # the damage is blended in squares of this side, fixed on the page
_CONTEXT = 24  # pixels round the damage that are learnt from
_WIDEST_CONTEXT = 384  # beyond it, only a colour that is still missing is looked for
_LEAST_KNOWN = 40  # pixels of each colour


class Blend(NamedTuple):
    tones: Floats  # for `Scan.with_tones` at the damage
    picture_pixels: int  # how many of them lie in a photograph, and were filled smoothly


def blend_repair(
    scan: Scan, white: Bools, damage: Bools, field: Floats, origin: tuple[int, int] = (0, 0)
) -> Blend:
    """New tones for the damaged pixels, whose old ones are never read. There must be some.

    `white` is the restored page in two colours, and `field` is the Cahn-Hilliard field in the order of
    `white[damage]`. `origin` is the place of a crop on its page, so that it gets the same grain.
    """
    canvas = _Canvas(scan, white, damage, field)
    waiting = damage
    if margins := Margins.find(scan, white, damage):
        for crop, tones in margins.fresh_paper():
            canvas.put(crop, margins.wiped[crop], tones[margins.wiped[crop]])
        waiting = damage & ~margins.wiped
    in_picture = sum(canvas.fill(cell, waiting[cell], origin) for cell in _cells(waiting, canvas.box))
    return Blend(canvas.tones, in_picture)


class _Canvas:
    """The page while its cells are filled. A filled cell counts as known, so no seam shows between two."""

    def __init__(self, scan: Scan, white: Bools, damage: Bools, field: Floats) -> None:
        self.scan, self.white, self.damage, self.field = scan, white, damage, field
        self.box = _bounds(damage)
        # Like the field, these are kept for the damaged pixels alone.
        self.waiting = np.ones(len(field), bool)
        self.tones = np.zeros((len(field), scan.tones(np.s_[:1, :1]).shape[-1]), np.float32)
        self.places = np.empty(damage[self.box].shape, np.int32)
        self.places[damage[self.box]] = np.arange(len(field))

    def fill(self, cell: Crop, waiting: Bools, origin: tuple[int, int]) -> int:
        """Returns the number of pixels that lie in a photograph."""
        crop, known = self._context(cell)
        tones = self._read(self.scan.tones(crop), self.tones, crop)
        white = self.white[crop]
        chosen = np.zeros(white.shape, bool)
        chosen[_within(cell, crop)] = waiting
        drawn, in_picture = _flat_colours(tones, white, known, chosen), 0
        if drawn is None:
            field = self._read(np.where(white, np.float32(1), np.float32(-1)), self.field, crop)
            light = np.where(self.damage[crop], _light_share(field), white)
            random = np.random.default_rng([origin[0] + cell[0].start, origin[1] + cell[1].start])
            planes = np.ascontiguousarray(np.moveaxis(tones, 2, 0))
            shaded = shade(planes, known, self.damage[crop], light, random)
            seen = tones[known]
            drawn = shaded.values[:, chosen].T.clip(seen.min(axis=0), seen.max(axis=0))
            in_picture = int(np.count_nonzero(shaded.picture[chosen]))
        self.put(cell, waiting, drawn)
        return in_picture

    def put(self, crop: Crop, chosen: Bools, tones: Floats) -> None:
        rows, columns = np.nonzero(chosen)
        down, across = (side.start for side in _within(crop, self.box))
        places = self.places[rows + down, columns + across]
        self.tones[places], self.waiting[places] = tones, False

    def _context(self, cell: Crop) -> tuple[Crop, Bools]:
        """The least crop round the cell that shows the colours which the repair needs."""
        needed = np.unique(self.white[cell][self.damage[cell]])
        reach = _CONTEXT
        while True:
            crop = _widened(cell, reach, self.white.shape)
            known = ~self._read(self.damage[crop], self.waiting, crop)
            clear = darkest(known, 3)
            fewest = min(np.count_nonzero(clear & (self.white[crop] == colour)) for colour in needed)
            if fewest >= (_LEAST_KNOWN if reach < _WIDEST_CONTEXT else 1) or known.shape == self.white.shape:
                return crop, known
            reach *= 2

    def _read(self, stored: NDArray[Any], repaired: NDArray[Any], crop: Crop) -> NDArray[Any]:
        """`stored`, which covers the crop, with its damaged pixels taken from `repaired`."""
        rows, columns = (
            slice(max(a.start, b.start), min(a.stop, b.stop)) for a, b in zip(crop, self.box, strict=True)
        )
        both, merged = (rows, columns), stored.copy()
        damage = self.damage[both]
        merged[_within(both, crop)][damage] = repaired[self.places[_within(both, self.box)][damage]]
        return merged


def _flat_colours(tones: Floats, white: Bools, known: Bools, chosen: Bools) -> Floats | None:
    """The chosen pixels' tones, if the crop has just one for each colour."""
    pair = np.empty((2, tones.shape[2]), np.float32)
    for colour in (0, 1):
        seen = tones[known & (white == colour)]
        if (seen != seen[:1]).any():
            return None
        pair[colour] = seen[0] if len(seen) else colour
    return pair[white[chosen].astype(np.uint8)]


def _light_share(field: Floats) -> Floats:
    """How much of each pixel lies on the light side of the field's zero line."""
    padded = np.pad(field, 1, "edge")
    slope = np.hypot(padded[2:, 1:-1] - padded[:-2, 1:-1], padded[1:-1, 2:] - padded[1:-1, :-2]) / 2
    return (0.5 + field / np.maximum(slope, 1e-6)).clip(0, 1)


def _cells(damage: Bools, box: Crop) -> Iterator[Crop]:
    """The bounds of the damage in each square of the page, the squares with the least damage first."""
    tops, lefts = (range(side.start // _CELL * _CELL, side.stop, _CELL) for side in box)
    counts = [
        (count, top, left)
        for top in tops
        for left in lefts
        if (count := np.count_nonzero(damage[top : top + _CELL, left : left + _CELL]))
    ]
    for _, top, left in sorted(counts):
        rows, columns = _bounds(damage[top : top + _CELL, left : left + _CELL])
        yield slice(top + rows.start, top + rows.stop), slice(left + columns.start, left + columns.stop)


def _bounds(mask: Bools) -> Crop:
    rows = np.flatnonzero(mask.any(axis=1))
    columns = np.flatnonzero(mask[rows[0] : rows[-1] + 1].any(axis=0))
    return slice(int(rows[0]), int(rows[-1]) + 1), slice(int(columns[0]), int(columns[-1]) + 1)


def _widened(crop: Crop, reach: int, shape: tuple[int, ...]) -> Crop:
    rows, columns = (
        slice(max(side.start - reach, 0), min(side.stop + reach, size))
        for side, size in zip(crop, shape, strict=True)
    )
    return rows, columns


def _within(crop: Crop, outer: Crop) -> Crop:
    rows, columns = (slice(a.start - b.start, a.stop - b.start) for a, b in zip(crop, outer, strict=True))
    return rows, columns
