"""Finds the marks that are too pale for black and white, and tells them from grain and show-through."""

import numpy as np
from scipy import ndimage

from c1vem.arrays import Bools, Floats
from inpaintvem.files.page import Bytes
from inpaintvem.tones.ground import colourfulness, density
from inpaintvem.tones.levels import EIGHT_NEIGHBOURS, blurred, darkest, lightest, quantile, widened

_LEAST_DEPTH, _ABOVE_GRAIN = 12, 5  # grey levels, and times the grain's usual depth
_CORE = 3  # times that depth, somewhere in a mark
_AS_SHARP = 1.0  # of the sharpness of the page's ink
_LEAST_AREA = 40  # pixels, of a mark that stands alone
_COLOURED = 0.1


def with_pale_marks(flat: Bytes, ink: Bools, ignored: Bools, stroke: float) -> Bools:
    """`ink` with its soft edges, and the pale marks that are as sharp as it is or have a colour of their own.

    `flat` is the page divided by its paper. What shows through from the back is blurred by the paper.
    """
    planes = np.moveaxis(np.atleast_3d(flat), 2, 0)
    darkest_channel = (
        planes[0] if len(planes) == 1 else np.minimum(np.minimum(planes[0], planes[1]), planes[2])
    )
    depth = 255 - blurred(darkest_channel, float(np.clip(stroke / 6, 0.5, 1.5)))
    near_ink = widened(ink, 1 + int(stroke / 8))
    sample = depth[::3, ::3][~(near_ink | ignored)[::3, ::3]]
    least = max(_LEAST_DEPTH, _ABOVE_GRAIN * quantile(np.bincount(sample, minlength=256), 0.5))
    labels, count = ndimage.label((depth > min(least, 255)) & ~(near_ink | ignored), EIGHT_NEIGHBOURS)
    pale = np.flatnonzero(labels)
    mark = labels.ravel()[pale]

    window = max(int(stroke) | 1, 5)
    step, full = lightest(lightest(depth, 3) - darkest(depth, 3), window), lightest(depth, window + 2)
    outline = (near_ink & ~ink & ~ignored)[::3]
    usual = np.median(step[::3][outline] / np.maximum(full[::3][outline], 1)) if outline.any() else 0

    def total(values: Bytes | Bools) -> Floats:
        return np.bincount(mark, values.ravel()[pale], count + 1).astype(float)

    area = np.bincount(mark, minlength=count + 1)
    sharp = total(step) >= _AS_SHARP * usual * total(full)
    colours = np.array([total(plane) for plane in planes]) / np.maximum(area, 1)
    is_mark = sharp | (colourfulness(density(colours)) > _COLOURED)
    is_mark &= (area >= _LEAST_AREA) & (total(depth > _CORE * least) > 0)
    kept = np.zeros(ink.shape, bool)
    kept.ravel()[pale] = is_mark[mark]
    return ink | ((near_ink | widened(kept)) & (depth > least // 2))
