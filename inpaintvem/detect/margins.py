"""Finds what is not the page: black edges, gutter shadows, fingers and a slice of the facing page.

The layout says where they are, to a millimetre or so. Here that is narrowed to whole marks, so that a letter
beside an edge, or touching it, stays whole.
"""

from c1vem.arrays import Bools
from inpaintvem.detect.findings import Findings
from inpaintvem.detect.layout import least_chance
from inpaintvem.detect.marks import Marks
from inpaintvem.detect.sheet import Sheet
from inpaintvem.files.masks import grow
from inpaintvem.files.page import Bytes

_LONG = 8  # letters' heights, from which a thin mark may be a shadow in one part and a rule in another


def propose_margins(sheet: Sheet, sensitivity: float) -> Findings:
    return _propose(sheet, "outside", sensitivity)


def propose_borders(sheet: Sheet, sensitivity: float) -> Findings:
    """The same without the facing page."""
    return _propose(sheet, "edge", sensitivity)


def _propose(sheet: Sheet, name: str, sensitivity: float) -> Findings:
    least = least_chance(sensitivity)
    regions = sheet.layout.regions(name, least)
    if not regions.labels.any():
        return sheet.nothing(regions.spared)
    levels, level = sheet.layout.enlarged(sheet.layout.map(name)) * (regions.labels > 0), 255 * least
    taken = _ink_outside(sheet, levels, level)
    # A grey scan is dark around the ink too, and where the threshold has left none.
    around = grow(taken, int(sheet.pen)) | (levels > level)
    taken |= around & ~grow(sheet.ink & ~taken, int(sheet.pen))
    return sheet.findings(regions.labels * taken, taken, chances=regions.chances, spared=regions.spared)


def _ink_outside(sheet: Sheet, levels: Bytes, level: float) -> Bools:
    """Solid black goes where it is likely outside. The rest falls into pieces, which go or stay whole."""
    ink = sheet.marks.page(sheet.marks.overlap(levels > 127) > 0)
    solids = Marks(solid_part(ink, sheet.pen))
    solid = solids.page(solids.mean(levels) > level) | (solids.labels > 0) & (levels > level)
    pieces = Marks(ink & ~solid)
    means = pieces.mean(levels)
    is_long = (pieces.sizes > _LONG * sheet.letter) & (means > 127)
    is_whole = (means > level) & (pieces.overlap(levels < 64) < sheet.letter * sheet.pen)
    return solid | pieces.page(is_whole) | pieces.page(is_long) & (levels > level)


def solid_part(ink: Bools, pen: float) -> Bools:
    """The ink that is too broad to be a stroke."""
    reach = int(pen) + 1
    return grow(grow(ink, -reach), reach)
