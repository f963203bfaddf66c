"""Gives print that fades across a page, as a receipt's does, its contrast back before it is binarised."""

import numpy as np
from scipy import ndimage

from c1vem.arrays import Bools, Floats
from inpaintvem.files.page import Bytes, bands
from inpaintvem.tones.cells import enlarged
from inpaintvem.tones.levels import darkest, widened

_CELL = 4  # stroke widths; three cells across take in some letters
_ABOVE_GRAIN, _LEAST_DEPTH = 6, 9  # times the grain, and grey levels
_FADED = 0.6  # of the usual ink's depth; what is darker needs no help
_GRADUAL = 0.6  # of the darkest neighbouring cell's depth
_AS_SHARP = 0.85
_AS_SOLID = 0.6
_GAIN_UNIT = 16


def without_fading(flat: Bytes, known: Bools, ink: int, blank: int, grain: float, stroke: float) -> Bytes:
    """`flat` is the page divided by its paper, on which ink and paper usually have these levels.

    Faded print is as sharp as the rest, and is reached from it by small steps. Show-through is neither.
    """
    cell = max(int(_CELL * stroke), 12)
    levels = np.where(known, flat, np.uint8(blank))
    depth = blank - _by_cell(np.minimum, levels, cell).astype(np.float32)
    depth = ndimage.maximum_filter(depth, 3)
    written, full = depth > max(_ABOVE_GRAIN * grain, _LEAST_DEPTH), depth > _FADED * (blank - ink)
    gradual = written & (depth > _GRADUAL * ndimage.maximum_filter(depth, 3))
    if not (gradual & ~full).any() or not full.any():
        return flat
    steps = np.zeros_like(levels)
    steps[:, 1:] = np.maximum(levels[:, 1:], levels[:, :-1]) - np.minimum(levels[:, 1:], levels[:, :-1])
    steps[:, 1:] *= known[:, 1:] & known[:, :-1]
    sharpness = ndimage.maximum_filter(_by_cell(np.maximum, steps, cell), 3) / np.maximum(depth, 1)
    labels, count = ndimage.label(gradual & (sharpness > _AS_SHARP * np.median(sharpness[full])))
    faded = (np.bincount(labels[full], minlength=count + 1) > 0)[labels] & (labels > 0) & ~full
    if not faded.any() or not (faded := _two_toned(faded, full, blank, levels, depth, cell)).any():
        return flat
    gains = np.where(widened(faded) & written, (blank - ink) / np.maximum(depth, 1), 1)
    gains = (_GAIN_UNIT * gains.clip(1)).clip(0, 255).astype(np.uint8)
    restored = np.empty_like(flat)
    for band in bands(flat.shape):
        below = (blank - flat[band].astype(np.int32)) * enlarged(gains, cell, flat.shape, band)
        restored[band] = (blank - below // _GAIN_UNIT).clip(0, 255)
    return restored


def _two_toned(faded: Bools, full: Bools, blank: int, levels: Bytes, depth: Floats, cell: int) -> Bools:
    """The broad areas whose marks mostly reach their full depth, as a stain's mottling does not."""
    labels, count = ndimage.label(faded)
    labels[full] = count + 1
    cells = np.ix_(*(np.arange(0, side, 3) // cell for side in levels.shape))
    shares = (blank - levels[::3, ::3].astype(np.float32)) / np.maximum(depth, 1)[cells]
    deep, marked = (np.bincount(labels[cells][shares > least], minlength=count + 2) for least in (0.55, 0.2))
    ratios = deep / np.maximum(marked, 1)
    broad = np.bincount(labels[darkest(faded, 3)], minlength=count + 2) > 0
    return faded & (broad & (ratios > _AS_SOLID * ratios[-1]))[labels]


def _by_cell(extreme: np.ufunc, levels: Bytes, cell: int) -> Bytes:
    rows = np.array([extreme.reduce(levels[top : top + cell]) for top in range(0, len(levels), cell)])
    return extreme.reduceat(rows, np.arange(0, levels.shape[1], cell), axis=1)
