"""The part of a page that bears on its damage, with its paper made black."""

import numpy as np

from c1vem.arrays import Bools
from c1vem.mesh import ConformingMesh
from inpaintvem.restore.result import FieldUpdate

_CONTEXT = 2048  # pixels round the damage in which patches are sought


class Excerpt:
    """Solving this alone keeps the cost of a scratch on a huge sheet small.

    Paper is the commoner colour. With it always black, a negative gives exactly the negative result, and
    what lies off the page looks like paper.
    """

    def __init__(self, image: Bools, mask: Bools) -> None:
        (rows,), (columns,) = np.nonzero(mask.any(1)), np.nonzero(mask.any(0))
        self.top, self.left = (max(0, int(at[0]) - _CONTEXT) for at in (rows, columns))
        box = slice(self.top, rows[-1] + _CONTEXT), slice(self.left, columns[-1] + _CONTEXT)
        self.mask = np.ascontiguousarray(mask[box])
        known = ~self.mask
        lead = 2 * np.count_nonzero(image[box] & known) - np.count_nonzero(known)
        self._negative = bool(lead > 0 if lead else image[box].flat[np.argmax(known)])
        self.image = image[box] ^ self._negative

    def on_page(self, update: FieldUpdate) -> FieldUpdate:
        rows, columns, values = update
        return FieldUpdate(rows + self.top, columns + self.left, -values if self._negative else values.copy())

    def mesh_on_page(self, mesh: ConformingMesh) -> ConformingMesh:
        return ConformingMesh(mesh.mesh.transformed(shift=(self.left, self.top)), mesh.in_damage)
