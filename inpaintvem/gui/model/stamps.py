"""The stamps and other coloured marks under a Heal stroke, which black and white cannot tell from print."""

from dataclasses import replace

import numpy as np

from inpaintvem.gui.model import searching
from inpaintvem.gui.model.findings import codes_of
from inpaintvem.gui.model.open_page import OpenPage
from inpaintvem.project.layers import SUSPECT, TINTED, MarkLayer
from inpaintvem.project.work import Repair, Search

ANY_COLOUR = Search(colour="any")
# A stroke that covers less of a mark may only be crossing it, as a scratch does a red heading.
_COVERED, _TOUCHED = 0.6, 0.05
_TINT, _TINTED_PIXELS = 24, 20  # levels and pixels, below which the page is not searched at all


def with_coloured_marks(page: OpenPage, stroke: Repair) -> tuple[Repair, MarkLayer]:
    """The stroke, set to lift the marks that it mostly covers; and whole, those that run on beyond it."""
    if not _lies_on_colour(page, stroke.marks):
        return stroke, MarkLayer()
    covered, touched = [], []
    for mark in searching.as_findings(
        {searching.COLOUR: searching.run_finder(page, searching.COLOUR, ANY_COLOUR)}
    ):
        if mark.box.touches(stroke.marks.bounds):
            share = np.mean(stroke.marks.read(mark.box)[mark.unpack() != 0] == SUSPECT)
            covered += [mark] * bool(share >= _COVERED)
            touched += [mark] * bool(_TOUCHED <= share < _COVERED)
    if covered:
        box = stroke.marks.bounds
        codes = stroke.marks.read(box)
        codes[(codes == SUSPECT) & (codes_of(covered, box) != 0)] = TINTED
        stroke = replace(stroke, marks=MarkLayer.of(codes, box), search=ANY_COLOUR)
    return stroke, MarkLayer.of(codes_of(touched, page.whole)) if touched else MarkLayer()


def _lies_on_colour(page: OpenPage, marks: MarkLayer) -> bool:
    if page.scan is None or page.scan.pixels.ndim == 2:
        return False
    paper = np.median(page.scan.pixels[::16, ::16], axis=(0, 1)) + 1
    pixels = page.pixels(marks.bounds)[marks.read(marks.bounds) == SUSPECT] * (255 / paper)
    return int(np.count_nonzero(np.ptp(pixels, axis=1) > _TINT)) >= _TINTED_PIXELS
