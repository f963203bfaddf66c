"""The binarisation methods. Each maps a grey page and its undamaged pixels to a threshold for each pixel."""

from collections.abc import Callable

import numpy as np

from c1vem.arrays import Bools, Floats, Ints
from inpaintvem.files.page import Bytes, bands

_BLOCK = 4  # local means are smooth, so they are taken on blocks of this side
_SAUVOLA_WINDOW, _SAUVOLA_K = 51, 0.2


def fixed(grey: Bytes, known: Bools) -> Bytes:
    return np.full(grey.shape, 127, np.uint8)


def otsu(grey: Bytes, known: Bools) -> Bytes:
    return np.full(grey.shape, _best_split(_histogram(grey, known)), np.uint8)


def sauvola(grey: Bytes, known: Bools) -> Bytes:
    mean = _local_mean(grey, known, _SAUVOLA_WINDOW)
    squares = _local_mean(grey, known, _SAUVOLA_WINDOW, power=2)
    deviation = np.sqrt(np.maximum(squares - mean**2, 0))
    return _spread(mean * (1 + _SAUVOLA_K * (deviation / 128 - 1)), grey.shape)


THRESHOLDS: dict[str, Callable[[Bytes, Bools], Bytes]] = {
    "auto": sauvola,
    "sauvola": sauvola,
    "otsu": otsu,
    "fixed": fixed,
}


def _histogram(levels: Bytes, chosen: Bools) -> Ints:
    counts = np.zeros(256, np.int64)
    for band in bands(levels.shape):
        counts += np.bincount(levels[band][chosen[band]], minlength=256)
    return counts


def _best_split(counts: Ints) -> int:
    """Otsu's threshold; in an empty stretch of the histogram, its middle."""
    below = np.cumsum(counts) / max(counts.sum(), 1)
    moment = np.cumsum(counts * np.arange(256)) / max(counts.sum(), 1)
    between = (moment[-1] * below - moment) ** 2 / np.maximum(below * (1 - below), 1e-12)
    return int(np.median(np.flatnonzero(between == between.max())))


def _block_sums(levels: Bytes, chosen: Bools, power: int) -> Floats:
    sums = np.zeros([-(-side // _BLOCK) for side in levels.shape], np.float32)
    for row, column in np.ndindex(_BLOCK, _BLOCK):
        part = np.s_[row::_BLOCK, column::_BLOCK]
        terms = levels[part].astype(np.float32) ** power * chosen[part]
        sums[: terms.shape[0], : terms.shape[1]] += terms
    return sums


def _local_mean(levels: Bytes, chosen: Bools, window: float, power: int = 1) -> Floats:
    """For each block, the mean of the chosen pixels round it; where there are none, of them all."""
    from scipy.ndimage import uniform_filter

    sums, counts = _block_sums(levels, chosen, power), _block_sums(levels, chosen, 0)
    overall = sums.sum(dtype=float) / max(counts.sum(dtype=float), 1)
    size, weight = int(window / _BLOCK) | 1, 0.01
    return (uniform_filter(sums, size) + weight * overall) / (uniform_filter(counts, size) + weight)


def _spread(blocks: Floats, shape: tuple[int, ...]) -> Bytes:
    levels = blocks.clip(0, 255).astype(np.uint8)
    return levels.repeat(_BLOCK, 0).repeat(_BLOCK, 1)[: shape[0], : shape[1]]
