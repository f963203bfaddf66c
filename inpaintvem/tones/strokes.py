"""Tells dark strokes from the paper that they lie on, however that is lit or stained."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from c1vem.arrays import Bools, Floats, Ints
from inpaintvem.files.page import Bytes, bands
from inpaintvem.tones.fading import without_fading
from inpaintvem.tones.levels import (
    EIGHT_NEIGHBOURS,
    LEAST_CONTRAST,
    best_split,
    blurred,
    centre_lines,
    class_medians,
    closing,
    darkest,
    histogram,
    lightest,
    quantile,
    relative,
    valley_depth,
    widened,
)

FIRST_WINDOW, _WINDOW_IN_STROKES = 41, 3.5
_SOLID_BRIGHTNESSES = (0.3, 0.6)  # relative to the paper; the first finds a solid that lies in a shadow
_BLOT_BRIGHTNESS = 0.33  # no small shadow or stain is so dark
_SHARP_STEP = 0.55
_SMALL_PRINT, _LARGE_PRINT = 1.7, 2.7  # stroke widths in pixels, between which the pairs below are blended
_BLUR = (0.0, 0.7)
_CORE_WINDOW = (5, 9)  # in which a stroke's darkest grey is sought
_STROKE_EDGE = (0.55, 0.6)  # on the way from a stroke's darkest grey (0) to the paper (1)
_HAIRLINE = 0.33  # of a stroke's depth
# On the way from the page's usual ink (0) to the paper (1):
_PALEST_INK = (0.75, 0.64)
_PALEST_CORE, _PALEST_SHARP_CORE = 0.12, 0.6
_AS_SHARP = (0.0, 0.9)  # of the sharpness of the page's ink; in small print every mark is sharp
_LEAST_PALE_OUTLINE = (2, 48)  # pixels
_NEARBY = 8  # stroke widths
_ALIKE, _NEARLY_AS_SHARP = 0.1, 0.8


def measure_strokes(grey: Bytes, known: Bools) -> float:
    """The usual width of a stroke, in pixels. Borders and solids have few outlines, and so little say."""
    paper = closing(blurred(grey, 1.5), FIRST_WINDOW)
    flat = relative(grey, paper)
    near_edges = known & (paper > 2 * LEAST_CONTRAST) & widened(valley_depth(grey, 4) > LEAST_CONTRAST, 3)
    ink = (flat <= best_split(histogram(flat, near_edges))) & known
    runs = np.concatenate([_run_lengths(ink[::3]), _run_lengths(ink.T[::3])])
    if not len(runs):
        return _LARGE_PRINT
    # The longer runs go along a stroke, not across it.
    return float(np.sort(runs)[len(runs) // 5 : len(runs) * 7 // 10 + 1].mean())


def _run_lengths(ink: Bools) -> Ints:
    changes = np.flatnonzero(np.diff(ink, prepend=False, append=False))
    return changes[1::2] - changes[::2]


def stroke_thresholds(grey: Bytes, known: Bools, stroke: float | None = None) -> Bytes:
    """Divide by the brightness of the paper, then cut each stroke at a share of its own depth."""
    stroke = stroke or measure_strokes(grey, known)
    # A closing wipes out what is thinner than its window. The narrowest that wipes out the strokes
    # follows stains best.
    window = max(15, int(_WINDOW_IN_STROKES * stroke) | 1)
    plain = closing(blurred(grey, 1.5), window)
    paper = _paper_under_solids(plain, window)
    flat = relative(blurred(grey, _scaled(_BLUR, stroke)), paper)

    counts = histogram(flat, known)
    beside_solids = histogram(flat, known & (plain >= paper))
    if beside_solids[: 255 - 3 * LEAST_CONTRAST].sum() > 0.02 * counts[: 255 - 3 * LEAST_CONTRAST].sum():
        counts = beside_solids  # or a black border would be the page's usual ink
    ink, blank = class_medians(counts, best_split(counts))
    grain = quantile(np.bincount(np.abs(np.arange(256) - blank), counts), 0.25)  # up to half may be ink
    flat = without_fading(flat, known, ink, blank, grain, stroke)
    darkest_grain = blank - np.clip(16 * grain, LEAST_CONTRAST, 3 * LEAST_CONTRAST)
    cores = blurred(darkest(flat, int(_scaled(_CORE_WINDOW, stroke)) | 1), 1.4)
    levels = np.arange(256)
    edges = np.minimum(
        levels + _scaled(_STROKE_EDGE, stroke) * (blank - levels),
        ink + _scaled(_PALEST_INK, stroke) * (blank - ink),
    )
    strokes = flat <= edges.astype(np.uint8)[cores]
    if stroke < _LARGE_PRINT:  # a hairline is half as deep where it lies between two pixels
        depths = np.maximum(_HAIRLINE * (blank - levels), 2 * LEAST_CONTRAST).astype(np.uint8)
        strokes |= centre_lines(flat, depths[cores])
    labels, marks = _measure_marks(strokes, flat, known, blank)

    is_ink = _written(marks, ink, blank, darkest_grain, stroke)

    # As thresholds on the page's own greys, so that the user can shift them: each pixel keeps its margin.
    thresholds = np.empty_like(grey)
    for band in bands(grey.shape):
        margin = (edges.astype(np.float32)[cores[band]] - flat[band]) * paper[band] / 255
        margin = np.where(is_ink[labels[band]], np.maximum(margin, 0), -1 - np.abs(margin))
        thresholds[band] = (grey[band] + np.floor(margin)).clip(0, 254)
    return thresholds


class _Marks(NamedTuple):
    """By label."""

    core: Bytes  # the darkest level
    middle: Floats  # rows and columns
    outline: Ints  # in pixels
    sharpness: Floats  # the step across the outline, over the mean depth


def _written(marks: _Marks, ink: int, blank: int, darkest_grain: float, stroke: float) -> Bools:
    """A mark is somewhere as dark as ink; or paler but as sharp, as pencil is; or like such a one nearby.

    The others are grain, or show through from the back, which blurs them.
    """
    paleness = (marks.core - np.float32(ink)) / max(blank - ink, 1)
    visible = marks.core <= darkest_grain
    written = visible & (paleness <= _PALEST_CORE)
    typical = marks.sharpness[written & (marks.outline > 2 * stroke)]
    sharpness = marks.sharpness / max(np.median(typical) if len(typical) else 0, 1e-6)
    written |= (
        visible
        & (paleness <= _PALEST_SHARP_CORE)
        & (sharpness >= _scaled(_AS_SHARP, stroke))
        & (marks.outline >= _scaled(_LEAST_PALE_OUTLINE, stroke))
    )
    rows, columns = (marks.middle / (_NEARBY * stroke)).astype(int)
    palest = np.zeros((rows.max() + 1, columns.max() + 1), np.uint8)
    np.maximum.at(palest, (rows[written], columns[written]), marks.core[written])
    alike = marks.core <= lightest(palest, 3)[rows, columns] + _ALIKE * (blank - ink)
    return written | (visible & alike & (sharpness >= _NEARLY_AS_SHARP) & (marks.outline >= 2 * stroke))


def _scaled(pair: tuple[float, float], stroke: float) -> float:
    return float(np.interp(stroke, (_SMALL_PRINT, _LARGE_PRINT), pair))


def _measure_marks(strokes: Bools, flat: Bytes, known: Bools, blank: int) -> tuple[Ints, _Marks]:
    labels, count = ndimage.label(strokes, EIGHT_NEIGHBOURS)
    rows, columns = np.divmod(np.flatnonzero(strokes & known), flat.shape[1])
    mark, level = labels[rows, columns], flat[rows, columns]
    core = np.full(count + 1, 255, np.uint8)
    np.minimum.at(core, mark, level)

    rises = []
    for down, across in ((0, 1), (0, -1), (1, 0), (-1, 0)):
        beside = (rows + down).clip(0, len(flat) - 1), (columns + across).clip(0, flat.shape[1] - 1)
        rises.append(np.where(strokes[beside], 0, flat[beside].astype(np.int16) - level))
    rise = np.max(rises, axis=0)
    outline = np.bincount(mark[rise > 0], minlength=count + 1)
    area = np.maximum(np.bincount(mark, None, count + 1), 1)
    depth, *middle = (
        np.bincount(mark, of, count + 1) / area for of in (blank - level.astype(float), rows, columns)
    )
    sharpness = np.bincount(mark, rise, count + 1) / np.maximum(outline * depth, 1)
    return labels, _Marks(core, np.array(middle), outline, sharpness)


def _paper_under_solids(paper: Bytes, window: int) -> Bytes:
    """Headlines and filled shapes outlast the closing, as shadows do; but their outlines are sharp."""
    half = paper[::2, ::2]
    brightest = lightest(half, 7)
    sharp = relative(darkest(half, 5), brightest) < _SHARP_STEP * 255
    wide = closing(half, 3 * window)
    # Where thick strokes meet, the outline is the closing's own, and soft.
    lifted = wide * widened(relative(half, wide) < _BLOT_BRIGHTNESS * 255, 3)
    for around in (np.broadcast_to(half.max(), half.shape), wide):
        brightness = relative(half, around)
        settled = np.zeros(half.shape, bool)  # or a solid would lend its outline to the shadow round it
        for share in _SOLID_BRIGHTNESSES:
            dark = (brightness < share * 255) & ~settled
            if not dark.any():
                continue
            labels, count = ndimage.label(dark)
            outline = dark & ~darkest(dark, 3)
            solid = (np.bincount(labels[outline], np.where(sharp[outline], 1, -1), count + 1) > 0)[labels]
            settled = lightest(solid, 7)
            # At the outline the paper is in sight, and may itself be in shadow.
            lifted = np.maximum(lifted, np.where(darkest(solid, 3), around, settled * brightest))
    return np.maximum(paper, lifted.repeat(2, 0).repeat(2, 1)[: paper.shape[0], : paper.shape[1]])
