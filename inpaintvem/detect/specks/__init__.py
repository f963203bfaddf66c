"""Finds dust, pinholes in the ink, round blots and dotted watermarks.

Sizes are in widths of the page's own pen, so that dots, commas and accents are kept at any resolution.
"""

import numpy as np

from c1vem.arrays import Bools
from inpaintvem.detect.findings import Findings
from inpaintvem.detect.marks import Marks, by_sensitivity, label, padded
from inpaintvem.detect.sheet import Sheet
from inpaintvem.detect.specks.dust import blots, stray_marks
from inpaintvem.detect.specks.screens import pictures, watermarks
from inpaintvem.files.masks import grow
from inpaintvem.files.page import Bytes

# As shares of the paper's grey:
_TONED, _UNEVEN = 0.8, 0.1


def find_specks(ink: Bools) -> Bools:
    """The specks among these pixels of ink, as a mask."""
    return propose_specks(Sheet(~ink, paper_is_white=True), 0.5).damage


def propose_specks(sheet: Sheet, sensitivity: float) -> Findings:
    ink, pen, ease = sheet.ink, sheet.pen, by_sensitivity(sensitivity, 2)
    if not ink.any():
        return sheet.nothing()
    labels = watermarks(sheet)
    marks = sheet.marks
    if labels.any():
        ink = ink & (labels == 0)
        marks = Marks(ink)
    holes = Marks(~ink)
    spared = pictures(marks, holes, pen, ease)
    specks = marks.page(
        stray_marks(marks, pen, sheet.letter, ease, clearance=0) & (marks.overlap(spared) == 0)
    )
    # The eye of a heavily inked letter is as small as a pinhole, but lies within a stroke of the paper.
    is_pinhole = stray_marks(holes, pen, sheet.letter, ease, clearance=int(1.5 * pen) + 1)
    pinholes = holes.page(is_pinhole & (holes.overlap(spared) == 0))
    found = specks | pinholes | blots(ink & ~specks, spared, pen, sheet.letter)
    if sheet.grey is not None and sheet.paper_is_white and found.any():
        found &= ~_in_photographs(Marks(found), ink, sheet.grey, pen)
    labels = np.where(found, label(found) + labels.max(), labels)
    return sheet.findings(labels, paper=~grow(ink & ~found, 2) & ~pinholes)


def _in_photographs(specks: Marks, ink: Bools, grey: Bytes, pen: float) -> Bools:
    """Specks whose ground is darker than the paper, and uneven, which a shadow or a tinted panel is not."""
    bare = ~grow(ink, 2)
    if not bare.any():
        return np.zeros_like(ink)
    paper = np.quantile(grey[bare][::7], 0.9)
    toned = bare & (grey < _TONED * paper)
    is_detail = np.zeros(specks.count, bool)
    for number, box in enumerate(specks.boxes[1:], 1):
        around = padded(box, int(max(8 * pen, 24)))
        if 2 * np.count_nonzero(toned[around]) > np.count_nonzero(bare[around]):
            dark, light = np.quantile(grey[around][bare[around]], [0.1, 0.9])
            is_detail[number] = light - dark > _UNEVEN * paper
    return specks.page(is_detail)
