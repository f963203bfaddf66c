"""Finds what is not the page: black edges, gutter shadows, fingers and a slice of the facing page.

The layout says where they are, to a millimetre or so. Here that is narrowed to whole marks, so that a letter
beside an edge, or touching it, stays whole.
"""

import numpy as np
from scipy import ndimage

from c1vem.arrays import Bools
from inpaintvem.detect.findings import Findings
from inpaintvem.detect.layout import least_chance
from inpaintvem.detect.marks import Marks, label
from inpaintvem.detect.sheet import Sheet
from inpaintvem.files.masks import grow
from inpaintvem.files.page import Bytes

_CUT = 25  # 255ths, by which a mark that the scan's side cuts may be less sure
_LONG = 8  # letters' heights, from which a thin mark may be a shadow in one part and a rule in another


def propose_margins(sheet: Sheet, sensitivity: float) -> Findings:
    return _propose(sheet, "outside", sensitivity)


def propose_borders(sheet: Sheet, sensitivity: float) -> Findings:
    """The same without the facing page."""
    return _propose(sheet, "edge", sensitivity)


def _propose(sheet: Sheet, name: str, sensitivity: float) -> Findings:
    """An area is judged as a whole, so that no half of a facing page is left."""
    layout, least = sheet.layout, least_chance(sensitivity)
    likely = layout.map(name)
    areas = label(ndimage.maximum_filter(likely > 0.5, 5))
    chances, judged = np.zeros(areas.max() + 1), areas * (layout.marked & (likely > 0.5))
    for number in np.unique(judged[judged > 0]):
        chances[number] = np.quantile(likely[judged == number], 0.75)
    sure, spared = layout.sorted_out(areas, chances, least)
    if not sure.any():
        return sheet.nothing(spared)
    levels = layout.enlarged(likely) * (sure > 0)
    taken = _ink_outside(sheet, levels, 255 * least)
    if sheet.grey is not None:  # it is dark around the ink too, and where the threshold has left none
        around = grow(taken, int(sheet.pen)) | (levels > 255 * least)
        taken |= around & ~grow(sheet.ink & ~taken, int(sheet.pen))
    labels = np.where(sure > 0, sure, int(chances.argmax())) * taken  # a strip may run out of its area
    return sheet.findings(labels, taken, chances=chances, spared=spared)


def _ink_outside(sheet: Sheet, levels: Bytes, level: float) -> Bools:
    """Solid black goes where it is likely outside. The rest falls into pieces, which go or stay whole."""
    ink = sheet.marks.page(sheet.marks.overlap(levels > 127) > 0)
    solids = Marks(solid_part(ink, sheet.pen))
    solid = solids.page(solids.mean(levels) > level - _CUT * solids.at_side)
    # An edge that touches a picture is cut from it. A part of a banner, which reaches no side, is no edge.
    parts = Marks((solids.labels > 0) & ~solid & (levels > level))
    solid |= parts.page(parts.at_side & (parts.mean(levels) > (255 + level) / 2))
    solid |= _rest_of_strips(solids, solid)
    pieces = Marks(ink & ~solid)
    means = pieces.mean(levels)
    is_long = (pieces.sizes > _LONG * sheet.letter) & (means > 127) & (pieces.overlap(solids.labels > 0) == 0)
    is_whole = (means > level - _CUT * pieces.at_side) & (
        pieces.overlap(levels < 64) < sheet.letter * sheet.pen
    )
    is_rim = (pieces.areas <= sheet.pen**2) & (pieces.overlap(grow(solid, 1)) > 0)
    return solid | pieces.page(is_whole | is_rim) | pieces.page(is_long) & (levels > 127)


def _rest_of_strips(solids: Marks, taken: Bools) -> Bools:
    """Plain black along a side goes whole once a part of it does. With white lettering it is a banner."""
    middle, shares = np.zeros_like(taken), solids.overlap(taken) / np.maximum(solids.areas, 1)
    middle[tuple(slice(side // 10, side - side // 10) for side in taken.shape)] = True
    is_strip = (shares > 0.1) & (shares < 1) & (solids.overlap(middle) == 0)
    if is_strip.any():
        paper = Marks(solids.labels == 0)
        is_strip &= solids.overlap(grow(paper.page(~paper.at_side), 1)) == 0
    return solids.page(is_strip)


def solid_part(ink: Bools, pen: float) -> Bools:
    """The ink that is too broad to be a stroke."""
    reach = int(pen) + 1
    return grow(grow(ink, -reach), reach)
