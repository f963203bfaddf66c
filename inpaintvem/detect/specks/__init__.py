"""Finds dust, pinholes in the ink, blots, dotted watermarks and dot grids."""

from collections.abc import Callable

import numpy as np

from c1vem.arrays import Bools
from inpaintvem.detect.findings import Findings
from inpaintvem.detect.marks import Box, padded
from inpaintvem.detect.network import UNSURE, least_chance
from inpaintvem.detect.sheet import Sheet
from inpaintvem.detect.specks.screens import watermarks
from inpaintvem.detect.specks.spots import Viewer, propose_spots
from inpaintvem.files.masks import grow

_TONED, _UNEVEN = 0.8, 0.1  # as shares of the paper's grey
_LATTICE = 0.5  # the chance that a watermark or a grid is unwanted, which the page cannot tell


def find_specks(ink: Bools) -> Bools:
    """The specks among these pixels of ink, as a mask."""
    return propose_specks(Sheet(~ink, paper_is_white=True), 0.5).damage


def propose_specks(sheet: Sheet, sensitivity: float) -> Findings:
    ink = sheet.ink
    if not ink.any():
        return sheet.nothing()
    labels, spared = watermarks(sheet), []
    chances = [0.0] + [_LATTICE] * int(labels.max())
    rest = Sheet(~ink | (labels > 0), paper_is_white=True) if labels.any() else sheet
    paper = ink & ~grow(rest.ink, 2) if labels.any() else np.zeros_like(ink)
    viewer, in_photograph = Viewer(rest), _photograph_test(sheet)
    for spots in propose_spots(rest):
        marks, judged = spots.marks, viewer.chances(spots)
        least = least_chance(sensitivity, sheet.layout.picture[tuple(marks.centres.clip(0).astype(int).T)])
        for number in np.flatnonzero(judged > UNSURE):
            rows, columns = box = marks.boxes[number]
            if judged[number] >= least[number] and not in_photograph(box):
                own = marks.labels[box] == number
                labels[box][own], paper[box][own] = len(chances), spots.kind == "dust"  # a blot hides more
                chances.append(judged[number])
            elif marks.areas[number] >= sheet.pen**2 and least[number] == least.min():
                spared.append((columns.start, rows.start, columns.stop, rows.stop, float(judged[number])))
    return sheet.findings(labels, paper, chances=np.array(chances), spared=spared)


def _photograph_test(sheet: Sheet) -> Callable[[Box], bool]:
    """Whether a speck's ground is darker than the paper, and uneven, unlike a shadow or a tinted panel."""
    grey = sheet.grey
    if grey is None or not sheet.paper_is_white or not (bare := ~grow(sheet.ink, 2)).any():
        return lambda _: False
    paper = np.quantile(grey[bare][::7], 0.9)

    def test(box: Box) -> bool:
        around = padded(box, int(max(8 * sheet.pen, 24)))
        ground = grey[around][bare[around]]
        is_toned = 2 * np.count_nonzero(ground < _TONED * paper) > len(ground)
        return bool(is_toned and np.ptp(np.quantile(ground, [0.1, 0.9])) > _UNEVEN * paper)

    return test
