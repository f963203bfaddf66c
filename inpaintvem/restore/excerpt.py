"""The part of a page that bears on its damage, with its paper made black."""

import numpy as np

from c1vem.arrays import Bools
from c1vem.mesh import ConformingMesh
from inpaintvem.restore.regions import Box
from inpaintvem.restore.result import FieldUpdate

_LONGEST_SECTION = 3840  # pixels: an A4 page at 300 dpi is one section
_OVERLAP = 384  # of sections; like their sides, a multiple of every lattice's pitch


class Excerpt:
    """A large sheet is divided into fixed sections, and patches are sought in the damage's own section.

    So a scratch on a huge sheet costs little, and its repair does not depend on what else is marked.

    Paper is the commoner colour. With it always black, a negative gives exactly the negative result, and
    what lies off the page looks like paper.
    """

    def __init__(self, image: Bools, mask: Bools) -> None:
        parts = [-(-length // _LONGEST_SECTION) for length in mask.shape]
        self._sides = [-(-n // (k * _OVERLAP)) * _OVERLAP for n, k in zip(mask.shape, parts, strict=True)]
        (rows,), (columns,) = np.nonzero(mask.any(1)), np.nonzero(mask.any(0))
        first, last = self._on_page(rows[0], columns[0]), self._on_page(rows[-1], columns[-1])
        self.top, self.left = first[0].start, first[1].start
        box = slice(self.top, last[0].stop), slice(self.left, last[1].stop)
        self.mask = np.ascontiguousarray(mask[box])
        lead = 2 * np.count_nonzero(image > mask) - (mask.size - np.count_nonzero(mask))
        self._negative = bool(lead > 0 if lead else image.flat[np.argmin(mask)])
        self.image = image[box] ^ self._negative

    def section(self, row: int, column: int) -> tuple[int, int, int, int]:
        """The top, bottom, left and right of the section that holds a pixel, all within the excerpt."""
        down, across = self._on_page(row + self.top, column + self.left)
        top, left = max(down.start - self.top, 0), max(across.start - self.left, 0)
        return top, down.stop - self.top, left, across.stop - self.left

    def _on_page(self, row: int, column: int) -> Box:
        down, across = (
            slice(max(int(at) // side * side - _OVERLAP, 0), (int(at) // side + 1) * side + _OVERLAP)
            for at, side in zip((row, column), self._sides, strict=True)
        )
        return down, across

    def on_page(self, update: FieldUpdate) -> FieldUpdate:
        rows, columns, values = update
        return FieldUpdate(rows + self.top, columns + self.left, -values if self._negative else values.copy())

    def mesh_on_page(self, mesh: ConformingMesh) -> ConformingMesh:
        return ConformingMesh(mesh.mesh.transformed(shift=(self.left, self.top)), mesh.in_damage)
