"""Finds folds, streaks, stray pen strokes and drop-outs, with no brush.

Geometry proposes lines, and a fitted model judges each as a whole. The network then chooses the pixels, under
a brush that is painted along the likely lines. Nothing away from such a line is touched.
"""

import numpy as np

from inpaintvem.assets import resource
from inpaintvem.detect.findings import Findings
from inpaintvem.detect.loose import choose
from inpaintvem.detect.network import AT_WRITING, IN_PICTURE, UNSURE, USUAL, beliefs, fitted, level, scale_of
from inpaintvem.detect.scratches.features import measured_lines
from inpaintvem.detect.sheet import Sheet
from inpaintvem.detect.strips import near
from inpaintvem.files.masks import grow
from inpaintvem.networks import session

WEIGHTS = resource("network", "lines.onnx")
_PLAIN_EVIDENCE, _PLAIN_CHANCE = 80, 0.85
_BRUSH_MARGIN = 5  # pixels of the standard scale


def find_scratches(sheet: Sheet, sensitivity: float, quick: bool = False) -> Findings:
    """A `quick` search takes half the time, and misses more of the thinnest curved scratches."""
    ink, shape = sheet.ink, sheet.ink.shape
    lines, features = measured_lines(sheet, quick) if ink.any() else ([], None)
    if not lines:
        return sheet.nothing()
    (chances,) = session(WEIGHTS).run(None, {"features": features})
    if not quick:  # the model is too wary of white curves, which only cut strokes suggest
        is_plain = [not line.is_ink and line.evidence > _PLAIN_EVIDENCE for line in lines]
        chances = np.maximum(chances, _PLAIN_CHANCE * np.array(is_plain))
    scale = max(scale_of(sheet), 0.7)
    margin, labels, spared = _BRUSH_MARGIN * scale, np.zeros(shape, np.int32), []
    painted, bands = np.zeros((2, *shape), bool)
    # The longest first. A band's place is known better than that of a curve which was traced along it.
    lengths = [np.ptp(line.path, axis=0).max() * (1.3 if line.is_band else 1) for line in lines]
    for number in sorted(np.flatnonzero(chances > UNSURE), key=lambda number: -lengths[number]):
        line, chance = lines[number], float(chances[number])
        on_it = near(line.path, 0, shape)
        if np.mean(painted[on_it]) > 0.6:  # it was proposed twice
            continue
        drawn, written = (
            sheet.layout.chance(name, *on_it).mean() > 0.5 for name in ("picture", "handwriting")
        )
        least = IN_PICTURE if drawn else AT_WRITING if written and line.is_ink else USUAL
        if 255 * chance < level(least, sensitivity):
            ends = [*np.min(on_it, axis=1)[::-1].tolist(), *(np.max(on_it, axis=1)[::-1] + 1).tolist()]
            spared.append((ends[0], ends[1], ends[2], ends[3], chance))
            continue
        painted[near(line.path, line.width / 2 + margin, shape)] = True
        if line.is_band:  # its middle goes whole, since a stem may be lost without a trace
            bands[near(line.path, line.width / 2, shape)] = True
        rows, columns = near(line.path, 0.6 * line.width + 0.7 * margin, shape)
        is_own = (ink[rows, columns] == line.is_ink) & (labels[rows, columns] == 0)
        labels[rows[is_own], columns[is_own]] = number + 1
    paper = None
    if painted.any():
        seen = beliefs(ink, painted, labels > 0, workers=sheet.workers, margin=1)
        marks = sheet.marks
        bands |= marks.page((marks.overlap(bands) > 0) & (marks.overlap(labels > 0) == marks.areas))
        labels *= choose(ink, seen, painted, sensitivity, **fitted()) | bands & grow(ink, int(10 * scale))
        paper = ink & ~grow(ink & (labels == 0), int(4 * scale))
    return sheet.findings(labels, paper, chances=np.append(0, chances), spared=spared)
