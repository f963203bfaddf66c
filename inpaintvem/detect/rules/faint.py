"""Finds the ruling of a notebook on the grey scan, where it is too pale to have become ink.

It matters when the scan's tones are kept. Averaging along the lines lifts them out of the paper's grain.
"""

from collections.abc import Iterator

import numpy as np
from PIL import Image
from scipy import ndimage

from c1vem.arrays import Bools
from inpaintvem.detect.rules.line import Line
from inpaintvem.detect.rules.tracking import track_lines
from inpaintvem.detect.runs import Runs
from inpaintvem.files.page import Bytes

_STEP = 8  # columns that are averaged
_THICKEST = 1 / 200  # of the page
_FAINTEST = 3.5  # grey levels
_SHORTEST = 0.15  # of the page
_LEAST_LONG_LINES = 5


def faint_ruling(grey: Bytes, written: Bools) -> list[Line]:
    """The pale lines, if there are enough to be a ruling. `written` is the ink with its halo."""
    lines, long = [], 0
    for is_upright, plane, ink in ((False, grey, written), (True, grey.T.copy(), written.T.copy())):
        for line in _lines(plane, ink):
            lines.append(line._replace(is_upright=is_upright))
            long += 2 * len(line.columns) > plane.shape[1]
    return lines if long >= _LEAST_LONG_LINES else []


def _lines(grey: Bytes, written: Bools) -> Iterator[Line]:
    width = grey.shape[1]
    thickest = max(int(_THICKEST * max(grey.shape)), 6) | 1
    if min(grey.shape) < 8 * _STEP:
        return
    sums, weights = (
        np.asarray(Image.fromarray(np.float32(plane)).reduce((_STEP, 1)))
        for plane in (grey * ~written, ~written)
    )
    small = np.where(weights > 0, sums / np.maximum(weights, 1e-3), 0)
    paper = ndimage.grey_closing(small, (thickest, 1))
    depth = ndimage.uniform_filter(np.where(weights > 0, paper - small, 0), (1, 3))
    is_line = depth > np.maximum(0.5 * ndimage.maximum_filter(depth, (thickest, 1)), _FAINTEST)
    if not is_line.any():
        return
    runs = Runs(is_line.repeat(_STEP, axis=1)[:, :width] | written)
    for line in track_lines(runs, 2 * _STEP, _SHORTEST * width, shortest_seed=width // 20):
        rows = ((line.tops + line.ends) / 2).astype(int).clip(0, len(grey) - 1)
        is_bare = ~written[rows, line.columns]
        # Pale writing lines up too, but has paper between its letters.
        darkness = ndimage.uniform_filter1d(paper[rows, line.columns // _STEP] - grey[rows, line.columns], 3)
        if is_bare.mean() > 0.3 and np.quantile(darkness[is_bare], 0.2) > 0.4 * np.median(darkness[is_bare]):
            yield line
