"""Finds marks by their colour."""

from dataclasses import dataclass

import numpy as np

from c1vem.arrays import Bools
from inpaintvem.detect import require_sensitivity
from inpaintvem.detect.findings import Findings
from inpaintvem.files.masks import mask_from_colour, parse_colour
from inpaintvem.files.page import Page, Rgb

COLOUR_NAMES = ("red", "orange", "yellow", "green", "cyan", "blue", "purple", "pink", "brown")
MaskColour = str | Rgb  # one of COLOUR_NAMES, or a code


@dataclass(frozen=True, eq=False)
class ColourFindings:
    page: Page  # with the colour lifted; it differs from the original only where `marked`
    marked: Bools
    hidden: Bools  # the part of `marked` where the print does not show, which is to be inpainted
    proposals: Findings
    original: Page

    @property
    def count(self) -> int:
        return self.proposals.count

    def without(self, numbers: list[int]) -> "ColourFindings":
        """With these proposals left on the page."""
        proposals = self.proposals.without(numbers)
        marked = proposals.damage
        pixels = self.original.pixels.copy()
        pixels[marked] = self.page.pixels[marked]
        page = Page(pixels, self.original.metadata)
        return ColourFindings(page, marked, self.hidden & marked, proposals, self.original)


def parse_mask_colour(text: str) -> MaskColour:
    name = text.strip().lower()
    return name if name in COLOUR_NAMES else parse_colour(text)


def find_colour(
    page: Page, colour: MaskColour, *, sensitivity: float = 0.5, area: Bools | None = None
) -> ColourFindings:
    """The marks of this colour, within `area` if that is given."""
    from scipy import ndimage

    require_sensitivity(sensitivity)
    code = parse_colour(colour) if isinstance(colour, str) else colour
    marked = mask_from_colour(page, code, round(96 * sensitivity))
    if area is not None:
        marked &= area
    return ColourFindings(page, marked, marked, Findings.of(ndimage.label(marked, np.ones((3, 3)))[0]), page)
