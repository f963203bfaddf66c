"""The steps from a page and its marks to the damage D."""

from typing import NamedTuple

import numpy as np

from c1vem.arrays import Bools, Ints
from inpaintvem.detect import find
from inpaintvem.detect.colours import find_colour
from inpaintvem.errors import InpaintError
from inpaintvem.files.masks import grow, mask_from_transparency
from inpaintvem.files.page import Bilevel, Page
from inpaintvem.pipeline.options import TRANSPARENT, RepairOptions, colour_label
from inpaintvem.pipeline.result import Marks
from inpaintvem.tones.binarise import binarise, two_colours


class Lifted(NamedTuple):
    page: Page  # without the colours, wherever the print shows through them
    marked: Bools  # where they were
    hidden: Bools  # where they hide the print
    counts: dict[str, int]


class Found(NamedTuple):
    damage: Bools
    hints: Ints  # +1 or -1 where the finder knows the damage to be white or black
    counts: dict[str, int]


def exact_and_rough(page: Page, marks: Marks, options: RepairOptions) -> tuple[Bools, Bools | None]:
    """The pixels that are damaged for certain, and those in which to look for damage, if any."""
    mask, painted = marks.mask, marks.painted
    if options.loose and mask is not None:
        painted = mask if painted is None else mask | painted
        mask = None
    if mask is None:
        mask = np.zeros(page.shape, bool)
    return mask, painted if painted is not None and painted.any() else None


def lift_colours(page: Page, options: RepairOptions) -> Lifted:
    marked, hidden = np.zeros((2, *page.shape), bool)
    lifted, counts = page, {}
    for colour in options.mask_colours:
        if colour == TRANSPARENT:
            hidden |= mask_from_transparency(page)
            continue
        found = find_colour(lifted, colour, sensitivity=options.sensitivity)
        lifted, counts[colour_label(colour)] = found.page, found.count
        marked |= found.marked
        hidden |= found.hidden
    return Lifted(lifted, marked | hidden, hidden, counts)


def widen(damage: Bools, pixels: int) -> Bools:
    if not pixels or not damage.any():
        return damage
    widened = grow(damage, pixels)
    if widened.all():
        raise InpaintError("Once grown, the damage covers the whole image. Give a smaller --grow.")
    return widened


def binarise_outside(page: Page, mask: Bools, painted: Bools | None, method: str) -> Bilevel:
    """What is masked has no say. What is roughly painted is read, but adds no colour to a page of two."""
    if painted is not None and np.count_nonzero(painted) < painted.size / 2:
        ignored = mask | painted
        colours = two_colours(page, ignored)
        # On blank paper, all the ink may lie under the brush.
        if colours is not None and np.ptp(page.grey[~ignored]) > 0:
            return binarise(page, ignored, method)
    return binarise(page, mask, method)


def find_under_brush(white: Bools, painted: Bools, sensitivity: float = 0.5, workers: int = 1) -> Bools:
    from inpaintvem.detect.loose import find_damage  # loads SciPy

    return find_damage(white, painted, sensitivity=sensitivity, workers=workers)


def run_finder(page: Page, bilevel: Bilevel, kind: str, sensitivity: float = 0.5, workers: int = 1) -> Found:
    dpi = page.metadata.dpi
    findings = find(
        bilevel.white,
        kind,
        sensitivity=sensitivity,
        dpi=max(dpi) if dpi else None,
        grey=page.grey if bilevel.note else None,
        workers=workers,
    )
    return Found(findings.damage, findings.hints, {kind: findings.count})
