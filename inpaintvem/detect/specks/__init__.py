"""Finds dust, pinholes in the ink, round blots and dotted watermarks.

Sizes are in widths of the page's own pen, so that dots, commas and accents are kept at any resolution.
"""

import numpy as np

from c1vem.arrays import Bools
from inpaintvem.detect.findings import Findings
from inpaintvem.detect.marks import Marks, by_sensitivity, label
from inpaintvem.detect.sheet import Sheet
from inpaintvem.detect.specks.dust import blots, stray_marks
from inpaintvem.detect.specks.screens import pictures, watermarks
from inpaintvem.files.masks import grow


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
    labels = np.where(found, label(found) + labels.max(), labels)
    return sheet.findings(labels, paper=~grow(ink & ~found, 2) & ~pinholes)
