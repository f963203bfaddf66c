"""Finds marks by their colour: a name as a person means it, or a code to the letter."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np

from c1vem.arrays import Bools
from inpaintvem.detect import require_sensitivity
from inpaintvem.detect.colours.names import HUES
from inpaintvem.detect.findings import Findings
from inpaintvem.files.masks import mask_from_colour, parse_colour
from inpaintvem.files.page import Page, Rgb

COLOUR_NAMES = tuple(HUES)
MaskColour = str | Rgb  # one of COLOUR_NAMES, or a code

_SYNONYMS = {"violet": "purple", "magenta": "pink", "turquoise": "cyan"}
_WIDEST_TOLERANCE = 96  # levels, for a code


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

    def without(self, numbers: Iterable[int]) -> Self:
        """With these proposals left on the page."""
        proposals = self.proposals.without(numbers)
        marked = proposals.damage
        pixels = self.original.pixels.copy()
        pixels[marked] = self.page.pixels[marked]
        page = Page(pixels, self.original.metadata)
        return type(self)(page, marked, self.hidden & marked, proposals, self.original)


def parse_mask_colour(text: str) -> MaskColour:
    name = text.strip().lower()
    name = _SYNONYMS.get(name, name)
    return name if name in HUES else parse_colour(text)


def find_colour(
    page: Page, colour: MaskColour, *, sensitivity: float = 0.5, area: Bools | None = None
) -> ColourFindings:
    """The marks of this colour, within `area` if that is given."""
    from inpaintvem.detect.colours.lifting import lift_colour
    from inpaintvem.detect.marks import label

    require_sensitivity(sensitivity)
    if isinstance(colour, str):
        colour = parse_mask_colour(colour)
    if isinstance(colour, str):
        pixels, labels, hidden = lift_colour(page.pixels, colour, sensitivity)
    else:
        pixels, hidden = page.pixels, mask_from_colour(page, colour, round(_WIDEST_TOLERANCE * sensitivity))
        labels = label(hidden)
    if area is not None:
        labels, hidden = labels * area, hidden & area
        pixels = np.where(area if pixels.ndim == 2 else area[..., None], pixels, page.pixels)
    lifted = page if pixels is page.pixels else Page(pixels, page.metadata)
    return ColourFindings(lifted, labels > 0, hidden, Findings.of(labels), page)


def name_of_colour(page: Page, row: int, column: int) -> str | None:
    """What a person would call the mark at this pixel, or None on paper and on black print."""
    from inpaintvem.detect.colours.selection import name_at

    return name_at(page.pixels, row, column) if page.pixels.ndim == 3 else None
