"""Decides which of a page's two colours is the paper."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    from c1vem.arrays import Bools

_LEAST_MARKS = 8
_LEAST_MARK = 12  # pixels; a lid's grain is smaller


def paper_is_white(white: Bools) -> bool:
    """The paper is white, unless two thirds of the page are black and the white is not a sheet."""
    return bool(3 * np.count_nonzero(white) >= white.size) or _is_sheet_on_black(white != 0)


def _is_sheet_on_black(white: Bools) -> bool:
    """Under an open lid, most of the white lies in pieces that have many black marks on them.

    On a negative the white pieces are letters, which enclose a loop or two at most.
    """
    from inpaintvem.detect.marks import Marks  # it loads SciPy, which most pages do not need here

    pieces, marks = Marks(white), Marks(~white)
    is_enclosed = (marks.corners > 0).all(axis=1) & (marks.areas >= _LEAST_MARK)
    grounds = [
        pieces.labels[rows.start - 1, columns.start + (marks.labels[rows.start, columns] == number).argmax()]
        for number in np.flatnonzero(is_enclosed)
        for rows, columns in [marks.boxes[number]]
    ]
    carried = np.bincount(np.array(grounds, int), minlength=pieces.count)
    is_sheet = (carried >= _LEAST_MARKS) & (pieces.areas > 0.35 * pieces.sides.prod(axis=1))
    return bool(pieces.areas[is_sheet].sum() > 0.5 * pieces.areas.sum())
