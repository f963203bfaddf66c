"""Finds the textures round the damage: fine stipple of any kind, and dots or lines that repeat.

Letters, the modules of a code and scattered particles are neither, so they are never continued this way.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, ndimage

from c1vem.arrays import Bools, Floats, Ints
from c1vem.jit import kernel
from inpaintvem.restore.pyramid import block_sums, local_mean

_BLOCK = 8
_STRIDE, _WINDOW = 2, 6  # blocks
_PITCH, _SIDE = _STRIDE * _BLOCK, _WINDOW * _BLOCK
_NEAR = 2  # strides from the damage, up to which windows are judged
_LEAST_KNOWN = 0.4  # of a window
_LARGEST_GRAIN = 10  # pixels in a dot of stipple
_SPARSEST = 250  # pixels to a dot of stipple
_ROUND = 28  # outline² / area is 16 for a square, 20 for a disc and over 40 for a letter
_LONGEST_PERIOD = 24
_CUTS = (np.floor, np.ceil)
_REPEATING = 0.55  # the least correlation with a copy that is one period away
_HATCHED = 0.75  # the same for parallel lines, since the bars of a code nearly repeat

# Of each 2 × 2 pixels, coded in four bits: known, +1, outline, and the two terms of the Euler number.
_SET = np.array([code.bit_count() for code in range(16)])
_DIAGONAL = np.isin(np.arange(16), (6, 9))
_CORNERS = (_SET == 1) * 1.0 - (_SET == 3)
_MEASURES = np.column_stack(
    [
        np.ones(16),
        _SET / 4,
        (_SET % 4 > 0) * 1.0 + _DIAGONAL,
        _CORNERS / 4,
        _DIAGONAL / 2,
    ]
).astype(np.float32)


class TextureMap:
    def __init__(self, colour: Bools, damaged: Bools, wanted: Bools) -> None:
        """Only the surroundings of the `wanted` pixels are looked at."""
        near = ndimage.maximum_filter(block_sums(wanted, _PITCH) > 0, 2 * _NEAR + 1)
        needed = ndimage.maximum_filter(near, 3).repeat(_STRIDE, 0).repeat(_STRIDE, 1)
        measures = np.zeros((*needed.shape, _MEASURES.shape[1]), np.float32)
        _measure(colour.view(np.uint8), damaged.view(np.uint8), needed, _MEASURES, measures)
        judged, stipple, screen, hatching = _classify(measures)
        regular = screen | hatching
        judged &= near
        # A texture is larger than a window, and a chance likeness in bold print is not.
        likely = (
            ndimage.uniform_filter(judged * np.where(stipple | regular, 0.2, -0.8), 5, mode="constant") > 0
        )
        stipple, regular = stipple & judged, regular & judged & likely
        if stipple.any() or regular.any():
            state = np.pad((2 * colour.view(np.int8) - 1) * ~damaged, (_PITCH, _SIDE))
            windows = sliding_window_view(state, (_SIDE, _SIDE))[::_PITCH, ::_PITCH]
            lines = np.zeros(stipple.shape, np.float32)
            lines[stipple] = _test_each(_has_lines, windows, stipple) - 0.5
            stipple &= ndimage.uniform_filter(lines, 5) < 0
            screen, hatching = regular & screen & ~stipple, regular & ~(screen | stipple)
            regular[screen] = _test_each(partial(_repeats, dotted=True), windows, screen)
            regular[hatching] = _test_each(partial(_repeats, dotted=False), windows, hatching)
        self._share: Floats | None = None
        if (textured := stipple | regular).any():
            self._share = local_mean(textured.astype(np.float32), judged.astype(np.float32), 1, 0.2)

    def share(self, rows: Ints, columns: Ints) -> Floats:
        """How much of these pixels' known surroundings is texture."""
        if self._share is None:
            return np.zeros(np.broadcast(rows, columns).shape, np.float32)
        return self._share[rows // _PITCH, columns // _PITCH]


@kernel
def _measure(colour: Ints, damaged: Ints, needed: Bools, table: Floats, sums: Floats) -> None:
    height, width = colour.shape
    for y in range(height - 1):
        for block in range(needed.shape[1]):
            if needed[y // _BLOCK, block]:
                for column in range(block * _BLOCK, min((block + 1) * _BLOCK, width - 1)):
                    x, right = np.uint64(column), np.uint64(column + 1)
                    if not damaged[y, x] | damaged[y, right] | damaged[y + 1, x] | damaged[y + 1, right]:
                        code = (
                            colour[y, x]
                            + 2 * colour[y, right]
                            + 4 * colour[y + 1, x]
                            + 8 * colour[y + 1, right]
                        )
                        for measure in range(5 if code else 1):
                            sums[y // _BLOCK, block, measure] += table[code, measure]


def _classify(measures: Floats) -> tuple[Bools, Bools, Bools, Bools]:
    """For each window: whether enough of it is known, and whether it may be stipple, a screen or hatching."""
    cells = _cell_sums(measures)
    known, ink, outline, corners, diagonals = np.moveaxis(_window_sums(cells), 2, 0)
    area = np.minimum(ink, known - ink)
    dots = abs(corners) + diagonals
    # Writing has gaps between its lines and words, and a texture has outline everywhere.
    fine, coarse = (
        _window_sums(shrink(part[..., 0] * (part[..., 2] > 0))) / (known + 1)
        for part, shrink in ((measures, _cell_sums), (cells, np.asarray))
    )
    dotted = outline**2 < _ROUND * dots * area
    stipple = dotted & (area < _LARGEST_GRAIN * dots) & (known < _SPARSEST * dots) & (fine > 0.65)
    screen = (dotted | ((area > 0.35 * known) & (fine > 0.75))) & (coarse > 0.85)
    return known > _LEAST_KNOWN * _SIDE**2, stipple, screen, fine > 0.95


def _cell_sums(blocks: Floats) -> Floats:
    return blocks[::2, ::2] + blocks[1::2, ::2] + blocks[::2, 1::2] + blocks[1::2, 1::2]


def _window_sums(cells: Floats) -> Floats:
    side = _WINDOW // _STRIDE
    return side**2 * ndimage.uniform_filter(cells, side, mode="constant", axes=(0, 1))


def _test_each(test: Callable[[Floats, Floats], Bools], windows: Ints, chosen: Bools) -> Bools:
    """`test` takes some windows less their means, and where they are known."""
    rows, columns = np.nonzero(chosen)
    found = np.zeros(len(rows), bool)
    for start in range(0, len(rows), 256):
        part = windows[rows[start : start + 256], columns[start : start + 256]].astype(np.float32)
        known = abs(part)
        part -= known * (part.sum((1, 2)) / known.sum((1, 2)))[:, None, None]
        found[start : start + 256] = test(part, known)
    return found


def _has_lines(detail: Floats, known: Floats) -> Bools:
    """Small print breaks up into dots, but they stand in lines: its tone swings more than by chance."""
    swings = []
    for axis in (1, 2):
        tone = detail.sum(axis) / np.sqrt(known.sum(axis) + 1)
        fine, coarse = (ndimage.uniform_filter1d(tone, length) for length in (4, 16))
        swings.append(np.mean((fine - coarse) ** 2, 1))
    variance = np.sum(detail**2, (1, 2)) / known.sum((1, 2))
    return np.asarray(np.maximum(*swings) > variance)


def _repeats(detail: Floats, known: Floats, dotted: bool) -> Bools:
    """Whether each window matches itself after a step in two directions, and not half-way.

    A screen's two steps are alike. Those of a table of equal digits are a letter and a line, which are not.
    """
    spectra = fft.rfft2(np.stack([detail, known]), (_SIDE + _LONGEST_PERIOD,) * 2)
    products, pairs = fft.irfft2(spectra.real**2 + spectra.imag**2)
    correlation = products / np.maximum(pairs, pairs[:, :1, :1] / 6)
    correlation /= correlation[:, :1, :1] + 1e-9
    # Parallel lines match themselves all along some ray, at one of the pixels beside it.
    rays = np.exp(1j * np.pi * np.arange(60) / 60)[:, None] * np.arange(1, 13)
    beside = [correlation[:, cut(rays.imag).astype(int), np.round(rays.real).astype(int)] for cut in _CUTS]
    beside += [correlation[:, np.round(rays.imag).astype(int), cut(rays.real).astype(int)] for cut in _CUTS]
    lined = np.max(beside, 0).min(2).max(1) > 0.5
    y, x = (lag.ravel() for lag in np.mgrid[: _LONGEST_PERIOD + 1, -_LONGEST_PERIOD : _LONGEST_PERIOD + 1])
    halves = np.maximum(correlation[:, y // 2, x // 2], correlation[:, -(-y // 2), -(-x // 2)])
    periods = (correlation[:, y, x] > np.where(lined, _HATCHED, _REPEATING)[:, None]) & (halves < 0.15)
    lags = x + 1j * y
    first = lags[np.where(periods, abs(lags), np.inf).argmin(1)][:, None]
    across = periods & (abs((lags * first.conj()).imag) > 0.5 * abs(lags * first))
    second = np.where(across, abs(lags), np.inf).min(1)
    return np.asarray(second < np.where(lined, np.inf, 1.5 * dotted * abs(first[:, 0])))
