"""The binarisation methods. Each maps a grey page and its undamaged pixels to a threshold for each pixel."""

from collections.abc import Callable

import numpy as np
from scipy import ndimage

from c1vem.arrays import Bools, Ints
from inpaintvem.files.page import Bytes, Page, bands
from inpaintvem.tones.levels import (
    EIGHT_NEIGHBOURS,
    LEAST_CONTRAST,
    best_split,
    centre_lines,
    class_medians,
    closing,
    darkest,
    histogram,
    lightest,
    local_mean,
    per_pixel,
    quantile,
    valley_depth,
    widened,
)
from inpaintvem.tones.strokes import FIRST_WINDOW, stroke_thresholds
from inpaintvem.tones.tints import without_tints

_SAUVOLA_WINDOW, _SAUVOLA_K = 51, 0.2
_TWO_TONE_SHARE = 0.96  # of the variance that a split explains, on a page that was bilevel before JPEG
_PALE_DEPTH = 0.2  # of a two-toned page's contrast; JPEG's ripples are shallower
_PALE_PIXELS = 4  # of one mark


def fixed(page: Page, known: Bools) -> Bytes:
    return np.full(page.grey.shape, 127, np.uint8)


def otsu(page: Page, known: Bools) -> Bytes:
    return np.full(page.grey.shape, best_split(histogram(page.grey, known)), np.uint8)


def sauvola(page: Page, known: Bools) -> Bytes:
    mean = local_mean(page.grey, known, _SAUVOLA_WINDOW)
    squares = local_mean(page.grey, known, _SAUVOLA_WINDOW, power=2)
    deviation = np.sqrt(np.maximum(squares - mean**2, 0))
    return per_pixel(mean * (1 + _SAUVOLA_K * (deviation / 128 - 1)), page.grey.shape)


def auto(page: Page, known: Bools) -> Bytes:
    """The middle grey if the page is nearly two-toned, and otherwise a cut through each stroke."""
    grey = page.grey
    counts = histogram(grey, known)
    split = best_split(counts)
    if not _is_two_tone(counts, split):
        return _by_strokes(page, known, counts)
    dark, light = class_medians(counts, split)
    middle = np.full(grey.shape, (dark + light) // 2, np.uint8)
    grey = np.where(known, grey, np.uint8(light))
    white = grey > middle
    depth = int(_PALE_DEPTH * (light - dark))
    faint = _faint(grey, ~white, known, depth) | _faint(255 - grey, white, known, depth)
    if not faint.any():
        return middle
    # The middle would lose pale writing or hairlines. The bold marks keep its outline, which is exact.
    thresholds = _by_strokes(page, known, counts)
    near_bold = widened(white, 2) & widened(~white, 2)
    np.copyto(thresholds, middle, where=near_bold & ~widened(faint, 2))
    return thresholds


THRESHOLDS: dict[str, Callable[[Page, Bools], Bytes]] = {
    "auto": auto,
    "sauvola": sauvola,
    "otsu": otsu,
    "fixed": fixed,
}


def _faint(grey: Bytes, ink: Bools, known: Bools, depth: int) -> Bools:
    """The dark lines that `ink` leaves out: pale ones apart from it, and the pale stretches of hairlines."""
    hairlines = centre_lines(grey, 3 * depth // 2) & ~widened(darkest(ink, 3), 3) & known
    faint = ((valley_depth(grey, 2) > depth) & ~widened(ink) & known) | (hairlines & ~ink)
    if np.count_nonzero(faint) < _PALE_PIXELS:
        return np.zeros_like(faint)
    labels, count = ndimage.label(widened(faint | hairlines), EIGHT_NEIGHBOURS)
    faint[faint] = np.bincount(labels[faint], minlength=count + 1)[labels[faint]] >= _PALE_PIXELS
    return faint


def _by_strokes(page: Page, known: Bools, counts: Ints) -> Bytes:
    grey = page.grey if known.all() else _without_damage(page.grey, known)
    if is_negative(grey, counts):
        negative = 255 - grey
        return 254 - stroke_thresholds(negative, known)
    lifted = without_tints(page.pixels, grey, known)
    if lifted is None:
        return stroke_thresholds(grey, known)
    thresholds = stroke_thresholds(lifted, known)
    for band in bands(grey.shape):
        thresholds[band] = (thresholds[band].astype(np.int16) + grey[band] - lifted[band]).clip(0, 254)
    return thresholds


def _without_damage(grey: Bytes, known: Bools) -> Bytes:
    """Strokes go on a little way into the damage, or the blur would pale their ends and cut them short."""
    filled = np.where(known, grey, per_pixel(local_mean(grey, known, FIRST_WINDOW), grey.shape))
    for _ in range(2):
        wider = widened(known)
        rows, columns = np.divmod(np.flatnonzero(wider & ~known), grey.shape[1])
        total, count = np.zeros((2, len(rows)), np.uint16)
        for down, across in np.ndindex(3, 3):
            at = (rows + down - 1).clip(0, len(grey) - 1), (columns + across - 1).clip(0, grey.shape[1] - 1)
            total += filled[at] * known[at]
            count += known[at]
        filled[rows, columns], known = total // count, wider
    return filled


def _is_two_tone(counts: Ints, split: int) -> bool:
    levels = np.arange(256)
    classes = np.s_[: split + 1], np.s_[split + 1 :]
    dark, light = class_medians(counts, split)
    if light - dark < LEAST_CONTRAST or not all(counts[part].any() for part in classes):
        return False

    def scatter(part: slice) -> float:
        mean = np.average(levels[part], weights=counts[part])
        return float(counts[part] @ (levels[part] - mean) ** 2)

    # Blurred or anti-aliased edges lower the share, but leave the two tones at the ends of the scale.
    at_the_ends = counts[:24].sum() + counts[-24:].sum() > 0.9 * counts.sum() and dark < 24 and light > 231
    return at_the_ends or sum(map(scatter, classes)) < (1 - _TWO_TONE_SHARE) * scatter(np.s_[:])


def is_negative(grey: Bytes, counts: Ints | None = None) -> bool:
    """True of a dark page with light marks. `counts` is its histogram, where the caller has one."""
    if quantile(np.bincount(grey[::4, ::4].ravel()) if counts is None else counts) >= 128:
        return False
    return _evidence_of_dark_marks(255 - grey) > max(_evidence_of_dark_marks(grey), 0)


def _evidence_of_dark_marks(grey: Bytes) -> int:
    """Marks are thin, and cover less than half of their surroundings. The edge of a page is no mark."""
    depth = closing(grey, FIRST_WINDOW) - grey
    depth[depth < LEAST_CONTRAST] = 0
    return int(lightest(depth, FIRST_WINDOW).sum()) - 2 * int(depth.sum())
