"""The network's scratches, as a finder's proposals."""

from inpaintvem.detect.findings import Findings
from inpaintvem.detect.marks import label
from inpaintvem.detect.scratches import find_scratches
from inpaintvem.detect.sheet import Sheet


def find_stray_strokes(sheet: Sheet, sensitivity: float) -> Findings:
    if not sheet.ink.any():
        return sheet.nothing()
    return sheet.findings(label(find_scratches(sheet.ink, sensitivity=sensitivity, workers=sheet.workers)))
