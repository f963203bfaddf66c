"""Lays a repair back on the scan, in the scan's own tones. The work follows the damage, not the page."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from c1vem.arrays import Bools, Floats
from inpaintvem.files.pixels import value_range
from inpaintvem.tones.shading import shade

Crop = tuple[slice, slice]

_CELL = 128  # the damage is blended in squares of this side, fixed on the page
_CONTEXT = 24  # pixels round the damage that are learnt from
_WIDEST_CONTEXT = 384  # beyond it, only a colour that is still missing is looked for
_LEAST_KNOWN = 40  # pixels of each colour


class Blend(NamedTuple):
    values: NDArray[Any]  # for `samples[damage]`, in its type
    picture_pixels: int  # how many of them lie in a photograph, and were filled smoothly


def blend_repair(
    samples: NDArray[Any], white: Bools, damage: Bools, field: Floats, *, has_alpha: bool = False
) -> Blend:
    """New samples for the damaged pixels, whose old ones are never read.

    `samples` are (rows, columns) or (rows, columns, channels) of any type, `white` is the restored page in
    two colours, and `field` is the Cahn-Hilliard field in the order of `white[damage]`.
    """
    if not damage.any():
        return Blend(samples[damage], 0)
    box = _bounds(damage)
    page = _Canvas(np.atleast_3d(samples), white, damage, field, box, has_alpha)
    pictured = sum(page.fill(cell) for cell in _cells(damage, box))
    values = page.fresh[damage[box]]
    return Blend(values if samples.ndim == 3 else values[:, 0], pictured)


class _Canvas:
    """The page while its cells are filled. A filled cell counts as known, so no seam shows between two."""

    def __init__(
        self, samples: NDArray[Any], white: Bools, damage: Bools, field: Floats, box: Crop, has_alpha: bool
    ) -> None:
        self.samples, self.white, self.damage = samples, white, damage
        self.box, self.has_alpha = box, has_alpha
        # These three cover the damage's box alone.
        self.waiting = damage[box].copy()
        self.fresh = np.zeros((*self.waiting.shape, samples.shape[2]), samples.dtype)
        self.field = np.zeros(self.waiting.shape, np.float32)
        self.field[self.waiting] = field

    def fill(self, cell: Crop) -> int:
        """Returns the number of pixels that lie in a photograph."""
        crop, known = self._context(cell)
        samples = self._read(self.samples[crop], self.fresh, crop)
        white, inner = self.white[crop], _within(cell, crop)
        chosen = np.zeros(white.shape, bool)
        chosen[inner] = self.damage[cell]
        values, pictured = _flat_colours(samples, white, known, chosen), 0
        if values is None:
            field = self._read(np.where(white, np.float32(1), np.float32(-1)), self.field, crop)
            light = np.where(self.damage[crop], _light_share(field), white)
            random = np.random.default_rng([cell[0].start, cell[1].start])
            values, pictured = _shaded(samples, known, light, chosen, self.has_alpha, random)
        here = _within(cell, self.box)
        self.fresh[here][self.waiting[here]] = values
        self.waiting[here] = False
        return pictured

    def _context(self, cell: Crop) -> tuple[Crop, Bools]:
        """The least crop round the cell that shows the colours which the repair needs."""
        needed = np.unique(self.white[cell][self.damage[cell]])
        reach = _CONTEXT
        while True:
            crop = _widened(cell, reach, self.white.shape)
            known = ~self._read(self.damage[crop], self.waiting, crop)
            # The pixels next to the damage are often tinted by it.
            clear = ndimage.minimum_filter(known, 3)
            fewest = min(np.count_nonzero(clear & (self.white[crop] == colour)) for colour in needed)
            if fewest >= (_LEAST_KNOWN if reach < _WIDEST_CONTEXT else 1):
                return crop, clear
            if known.shape == self.white.shape:
                return crop, known
            reach *= 2

    def _read(self, stored: NDArray[Any], repaired: NDArray[Any], crop: Crop) -> NDArray[Any]:
        """`stored`, which covers the crop, with its damaged pixels taken from `repaired`."""
        rows, columns = (
            slice(max(a.start, b.start), min(a.stop, b.stop)) for a, b in zip(crop, self.box, strict=True)
        )
        both, merged = (rows, columns), stored.copy()
        damage = self.damage[both]
        merged[_within(both, crop)][damage] = repaired[_within(both, self.box)][damage]
        return merged


def _flat_colours(samples: NDArray[Any], white: Bools, known: Bools, chosen: Bools) -> NDArray[Any] | None:
    """The chosen pixels' samples, if the crop has just one tone for each colour."""
    tones = np.zeros((2, samples.shape[2]), samples.dtype)
    for colour in (0, 1):
        seen = samples[known & (white == colour)]
        if (seen != seen[:1]).any():
            return None
        tones[colour] = seen[0] if len(seen) else value_range(samples[known])[colour]
    return tones[white[chosen].astype(np.uint8)]


def _light_share(field: Floats) -> Floats:
    """How much of each pixel lies on the light side of the field's zero line."""
    padded = np.pad(field, 1, "edge")
    slope = np.hypot(padded[2:, 1:-1] - padded[:-2, 1:-1], padded[1:-1, 2:] - padded[1:-1, :-2]) / 2
    return (0.5 + field / np.maximum(slope, 1e-6)).clip(0, 1)


def _shaded(
    samples: NDArray[Any],
    known: Bools,
    light: Floats,
    chosen: Bools,
    has_alpha: bool,
    random: np.random.Generator,
) -> tuple[NDArray[Any], int]:
    seen = samples[known]
    black, white = value_range(seen)
    values = (np.moveaxis(samples, 2, 0).astype(np.float32, order="C") - black) / np.float32(white - black)
    if has_alpha:
        values[:-1] *= values[-1]  # or the colour of what is transparent would tint the edges
    shaded = shade(values, known, light, random)
    drawn = shaded.values[:, chosen].T.astype(float)
    if has_alpha:
        drawn[:, :-1] /= np.maximum(drawn[:, -1:], 1e-6)
    drawn = drawn * (white - black) + black
    if samples.dtype.kind != "f":
        drawn = np.rint(drawn)
    drawn = drawn.clip(seen.min(axis=0), seen.max(axis=0))
    return drawn.astype(samples.dtype), int(np.count_nonzero(shaded.picture[chosen]))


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
