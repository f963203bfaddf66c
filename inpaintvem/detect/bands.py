"""Proposes folds and streaks, which run nearly along the rows or columns, by sums along their length."""

import math
from collections.abc import Iterator

import numpy as np
from scipy import ndimage

from c1vem.arrays import Bools, Floats, Ints
from inpaintvem.detect.strips import Line, near, resampled, strip

_MOST = 12  # bands of one colour and direction
_WIDEST = 18  # pixels of the standard scale
_LEAST_CUT = 16  # of ink along each side of a white band
_LEAST_RUN = 32  # of a black band's pieces, which is more than a letter's strokes


def propose_bands(ink: Bools, is_ink: bool, scale: float) -> Iterator[Line]:
    for turn, page in ((1, ink), (-1, np.ascontiguousarray(ink.T))):
        for line in (_black_bands if is_ink else _white_bands)(page, scale):
            yield line._replace(path=line.path[:, ::turn])


def line_sums(page: Bools, steepest: float) -> tuple[Ints, Floats]:
    """The sums along all straight lines down the page, by the fast Hough transform, and two rows.

    With k = `len(sums) // 2`, the line of `sums[i, j]` meets those rows at the columns j - k and j + i - 2k.
    """
    count = 2 ** int(math.log2(max(len(page) / 3, 1)))
    block, steepest = -(-len(page) // count), min(steepest, page.shape[1] / len(page))
    most = int(steepest * block * count)
    padded = np.pad(page, ((0, block * count - len(page)), (most, most)))
    sums = padded.reshape(count, 1, block, -1).sum(2, np.int16 if len(page) < 8000 else np.int32)
    while len(sums) > 1:
        before, reach = sums.shape[1] // 2, 2 * most // len(sums)
        width = sums.shape[2]
        joined = np.zeros((len(sums) // 2, 2 * reach + 1, width), sums.dtype)
        for drift in range(-reach, reach + 1):
            half = max(-before, min(int(drift / 2), before))
            shift = drift - half
            first, end = max(-shift, 0), width - max(shift, 0)
            lower = sums[1::2, before + half, first + shift : end + shift]
            np.add(sums[::2, before + half, first:end], lower, out=joined[:, reach + drift, first:end])
        sums = joined
    return sums[0], np.array([0.5, count - 0.5 + (count == 1)]) * block - 0.5


def _best(
    sums: Ints, rows: Floats, drifts: Ints, starts: Floats | Ints, scores: Ints, apart: float
) -> Iterator[tuple[int, Floats]]:
    """The places in `scores` and the two ends of the best lines that lie apart."""
    most = len(sums) // 2
    ends = np.column_stack([starts - most, starts + drifts - 2 * most])
    inner, left = ends @ [[0.7, 0.3], [0.3, 0.7]], np.argsort(-scores, kind="stable")
    for _ in range(_MOST):
        if not len(left):
            return
        yield left[0], np.column_stack([rows, ends[left[0]]])
        left = left[abs(inner[left] - inner[left[0]]).max(axis=1) > apart]


def _white_bands(writing: Bools, scale: float) -> Iterator[Line]:
    """Lines that meet almost no ink, between two that meet much."""
    top, bottom, left, right = (
        end
        for counts in (np.count_nonzero(writing[:, ::4], 1), np.count_nonzero(writing[::4], 0))
        for end in np.searchsorted(counts.cumsum(), np.array([0.002, 0.998]) * counts.sum())
    )
    sums, rows = line_sums(writing[top : bottom + 1, left : right + 1], 0.27)  # the margins show nothing
    wall, widest = max(2, round(2 * scale)), round(_WIDEST * scale)
    is_edge = sums[:, :-wall] - 4 * sums[:, wall:] > int(_LEAST_CUT * scale)
    drifts, firsts = np.divmod(np.flatnonzero(is_edge), is_edge.shape[1])
    across = sums[
        drifts[:, None], np.minimum(firsts[:, None] + np.arange(widest + 2 * wall), sums.shape[1] - 1)
    ]
    inside = np.maximum.accumulate(across[:, wall:-wall], axis=1)
    depths = np.minimum(across[:, :1], across[:, 2 * wall :]) - 4 * inside
    deep = np.flatnonzero(depths.max(axis=1) > _LEAST_CUT * scale)
    lasts = depths[deep].argmax(axis=1)
    for place, ends in _best(
        sums, rows, drifts[deep], firsts[deep] + wall + lasts / 2, depths[deep, lasts], 14 * scale
    ):
        path, reach = resampled(ends + np.array([top, left]), 2), lasts[place] // 2 + wall + 1
        seen = strip(writing, path, np.arange(-reach, reach + 1))
        counts, cut = seen.sum(axis=0), np.flatnonzero(seen.any(axis=1))
        is_wall = counts >= 0.4 * counts[[0, -1]].min()
        before, after = is_wall[reach - 1 :: -1].argmax(), is_wall[reach + 1 :].argmax()
        if len(cut) > 1:
            yield Line(False, True, path[cut[[0, -1]]] + (0, (before - after) / 2), float(before + after + 1))


def _black_bands(ink: Bools, scale: float) -> Iterator[Line]:
    """Lines that meet many long runs of ink, between two that do not."""
    step = max(2, round(2 * scale))
    thinned = np.pad(ink[::step], ((0, 0), (0, -ink.shape[1] % step)))
    small = np.any([thinned[:, first::step] for first in range(step)], axis=0)
    runs, shifts = small, range(1, max(3, round(_LEAST_RUN * scale / step)))
    for _ in shifts:  # an opening, several times faster than SciPy's
        runs[:-1] &= runs[1:]
    for _ in shifts:
        runs[1:] |= runs[:-1]
    sums, rows = line_sums(runs, 0.12)
    sums = ndimage.convolve1d(sums, [0.4, 0.8, 1, 0.8, 0.4])
    ridges = sums - np.maximum(np.roll(sums, 7, 1), np.roll(sums, -7, 1))
    least, offsets = max(0.2 * len(runs), 40), np.arange(-4, 5)
    drifts, starts = np.nonzero(ridges > least)
    for _, ends in _best(sums, rows, drifts, starts, sums[drifts, starts], 10):
        # A fold is seldom quite straight, so the path follows the runs.
        path = resampled(ends, 2)
        path = path[path[:, 0] < len(runs)]
        seen = strip(runs, path, offsets)
        if len(shown := np.flatnonzero(seen.any(axis=1))) > least / 2:
            aside = ndimage.median_filter(seen[shown] @ offsets / seen[shown].sum(axis=1), 21)
            way = np.arange(max(shown[0] - 10, 0), min(shown[-1] + 11, len(path)))
            path[way, 1] -= ndimage.uniform_filter1d(np.interp(way, shown, aside), 15)
            runs[near(path[way], 2, runs.shape)] = False  # so that it lends nothing to a line that crosses it
            path = step * path + (0, (step - 1) / 2)
            widths = strip(ink, path, np.arange(-4 * step, 4 * step + 1))[shown].sum(axis=1)
            yield Line(True, True, path[way], max(float(np.quantile(widths, 0.35)), 1))
