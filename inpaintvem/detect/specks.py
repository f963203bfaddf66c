"""Finds dust: specks on the paper, pinholes in the ink, and round blots, also where they lie on strokes.

Sizes are in widths of the page's own pen, so that dots, commas and accents are kept at any resolution.
"""

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from c1vem.arrays import Bools, Floats, Ints
from inpaintvem.detect.findings import Findings
from inpaintvem.detect.runs import Runs, stroke_width
from inpaintvem.detect.sheet import Sheet
from inpaintvem.files.masks import grow

_EIGHT_NEIGHBOURS = np.ones((3, 3), bool)
_LEAST_DOT_AREA = 0.3  # a pen leaves no smaller mark
_LARGEST_DOT = 2.5
_DOT_REACH = 5  # how far a dot or an accent stands from its letter
_LEADER_SPACING = 16
_LARGEST_BLOT = 12
_WIDEST_PEN = 12  # pixels; a wider one means shapes and not writing


def find_specks(sheet: Sheet, sensitivity: float) -> Findings:
    ink = sheet.ink
    if not ink.any():
        return sheet.nothing()
    stroke = min(_pen_width(ink), _WIDEST_PEN)
    specks = _stray_marks(ink, stroke, clearance=0)
    # The eye of a heavily inked letter is as small as a pinhole, but lies within a stroke of the paper.
    pinholes = _stray_marks(~ink, stroke, clearance=int(1.5 * stroke) + 1)
    found = specks | pinholes | _blots(ink & ~specks, stroke)
    return sheet.findings(ndimage.label(found, _EIGHT_NEIGHBOURS)[0])


def _pen_width(ink: Bools) -> float:
    """Measured on the large marks, since dust may outnumber them."""
    labels, _ = ndimage.label(ink, _EIGHT_NEIGHBOURS)
    is_large = np.bincount(labels[ink]) >= 20
    writing = is_large[labels] if is_large.any() else ink
    return stroke_width(Runs(writing), Runs(writing.T))


def _stray_marks(marks: Bools, stroke: float, clearance: int) -> Bools:
    """Marks too small for a pen and over `clearance` pixels from any writing, and dots far from it."""
    labels, count = ndimage.label(marks, _EIGHT_NEIGHBOURS)
    if not count:
        return marks
    areas = np.bincount(labels.ravel())
    corners, sides = _boxes(labels)
    is_tiny = areas <= _LEAST_DOT_AREA * stroke**2
    is_dash = sides[:, 1] >= 2 * np.maximum(sides[:, 0], stroke)
    is_small = is_tiny | ((sides.max(axis=1) <= _LARGEST_DOT * stroke) & ~is_dash)
    is_tiny[0] = is_small[0] = False
    small = is_small[labels]

    def within(distance: float, of: Bools) -> Bools:
        return np.bincount(labels[small & grow(of, int(distance))], minlength=count + 1) > 0

    writing, is_dot = marks & ~small, is_small & ~is_tiny
    belongs = is_dot & within(_DOT_REACH * stroke, writing)
    belongs |= is_dot & within(_DOT_REACH * stroke / 2, belongs[labels])  # a comma after a full stop
    dots = np.flatnonzero(is_dot)
    belongs[dots[_in_rows(corners[dots] + sides[dots] / 2, areas[dots], stroke)]] = True
    return (is_small & ~belongs & ~within(clearance, writing))[labels]


def _in_rows(centres: Floats, areas: Ints, stroke: float) -> Bools:
    """Like dots at even steps along a row or a column: an ellipsis, a leader, a dotted line."""
    in_row = np.zeros(len(centres), bool)
    if len(centres) < 3:
        return in_row
    for weights in ((_LEADER_SPACING, 1), (1, _LEADER_SPACING)):
        stretched = centres * weights
        distances, nearest = KDTree(stretched).query(stretched, 3)
        off_middle = np.abs(centres[nearest[:, 1:]].mean(axis=1) - centres).max(axis=1)
        alike = areas[nearest].max(axis=1) <= 2 * areas[nearest].min(axis=1)
        middles = alike & (distances[:, 2] <= _LEADER_SPACING * stroke) & (off_middle <= stroke / 2)
        in_row[nearest[middles]] = True
    return in_row


def _blots(ink: Bools, stroke: float) -> Bools:
    """Round patches far thicker than the pen. Bold type is thick too, but neither round nor alone."""
    radius = int(stroke) + 1
    cores = grow(grow(ink, -radius), radius)
    labels, _ = ndimage.label(cores, _EIGHT_NEIGHBOURS)
    bold = grow(grow(ink, -(2 * radius // 3)), 2 * radius // 3)
    blots = np.zeros(ink.shape, bool)
    for label, box in enumerate(ndimage.find_objects(labels), 1):
        height, width = labels[box].shape
        if max(height, width) > min(_LARGEST_BLOT * stroke, 3 * min(height, width)):
            continue
        reach = 3 * radius
        around = tuple(slice(max(side.start - reach, 0), side.stop + reach) for side in box)
        core = labels[around] == label
        rim = grow(core, 1) & ~core
        is_oval = 0.65 < core.sum() / (height * width) < 0.88
        stands_out = ink[around][rim].mean() < 0.4 and (bold[around] & ~core).sum() < 0.25 * core.sum()
        if is_oval and stands_out:
            blots[around] |= (core | rim) & ink[around]
    return blots


def _boxes(labels: Ints) -> tuple[Ints, Ints]:
    """The top left corner and the two sides of each label's box, with a row for label 0."""
    boxes = [(0, 0, 0, 0)]
    boxes += [
        (rows.start, across.start, rows.stop, across.stop) for rows, across in ndimage.find_objects(labels)
    ]
    corners, far_corners = np.hsplit(np.array(boxes), 2)
    return corners, far_corners - corners
