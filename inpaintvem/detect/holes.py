"""Finds punch and binding holes: black ones, rings and crescents of shadow, and faint ones on a grey scan.

A network outlines what looks like a hole from close by, at twice the layout's resolution. Such a mark is
taken if it has a fellow along the same edge, or if it is black and the layout takes it for a hole too.
"""

import numpy as np
from scipy import ndimage, special

from c1vem.arrays import Bools, Floats
from inpaintvem.assets import resource
from inpaintvem.detect.findings import Findings
from inpaintvem.detect.layout import least_chance, logits
from inpaintvem.detect.margins import solid_part
from inpaintvem.detect.marks import Marks, padded
from inpaintvem.detect.sheet import Sheet
from inpaintvem.files.masks import grow

WEIGHTS = resource("layout", "holes.onnx")
# In pixels of the network, which has about three to a millimetre of A4.
_SMALLEST, _PUNCHED, _LARGEST_ALONE = 7, 13, 29
_MARGIN = 4  # a hole's diameters, within which it lies from the edge
_CROWDED = 0.02  # the share of ink round a ring, from which it is a letter
_MOST = 400  # marks that are compared with each other


def propose_holes(sheet: Sheet, sensitivity: float) -> Findings:
    no, yes = logits(WEIGHTS, seen := sheet.layout.close_view())
    marks = Marks(yes > no)
    chances = _chances(marks, special.expit(marks.mean(yes - no)), seen[0] ** 2, sheet)
    sure, spared = sheet.layout.sorted_out(marks.labels, chances, least_chance(sensitivity))
    labels, cell = np.zeros_like(sure), np.sqrt(sure.size / yes.size)
    for number, box in enumerate(ndimage.find_objects(sure) if sure.any() else (), 1):
        if box:
            box = padded(box, int(4 * cell) + 3)
            labels[box][_with_rim(sheet.ink[box], sure[box] == number, cell)] = number
    return sheet.findings(labels, labels > 0, chances=chances, spared=spared)


def _chances(marks: Marks, likeness: Floats, density: Floats, sheet: Sheet) -> Floats:
    """That each mark is a hole, given the others and the page."""
    shape, chances = np.array(marks.labels.shape), np.zeros(marks.count)
    in_margin = np.minimum(marks.centres, shape - marks.centres) < _MARGIN * marks.sizes[:, None]
    is_compact = (marks.sizes >= _SMALLEST) & (marks.areas > 0.35 * marks.sizes**2)
    chosen = np.flatnonzero(is_compact & in_margin.any(axis=1))[:_MOST]
    is_black = (marks.mean(density) > 0.6) & (density[*marks.centres.clip(0).astype(int).T] > 0.9)
    beside = density * ~grow(marks.labels > 0, 2)
    chosen = chosen[[is_black[n] or _stands_clear(beside, marks, n) for n in chosen]]
    centres, sizes, likeness = marks.centres[chosen], marks.sizes[chosen], likeness[chosen]
    places = ((centres + 0.5) / shape * sheet.ink.shape).astype(int).T
    apart = np.abs(centres - centres[:, None])
    # The sheet may be skewed.
    in_line = (apart < 0.25 * sizes[:, None] + 0.035 * apart[..., ::-1]) & in_margin[chosen]
    fellows = in_line.any(axis=2) & (np.abs(np.log(sizes / sizes[:, None])) < 0.35)
    least_apart = np.where(sizes >= _PUNCHED, 4 * sizes, np.inf)
    least_apart[fellows.sum(axis=1) >= 6] = 0.25 * shape.max()  # a binding's holes may be small
    support = (likeness * (fellows & (apart.max(axis=2) > least_apart[:, None]))).max(axis=1, initial=0)
    is_bullet = sizes * sheet.ink.shape[0] / shape[0] <= sheet.letter
    may_stand_alone = is_black[chosen] & ~is_bullet & (sizes <= _LARGEST_ALONE)
    support = np.maximum(support, may_stand_alone * sheet.layout.chance("hole", *places))
    chances[chosen] = np.minimum(likeness, support) * (sheet.layout.chance("picture", *places) < 0.5)
    return chances


def _stands_clear(density: Floats, marks: Marks, number: int) -> bool:
    """Ruled lines and edges, which run through the whole neighbourhood, do not count."""
    near = density[padded(marks.boxes[number], int(0.6 * marks.sizes[number]))]
    in_line = (np.mean(near > 0.1, axis=0) > 0.55) | (np.mean(near > 0.1, axis=1) > 0.55)[:, None]
    return bool(np.mean(near * ~in_line) < _CROWDED)


def _with_rim(ink: Bools, hole: Bools, cell: float) -> Bools:
    """The hole and the shadow round it, without the marks that reach further out."""
    rim = grow(hole, int(3 * cell) + 1)
    solid = grow(solid_part(ink, 2 * cell), 1) & rim
    core = solid if solid.sum() > 0.6 * hole.sum() else hole  # a black hole shows its own outline
    rest = Marks(ink & ~core)
    return core | (rim & ~grow(rest.page(rest.overlap(~rim) > 0), 1))
