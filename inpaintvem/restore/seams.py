"""Hides the seams between cells that do not follow the pixels.

The field is read through Π⁰, which jumps a little from cell to cell. Deep in a hole the interface is so
gentle that such a jump moves the outline by a pixel, and frays it.
"""

import numpy as np

from c1vem.arrays import Bools, Floats
from inpaintvem.restore.region_crop import RegionCrop

_FROM_DEPTH = 12  # pixels
_GENTLE = 1.4  # the field's range in 3 × 3 pixels; a thin stroke has more, and must not be averaged away
_DOWN, _ACROSS = np.mgrid[-1:2, -1:2].reshape(2, 9, 1)
_WEIGHTS = np.outer([1, 2, 1], [1, 2, 1]).ravel() / 16


def without_seams(crop: RegionCrop, field: Floats, textured: Bools) -> Floats:
    """`field` is at the unknown pixels, and the crop holds it."""
    (deep,) = np.nonzero((crop.depth > _FROM_DEPTH) & ~textured)
    rows, columns = crop.rows[deep] + _DOWN, crop.columns[deep] + _ACROSS
    near = crop.value[rows.clip(0, crop.shape[0] - 1), columns.clip(0, crop.shape[1] - 1)]
    is_gentle, field = np.ptp(near, axis=0) < _GENTLE, field.copy()
    field[deep[is_gentle]] = _WEIGHTS @ near[:, is_gentle]
    return field
