"""Parts what lies under a page's strokes into paper, however stained or shaded, and pictures or panels."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from c1vem.arrays import Bools, Floats
from inpaintvem.files.page import Bytes
from inpaintvem.tones.cells import density, reduced
from inpaintvem.tones.levels import closing, darkest, lightest, widened
from inpaintvem.tones.spread import spread

_SIDE = 600  # cells along a square of the page's area, at most
_STROKES_WIDE = 4.0  # what is broader is no stroke
# Differences in density, which is the logarithm of brightness:
_EDGE, _STRONG_EDGE = 0.045, 0.25  # between a cell's neighbours
_UNLIKE_PAPER = 0.06
_COLOURED = 0.1
_BLACK = 1.3
_WRITTEN_CLAIM, _WRITTEN_SHARE = 50, 0.02
_SHARP_OUTLINE = 0.6  # of a panel's outline
_COLOURED_SHARE, _STRONG_SHARE = 0.15, 0.12  # of a picture's cells


class Ground(NamedTuple):
    """By cell."""

    cell: int  # pixels along its side
    pictures: Bools  # also panels, highlighter and solid ink


def find_ground(pixels: Bytes, stroke: float) -> Ground | None:
    """`pixels` are grey or RGB, with dark strokes of this usual width. None if no paper shows."""
    cell = max(round(np.sqrt(pixels.shape[0] * pixels.shape[1]) / _SIDE), round(stroke / 2), 1)
    small = reduced(pixels, cell)
    window = max(int(_STROKES_WIDE * stroke / cell) | 1, 5)
    colours = np.array([closing(plane, window) for plane in small])
    pictures = _pictures(small, colours, window)
    return None if pictures is None else Ground(cell, pictures)


def colourfulness(excess: Floats) -> Floats:
    """How far a density over the paper's, as (channels, ...), is from any shadow's or stain's.

    Those are grey or brown: they take more green than red, and more blue again, in proportion to their depth.
    """
    if len(excess) == 1:
        return np.zeros_like(excess[0])
    red, green, blue = excess
    brown = (blue - red).clip(0, 0.1 + 1.5 * red.clip(0))
    off = np.maximum(np.abs(blue - red - brown), 1.5 * np.abs(green - red - 0.4 * brown))
    return off - 0.1 * np.abs(green)


def _pictures(small: Bytes, colours: Bytes, window: int) -> Bools | None:
    """Paper changes gently. What an edge parts from it is a picture if it is sharp, coloured or detailed."""
    dense = density(colours)
    step = np.max([density(darkest(plane, 3)) - density(lightest(plane, 3)) for plane in colours], axis=0)
    edges = step > max(_EDGE, 3 * float(np.quantile(step, 0.3)))
    smooth, count = ndimage.label(~_closed(edges, window // 2 + 1))
    if not count:
        return None
    # The paper is large, light and written on. A scanner's white lid is only the first two.
    written = (density(small) - dense).max(axis=0) > _STRONG_EDGE
    claims = np.exp(-2 * dense.mean(axis=0)) * (1 + _WRITTEN_CLAIM * written)
    paper = smooth == 1 + np.bincount(smooth.ravel(), claims.ravel())[1:].argmax()
    usual = np.median(dense[:, paper], axis=1)[:, None, None]
    paper &= colourfulness(dense - usual) < 2 * _COLOURED
    excess = dense - spread(dense * paper, paper.astype(np.float32), 16)
    coloured = colourfulness(excess) > _COLOURED
    unlike = ~paper & ((excess.max(axis=0) > _UNLIKE_PAPER) | coloured)
    labels, count = ndimage.label(unlike)

    def share(chosen: Bools, among: Bools) -> Floats:
        return np.bincount(labels[among], chosen[among], count + 1) / np.maximum(
            np.bincount(labels[among], minlength=count + 1), 1
        )

    outline = unlike & ~darkest(unlike, 3)
    depth = excess.max(axis=0)
    # A sharp outline reaches nearly its full depth at once, where a stain goes on deepening.
    sharp = lightest(step, 3) > 0.7 * lightest(depth, 2 * window + 1)
    broad = share(darkest(unlike, window), unlike) > 0
    chosen = (
        (broad & (share(sharp, outline) > _SHARP_OUTLINE))
        | (share(coloured, unlike) > _COLOURED_SHARE)
        | (broad & (share(step > _STRONG_EDGE, unlike & ~widened(outline, 2)) > _STRONG_SHARE))
        | (share(depth > _BLACK, unlike) > 0.5)
    )
    chosen[0] = False
    pictures = chosen[labels] | (dense.min(axis=0) - usual.min() > 1.5 * _BLACK)
    pictures = _with_enclosed(_closed(pictures, window))
    # A photograph that fills the page has smooth parts too, but they bear no writing and do not frame it.
    rim = np.r_[pictures[0], pictures[-1], pictures[:, 0], pictures[:, -1]]
    if (
        (pictures & (depth < _BLACK)).mean() > 0.25
        and rim.mean() > 0.4
        and written[paper | ~pictures].mean() < _WRITTEN_SHARE
    ):
        return None
    return pictures


def _closed(chosen: Bools, reach: int) -> Bools:
    return darkest(widened(chosen, reach), 2 * reach + 1)


def _with_enclosed(pictures: Bools) -> Bools:
    """With the highlights inside them, but not the page inside a black surround or a frame."""
    whole, count = ndimage.label(ndimage.binary_fill_holes(pictures))
    solid = np.bincount(whole.ravel(), pictures.ravel(), count + 1) > 0.6 * np.bincount(whole.ravel())
    holes, _ = ndimage.label(~pictures)
    areas = np.bincount(holes.ravel())
    return pictures | (solid[whole] & (areas < areas[1:].max(initial=0))[holes])
