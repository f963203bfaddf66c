"""Statistics and filters of grey levels, in bytes and bands so that a large sheet costs little memory."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from c1vem.arrays import Bools, Floats, Ints
from inpaintvem.files.page import Bytes, bands

Pixels = TypeVar("Pixels", Bytes, Bools)

LEAST_CONTRAST = 20  # grey levels; less is the grain of blank paper
EIGHT_NEIGHBOURS = np.ones((3, 3), bool)
_BLOCK = 4  # local means are smooth, so they are taken on blocks of this side


def widened(chosen: Bools, reach: int = 1) -> Bools:
    """Dilation by a square."""
    return lightest(chosen, 2 * reach + 1)


def lightest(levels: Pixels, window: int) -> Pixels:
    return _over_square(np.maximum, np.pad(levels, window // 2, "edge"), window)


def darkest(levels: Pixels, window: int) -> Pixels:
    return _over_square(np.minimum, np.pad(levels, window // 2, "edge"), window)


def _over_square(extreme: np.ufunc, levels: Pixels, window: int) -> Pixels:
    """For each whole square of an odd side. Doubling the span by shifts is quicker than SciPy's filter."""
    for _ in range(2):
        span = 1
        while span < window:
            step = min(span, window - span)
            levels = extreme(levels[:-step], levels[step:])
            span += step
        levels = levels.T
    return levels


def valley_depth(levels: Bytes, reach: int) -> Bytes:
    """How much darker a pixel is than both of the pixels `reach` away, across or down."""
    depth = np.zeros_like(levels)
    for here, deep in ((levels, depth), (levels.T, depth.T)):
        middle = here[reach:-reach]
        sides = np.maximum(np.minimum(here[: -2 * reach], here[2 * reach :]), middle)
        np.maximum(deep[reach:-reach], sides - middle, out=deep[reach:-reach])
    return depth


def centre_lines(levels: Bytes, depth: Bytes | int) -> Bools:
    """The middle pixels of dark lines, one or two pixels wide, that are at least so deep."""
    padded, found = np.pad(levels, 2, constant_values=255), np.zeros(levels.shape, bool)
    for here, on_line, deep in ((padded, found, depth), (padded.T, found.T, np.transpose(depth))):
        lines = here[:, 2:-2]
        middle = lines[2:-2]
        sides = np.maximum(np.minimum(lines[:-4], lines[4:]), middle)
        on_line |= (middle <= np.minimum(lines[1:-3], lines[3:-1])) & (sides - middle > deep)
    return found


def closing(levels: Bytes, window: int) -> Bytes:
    """The page without what is dark and thinner than the window, whose side is odd."""
    # A shadow along the border goes on beyond it, and is no stroke. A letter that the border cuts does not.
    rim = window - 1
    padded = np.pad(levels, rim, "edge")
    for strip in (padded[:rim], padded[-rim:], padded.T[:rim], padded.T[-rim:]):
        strip[:] = ndimage.grey_closing(strip[0], 3 * window, mode="nearest")
    return _over_square(np.minimum, _over_square(np.maximum, padded, window), window)


def blurred(grey: Bytes, sigma: float) -> Bytes:
    """A Gaussian blur in whole numbers."""
    if sigma < 0.3:
        return grey
    reach = round(2.5 * sigma)
    bell = np.exp(-0.5 * (np.arange(-reach, reach + 1) / sigma) ** 2)
    weights = np.rint(256 * bell / bell.sum()).astype(int)
    weights[reach] += 256 - weights.sum()
    padded, result = np.pad(grey, reach, "edge"), np.empty_like(grey)
    for band in bands(grey.shape):
        levels: NDArray[Any] = padded[band.start : band.stop + 2 * reach].astype(np.uint16)
        for _ in range(2):
            length = len(levels) - 2 * reach
            total = np.full_like(levels[:length], 128)
            for shift, weight in enumerate(weights.tolist()):
                total += weight * levels[shift : shift + length]
            levels = (total >> 8).T
        result[band] = levels
    return result


def relative(levels: Bytes, reference: Bytes) -> Bytes:
    """`levels` on a scale where `reference` is 255."""
    scaled = np.empty(levels.shape, np.uint8)
    for band in bands(levels.shape):
        scaled[band] = np.minimum(levels[band] * np.uint16(255) // np.maximum(reference[band], 1), 255)
    return scaled


def quantile(counts: Ints, share: float = 0.5) -> int:
    return int(np.searchsorted(np.cumsum(counts), share * counts.sum()))


def class_medians(counts: Ints, split: int) -> tuple[int, int]:
    return quantile(counts[: split + 1]), split + 1 + quantile(counts[split + 1 :])


def histogram(levels: Bytes, chosen: Bools) -> Ints:
    counts = np.zeros(256, np.int64)
    for band in bands(levels.shape):
        counts += np.bincount(levels[band][chosen[band]], minlength=256)
    return counts


def best_split(counts: Ints) -> int:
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


def local_mean(levels: Bytes, chosen: Bools, window: float, power: int = 1) -> Floats:
    """For each block, the mean of the chosen pixels round it; where there are none, of them all."""
    sums, counts = _block_sums(levels, chosen, power), _block_sums(levels, chosen, 0)
    overall = sums.sum(dtype=float) / max(counts.sum(dtype=float), 1)
    size, weight = int(window / _BLOCK) | 1, 0.01
    return (ndimage.uniform_filter(sums, size) + weight * overall) / (
        ndimage.uniform_filter(counts, size) + weight
    )


def per_pixel(blocks: Floats, shape: tuple[int, ...]) -> Bytes:
    levels = blocks.clip(0, 255).astype(np.uint8)
    return levels.repeat(_BLOCK, 0).repeat(_BLOCK, 1)[: shape[0], : shape[1]]
