"""The binarisation methods. Each maps a grey page and its undamaged pixels to a threshold for each pixel."""

from collections.abc import Callable

import numpy as np
from scipy import ndimage

from c1vem.arrays import Bools, Floats, Ints
from inpaintvem.files.page import Bytes, bands

_BLOCK = 4  # local means are smooth, so they are taken on blocks of this side
_SAUVOLA_WINDOW, _SAUVOLA_K = 51, 0.2
_EIGHT_NEIGHBOURS = np.ones((3, 3), bool)

_TWO_TONE_SHARE = 0.96  # of the variance that a split explains, on a page that was bilevel before JPEG
_LEAST_CONTRAST = 20  # grey levels; less is the grain of blank paper
_FIRST_WINDOW, _WINDOW_IN_STROKES = 41, 4
_SOLID_BRIGHTNESSES = (0.3, 0.6)  # relative to the paper; the first finds a solid that lies in a shadow
_SHARP_STEP = 0.55
# On the way from a stroke's darkest grey (0) to the paper (1):
_STROKE_EDGE = 0.6
# On the way from the page's usual ink (0) to the paper (1):
_PALEST_INK, _PALEST_CORE = 0.65, 0.2


def fixed(grey: Bytes, known: Bools) -> Bytes:
    return np.full(grey.shape, 127, np.uint8)


def otsu(grey: Bytes, known: Bools) -> Bytes:
    return np.full(grey.shape, _best_split(_histogram(grey, known)), np.uint8)


def sauvola(grey: Bytes, known: Bools) -> Bytes:
    mean = _local_mean(grey, known, _SAUVOLA_WINDOW)
    squares = _local_mean(grey, known, _SAUVOLA_WINDOW, power=2)
    deviation = np.sqrt(np.maximum(squares - mean**2, 0))
    return _spread(mean * (1 + _SAUVOLA_K * (deviation / 128 - 1)), grey.shape)


def auto(grey: Bytes, known: Bools) -> Bytes:
    """Divide by the brightness of the paper, then cut each stroke at a share of its own depth."""
    counts = _histogram(grey, known)
    split = _best_split(counts)
    if _is_two_tone(counts, split):
        return np.full(grey.shape, sum(_class_medians(counts, split)) // 2, np.uint8)
    surroundings = _spread(_local_mean(grey, known, _FIRST_WINDOW), grey.shape)
    grey = np.where(known, grey, surroundings)
    if _quantile(counts) < 128 and _marks_are_light(grey, surroundings):
        return 254 - np.minimum(_dark_ink_thresholds(255 - grey, known), 254)
    return _dark_ink_thresholds(grey, known)


THRESHOLDS: dict[str, Callable[[Bytes, Bools], Bytes]] = {
    "auto": auto,
    "sauvola": sauvola,
    "otsu": otsu,
    "fixed": fixed,
}


def _is_two_tone(counts: Ints, split: int) -> bool:
    levels = np.arange(256)
    classes = np.s_[: split + 1], np.s_[split + 1 :]
    dark, light = _class_medians(counts, split)
    if light - dark < _LEAST_CONTRAST or not all(counts[part].any() for part in classes):
        return False

    def scatter(part: slice) -> float:
        mean = np.average(levels[part], weights=counts[part])
        return float(counts[part] @ (levels[part] - mean) ** 2)

    # Blurred or anti-aliased edges lower the share, but leave the two tones at the ends of the scale.
    at_the_ends = counts[:24].sum() + counts[-24:].sum() > 0.9 * counts.sum() and dark < 24 and light > 231
    return at_the_ends or sum(map(scatter, classes)) < (1 - _TWO_TONE_SHARE) * scatter(np.s_[:])


def _marks_are_light(grey: Bytes, surroundings: Bytes) -> bool:
    """True of a negative: marks are the rare large departures from their surroundings."""
    cubes = ((grey[band] - surroundings[band].astype(np.float32)) ** 3 for band in bands(grey.shape))
    light, dark = np.sum([(cube[cube > 0].sum(), -cube[cube < 0].sum()) for cube in cubes], axis=0)
    return bool(light > 1.5 * dark)


def _dark_ink_thresholds(grey: Bytes, known: Bools) -> Bytes:
    smooth, smoother = _blurred(grey, 0.7), _blurred(grey, 1.5)
    # A closing wipes out what is thinner than its window. The narrowest that wipes out the strokes
    # follows stains best, so a first pass measures the strokes.
    flat = _relative(smooth, _closing(smoother, _FIRST_WINDOW))
    stroke = _stroke_width((flat <= _best_split(_histogram(flat, known))) & known)
    window = max(15, int(_WINDOW_IN_STROKES * stroke) | 1)
    paper = _paper_under_solids(_closing(smoother, window), window)
    flat = _relative(smooth, paper)

    counts = _histogram(flat, known)
    ink, blank = _class_medians(counts, _best_split(counts))
    grain = _quantile(np.bincount(np.abs(np.arange(256) - blank), counts), 0.25)  # up to half may be ink
    darkest_grain = blank - np.clip(16 * grain, _LEAST_CONTRAST, 3 * _LEAST_CONTRAST)
    darkest = ndimage.uniform_filter(ndimage.minimum_filter(flat, 9), 5)
    levels = np.arange(256)
    edges = np.minimum(levels + _STROKE_EDGE * (blank - levels), ink + _PALEST_INK * (blank - ink))
    strokes = flat <= edges.astype(np.uint8)[darkest]
    # A mark that is nowhere as dark as ink is grain, or shows through from the back.
    labels, count = ndimage.label(strokes, _EIGHT_NEIGHBOURS)
    is_ink = np.zeros(count + 1, bool)
    is_ink[labels[strokes & known & (flat <= min(ink + _PALEST_CORE * (blank - ink), darkest_grain))]] = True

    # As thresholds on the page's own greys, so that the user can shift them: each pixel keeps its margin.
    thresholds = np.empty_like(grey)
    for band in bands(grey.shape):
        margin = (edges[darkest[band]] - flat[band]) * paper[band] / 255
        margin = np.where(is_ink[labels[band]], np.maximum(margin, 0), -1 - np.abs(margin))
        thresholds[band] = (grey[band] + np.floor(margin)).clip(0, 254)
    return thresholds


def _paper_under_solids(paper: Bytes, window: int) -> Bytes:
    """Headlines and filled shapes outlast the closing, as shadows do; but their outlines are sharp."""
    half = paper[::2, ::2]
    brightest = ndimage.maximum_filter(half, 7)
    sharp = _relative(ndimage.minimum_filter(half, 5), brightest) < _SHARP_STEP * 255
    lifted = np.zeros_like(half)
    for around in (np.broadcast_to(half.max(), half.shape), _closing(half, 3 * window)):
        brightness = _relative(half, around)
        settled = np.zeros(half.shape, bool)  # or a solid would lend its outline to the shadow round it
        for share in _SOLID_BRIGHTNESSES:
            dark = (brightness < share * 255) & ~settled
            if not dark.any():
                continue
            labels, count = ndimage.label(dark)
            outline = dark & ~ndimage.minimum_filter(dark, 3)
            solid = (np.bincount(labels[outline], np.where(sharp[outline], 1, -1), count + 1) > 0)[labels]
            settled = ndimage.maximum_filter(solid, 7)
            # At the outline the paper is in sight, and may itself be in shadow.
            lifted = np.maximum(
                lifted, np.where(ndimage.minimum_filter(solid, 3), around, settled * brightest)
            )
    return np.maximum(paper, lifted.repeat(2, 0).repeat(2, 1)[: paper.shape[0], : paper.shape[1]])


def _closing(levels: Bytes, window: int) -> Bytes:
    # Mirrored at the border, as SciPy would have it, a shadow along the edge would pass for a stroke.
    rim = window // 2 + 1
    return ndimage.grey_closing(np.pad(levels, rim, "edge"), window)[rim:-rim, rim:-rim]


def _stroke_width(ink: Bools) -> float:
    """Twice the area over the outline's length."""
    steps = np.count_nonzero(ink[1:] != ink[:-1]) + np.count_nonzero(ink[:, 1:] != ink[:, :-1])
    return 2 * np.count_nonzero(ink) / max(steps * np.pi / 4, 1)


def _blurred(grey: Bytes, sigma: float) -> Bytes:
    return np.rint(ndimage.gaussian_filter(grey, sigma, output=np.float32, truncate=3)).astype(np.uint8)


def _relative(levels: Bytes, reference: Bytes) -> Bytes:
    """`levels` on a scale where `reference` is 255."""
    scaled = np.empty(levels.shape, np.uint8)
    for band in bands(levels.shape):
        scaled[band] = np.minimum(levels[band] * np.uint16(255) // np.maximum(reference[band], 1), 255)
    return scaled


def _quantile(counts: Ints, share: float = 0.5) -> int:
    return int(np.searchsorted(np.cumsum(counts), share * counts.sum()))


def _class_medians(counts: Ints, split: int) -> tuple[int, int]:
    return _quantile(counts[: split + 1]), split + 1 + _quantile(counts[split + 1 :])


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
    sums, counts = _block_sums(levels, chosen, power), _block_sums(levels, chosen, 0)
    overall = sums.sum(dtype=float) / max(counts.sum(dtype=float), 1)
    size, weight = int(window / _BLOCK) | 1, 0.01
    return (ndimage.uniform_filter(sums, size) + weight * overall) / (
        ndimage.uniform_filter(counts, size) + weight
    )


def _spread(blocks: Floats, shape: tuple[int, ...]) -> Bytes:
    levels = blocks.clip(0, 255).astype(np.uint8)
    return levels.repeat(_BLOCK, 0).repeat(_BLOCK, 1)[: shape[0], : shape[1]]
