"""Finds dust, pinholes in the ink, blots, dotted watermarks and dot grids."""

from collections.abc import Callable

import numpy as np

from c1vem.arrays import Bools
from inpaintvem.detect.findings import Findings
from inpaintvem.detect.marks import Box, padded
from inpaintvem.detect.network import AT_WRITING, IN_PICTURE, UNSURE, USUAL, beliefs, level, scale_of
from inpaintvem.detect.sheet import Sheet
from inpaintvem.detect.specks.screens import watermarks
from inpaintvem.detect.specks.spots import Viewer, propose_spots
from inpaintvem.files.masks import grow

_TONED, _UNEVEN = 0.8, 0.1  # as shares of the paper's grey
_RIM = 7  # round a blot's thick part, in pixels of the standard scale
_EDGE = 0.25  # the chance from which a pixel there belongs to the blot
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
    viewer, in_photograph, scale = Viewer(rest), _photograph_test(sheet), scale_of(rest)
    rims = np.zeros_like(ink)
    for spots in propose_spots(rest):
        marks, judged = spots.marks, viewer.chances(spots)
        reach = max(2, round(scale * (_RIM if spots.kind == "blot" else 2)))
        for number in np.flatnonzero(judged > UNSURE):
            rows, columns = marks.boxes[number]
            box, chance = padded((rows, columns), reach), float(judged[number])
            own, least = marks.labels[box] == number, USUAL
            if spots.kind == "pinhole":  # a large one may be the eye of a bold letter
                least = AT_WRITING if marks.areas[number] > sheet.pen**2 else USUAL
            elif sheet.layout.picture[box].any():
                least = IN_PICTURE
            elif (rest.ink[box] & ~own).any():
                least = AT_WRITING
            if 255 * chance >= level(least, sensitivity) and not in_photograph(box):
                if spots.kind == "blot":
                    rims[box] = (rims[box] | grow(own, reach) & (labels[box] == 0)) & ~grow(own, -3)
                    own |= rims[box] & ink[box] & (labels[box] == 0)
                labels[box][own], paper[box][own] = len(chances), spots.kind == "dust"
                chances.append(chance)
            elif marks.areas[number] >= sheet.pen**2 and least != IN_PICTURE:
                spared.append((columns.start, rows.start, columns.stop, rows.stop, chance))
    if rims.any():  # the network tells a blot's edge from the strokes that come out from under it
        labels[rims & (beliefs(ink, rims | (labels > 0), rims, margin=1).damaged < 255 * _EDGE)] = 0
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
