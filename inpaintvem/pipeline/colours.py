"""Lifts coloured marks off a scan."""

from typing import NamedTuple

import numpy as np

from c1vem.arrays import Bools
from inpaintvem.detect.colours import MaskColour, find_colour, name_of_colour
from inpaintvem.detect.findings import Findings
from inpaintvem.files.masks import mask_from_transparency
from inpaintvem.files.page import Page
from inpaintvem.pipeline.loading import load
from inpaintvem.pipeline.options import TRANSPARENT, RepairOptions, colour_label

_PAPER_SPREAD = 20  # levels


class Lifted(NamedTuple):
    page: Page  # without the colours, wherever the print shows through them
    marked: Bools  # where they were
    hidden: Bools  # where they hide the print
    findings: dict[str, Findings]  # by `colour_label`


def lift_colours(page: Page, options: RepairOptions, area: Bools | None) -> Lifted:
    marked, hidden = np.zeros((2, *page.shape), bool)
    lifted, findings = page, {}
    for colour in options.mask_colours:
        if colour == TRANSPARENT:
            hidden |= mask_from_transparency(page)
            continue
        load("inpaintvem.detect.colours.lifting")
        found = find_colour(lifted, colour, sensitivity=options.sensitivity, area=area)
        lifted, findings[colour_label(colour)] = found.page, found.proposals
        marked |= found.marked
        hidden |= found.hidden
    return Lifted(lifted, marked | hidden, hidden, findings)


def colour_at(page: Page, row: int, column: int) -> MaskColour | None:
    """By its name if it has one, which also takes the mark's lighter and darker parts. Paper has none."""
    load("inpaintvem.detect.colours.selection")
    red, green, blue = np.broadcast_to(page.pixels[row, column], 3).tolist()
    paper = np.median(page.pixels[::8, ::8], axis=(0, 1))
    is_paper = np.abs(page.pixels[row, column] - paper).max() < _PAPER_SPREAD
    return name_of_colour(page, row, column) or (None if is_paper else (red, green, blue))
