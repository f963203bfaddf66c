"""Tells the writing from a ruling that is much paler than it, on the grey scan.

In two colours, a stroke that runs along a rule is part of the rule, and what shows through the sheet makes
lumps on it that pass for writing. Their shades tell both apart.
"""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from c1vem.arrays import Bools, Floats, Ints
from inpaintvem.detect.marks import Marks
from inpaintvem.detect.rules.line import Line, painted
from inpaintvem.files.masks import grow
from inpaintvem.files.page import Bytes

_PALE = 0.65  # of the writing's contrast with the paper, at most
_DARKER = 1.4  # times the rule's contrast, which makes a pixel on it writing
_STRETCH = 301  # columns, over which a rule keeps its shade
_THINNEST = 3  # pixels; a thinner line looks pale for being thin, and its shade changes from row to row
_LEAST_BARE = 0.15  # of a rule, to judge its shade by
_LUMP = 4  # pixels beyond the rule


class Shades(NamedTuple):
    writing: Bools  # on the pale rules
    lumps: Bools  # beside them, and no darker
    paper: Bools  # where nothing can be hidden under them


def by_shade(lines: list[Line], ink: Bools, grey: Bytes, stroke: float) -> Shades | None:
    """None if no line is pale."""
    rest = ink & ~painted(lines, ink.shape)
    clear = rest & ~painted(lines, ink.shape, _LUMP)
    if not clear.any():
        return None
    pen = float(np.quantile(grey[clear], 0.3))  # the middle of a stroke, not its edge
    limit, pale = np.zeros(ink.shape, np.uint8), []
    for line in lines:
        is_bare = ~np.any(line.beside(rest, 2), axis=0)
        if line.thickness < _THINNEST or is_bare.mean() < _LEAST_BARE:
            continue
        rows = _rows_around(line, _LUMP + 2 * stroke, len(line.view(grey)))
        paper, contrast = _paper_and_contrast(line.view(grey)[rows, line.columns], is_bare)
        if np.all((contrast > 0) & (contrast < _PALE * (paper - pen))):
            pale.append(line)
            line.view(limit)[rows, line.columns] = (paper - _DARKER * contrast).clip(1, 255)
    if not pale:
        return None

    dark = Marks(ink & (grey < limit))
    # Two rules are darker where they cross.
    level, upright = (
        painted([n for n in lines if n.is_upright == way], ink.shape, 2) for way in (False, True)
    )
    is_writing = (dark.areas >= stroke**2 / 2) & (dark.overlap(~(level & upright)) > 0)
    writing = grow(dark.page(is_writing), 1) & ink

    pieces, near = Marks(rest), painted(pale, ink.shape, _LUMP)
    small = pieces.page((pieces.overlap(near) == pieces.areas) & (pieces.overlap(writing) == 0))
    # Writing that is as pale as the rule may go on under it, and have its tip on the other side.
    unsure = grow(rest & ~small & near & ~grow(writing, 2), int(2 * stroke))
    black = painted([line for line in lines if not any(line is other for other in pale)], ink.shape)
    return Shades(writing & ~black, small & ~unsure, near & ~black & ~unsure)


def _rows_around(line: Line, margin: float, height: int) -> Ints:
    reach = int(line.thickness / 2 + margin)
    middles = ((line.tops + line.ends) / 2).astype(int)
    return (middles + np.arange(-reach, reach + 1)[:, None]).clip(0, height - 1)


def _paper_and_contrast(section: Bytes, is_bare: Bools) -> tuple[Floats, Floats]:
    """In each column: the grey beside the line, and how much darker the line is where nothing touches it."""
    middle, bare = len(section) // 2, np.flatnonzero(is_bare)
    paper, core = (
        np.interp(np.arange(len(is_bare)), bare, ndimage.median_filter(greys[bare], _STRETCH))
        for greys in (section.max(axis=0), section[middle - 1 : middle + 2].min(axis=0))
    )
    return paper, paper - core
