"""Checks a binarisation against its scan, by other means than any method uses."""

import numpy as np

from c1vem.arrays import Bools
from inpaintvem.files.page import Bytes, Page
from inpaintvem.tones.levels import valley_depth, widened

_LEAST_DEPTH = 36  # grey levels
_ABOVE_NOISE = 8  # times the usual difference between neighbours
_REACHES = (2, 6)  # pixels, for thin strokes and for thick ones
_BLOCK, _LEAST_IN_BLOCK = 8, 6
_LEAST_LOST_BLOCKS = 12


def share_lost(page: Page, white: Bools, ignored: Bools) -> float:
    """The share of what looks like writing on the page that has left no outline in `white`.

    Writing is thin, sharp and darker than both its sides, or lighter if the page is dark.
    """
    if page.pixels.ndim == 2:
        views = [page.grey]
    else:  # yellow ink shows in the darkest channel alone
        red, green, blue = np.moveaxis(page.pixels, 2, 0)
        views = [page.grey, np.minimum(np.minimum(red, green), blue)]
    strokes = np.logical_or.reduce([_strokes(view) for view in views])
    if np.count_nonzero(white) < white.size / 2:
        strokes |= _strokes(255 - page.grey)
    strokes &= ~widened(ignored, max(_REACHES))
    outlined = widened(white, 4) & widened(~white, 4)
    lost = _blocks_of(strokes & ~outlined)
    return lost / _blocks_of(strokes) if lost >= _LEAST_LOST_BLOCKS else 0.0


def _strokes(levels: Bytes) -> Bools:
    steps = np.abs(np.diff(levels[::16].astype(np.int16)))
    least = max(_LEAST_DEPTH, _ABOVE_NOISE * int(np.median(steps)) if steps.size else 0)
    sharp = np.zeros(levels.shape, bool)
    for here, found in ((levels, sharp), (levels.T, sharp.T)):
        found[1:-1] |= np.maximum(here[2:], here[:-2]) - np.minimum(here[2:], here[:-2]) > least
    return widened(sharp, 2) & np.logical_or.reduce(
        [valley_depth(levels, reach) > least for reach in _REACHES]
    )


def _blocks_of(pixels: Bools) -> int:
    rows, columns = np.divmod(np.flatnonzero(pixels), pixels.shape[1])
    return int(
        np.count_nonzero(
            np.bincount(rows // _BLOCK * -(-pixels.shape[1] // _BLOCK) + columns // _BLOCK) >= _LEAST_IN_BLOCK
        )
    )
