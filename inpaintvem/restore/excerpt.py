"""The part of a page that bears on its damage, with its commoner colour made black."""

import numpy as np

from c1vem.arrays import Bools
from c1vem.mesh import ConformingMesh
from inpaintvem.restore.patches.struck import struck_lines
from inpaintvem.restore.regions import GATHERED
from inpaintvem.restore.result import FieldUpdate
from inpaintvem.restore.surroundings import LATTICE, Span, Surroundings, bounds, context

_LONGEST_SECTION = 3840  # pixels: an A4 page at 300 dpi is one section
_OVERLAP = 4 * LATTICE  # of sections

Section = tuple[int, int, int, int]  # top, bottom, left and right on the page


class Excerpt:
    """It depends on the damage and the page alone, so a crop of the page is restored as the whole would be.

    A large sheet is divided into fixed sections, and patches are sought in the damage's own section. So a
    scratch on a huge sheet costs little, and its repair does not depend on what else is marked.

    With the commoner colour always black, a negative gives exactly the negative result, and what lies off
    the page looks like paper.
    """

    def __init__(self, image: Bools, mask: Bools, surroundings: Surroundings | None = None) -> None:
        self._given, self._page = image, surroundings or Surroundings(image)
        box = context(bounds(mask), mask.shape, LATTICE)
        self._corner = box[0].start, box[1].start
        self.top, self.left = self._page.top + box[0].start, self._page.left + box[1].start  # on the page
        self.mask = np.ascontiguousarray(mask[box])
        page, crop = self._page.white, self._page.place_of(image.shape)
        known_white = np.count_nonzero(page) - np.count_nonzero(page[crop]) + np.count_nonzero(image > mask)
        lead = 2 * known_white - (page.size - np.count_nonzero(self.mask))
        self._negative = bool(lead > 0 if lead else image.flat[np.argmin(mask)])
        self._box = box

    @property
    def image(self) -> Bools:
        """Not kept, since a page's worth of memory would lie idle during the solves."""
        return self._given[self._box] ^ self._negative

    def section(self, row: int, column: int) -> Section:
        """The section that holds a pixel of the excerpt."""
        edges: list[int] = []
        for at, length in zip((row + self.top, column + self.left), self._page.white.shape, strict=True):
            side = -(-length // (-(-length // _LONGEST_SECTION) * GATHERED)) * GATHERED
            start = int(at) // side * side
            edges += max(start - _OVERLAP, 0), min(start + side + _OVERLAP, length)
        return edges[0], edges[1], edges[2], edges[3]

    def in_section(self, section: Section, nearest: Bools) -> tuple[Bools, Bools]:
        """The section's colours, which are `nearest` within the excerpt, and its pixels not to be copied."""
        top, bottom, left, right = section
        box = slice(top, bottom), slice(left, right)
        colours, unknown = self._page.white[box].copy(), np.zeros((bottom - top, right - left), bool)
        _paste(colours, box, self._given, (self._page.top, self._page.left))
        colours ^= self._negative
        _paste(colours, box, nearest, (self.top, self.left))
        _paste(unknown, box, self.mask, (self.top, self.left))
        struck = struck_lines(colours > unknown, self.mask)
        return colours, unknown if struck is None else unknown | struck

    def in_image(self, update: FieldUpdate) -> FieldUpdate:
        """In the coordinates and colours of the image that was given."""
        (rows, columns, values), (top, left) = update, self._corner
        return FieldUpdate(rows + top, columns + left, -values if self._negative else values.copy())

    def mesh_in_image(self, mesh: ConformingMesh) -> ConformingMesh:
        return ConformingMesh(mesh.mesh.transformed(shift=self._corner[::-1]), mesh.in_damage)


def _paste(target: Bools, box: Span, pixels: Bools, corner: tuple[int, int]) -> None:
    """`target` holds `box` of the page, and `pixels` starts at `corner` of it."""
    into, out_of = [], []
    for span, start, length in zip(box, corner, pixels.shape, strict=True):
        first = max(span.start, start)
        end = max(min(span.stop, start + length), first)
        into.append(slice(first - span.start, end - span.start))
        out_of.append(slice(first - start, end - start))
    target[tuple(into)] = pixels[tuple(out_of)]
