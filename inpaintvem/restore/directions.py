"""The tensor A that steers the equation along strokes, from the structure tensor of the current picture."""

import numpy as np
from scipy import ndimage

from c1vem.arrays import Floats, Ints
from c1vem.mesh.sizes import grown
from inpaintvem.restore.recipe import Steering
from inpaintvem.restore.region_crop import RegionCrop
from inpaintvem.restore.structure import StructureTensor

_FAINT = 1e-5  # a squared gradient that says nothing of direction
_BEYOND_WINDOW = 8  # pixels of depth, past which the local mean sees hardly any known outline
_WIDE_GAP = 24


class StrokeDirections:
    """Gives A at some pixels of a crop, for whatever the crop holds at the time."""

    def __init__(
        self, crop: RegionCrop, steering: Steering, rows: Ints, columns: Ints, depth: Floats
    ) -> None:
        self._crop, self._steering = crop, steering
        self._scales = [StructureTensor(crop.damaged, rows, columns, step) for step in (1, 2)]
        # A stroke blurs the more the further it is carried, so A must narrow with depth.
        self.narrowing = 1 / (1 + (depth / _WIDE_GAP) ** 2)
        (self._deep,) = np.nonzero(depth > _BEYOND_WINDOW)
        self._carried = _carried_inward(crop, rows[self._deep], columns[self._deep], depth[self._deep])

    def tensor(self) -> Floats:
        """(xx, xy, yy): 1 along the strokes, and down to `across` over them where their direction is sure."""
        steering = self._steering
        fine, coarse = (scale.of(self._crop.value, steering) for scale in self._scales)
        structure = fine + steering.coarse * coarse
        structure[:, self._deep] += self._carried
        xx, xy, yy = structure
        half_difference = (xx - yy) / 2
        spread = np.sqrt(half_difference**2 + xy**2) + np.float32(1e-15)
        doubt = np.maximum(1 - 2 * spread / (xx + yy + _FAINT * self.narrowing), 0) ** steering.boldness
        loss = (1 - steering.across * self.narrowing) * (1 - doubt) / 2
        length = np.sqrt(np.square(half_difference, dtype=float) + np.square(xy, dtype=float)) + 1e-15
        cosine, sine = half_difference / length, xy / length  # of twice the gradient's angle
        return np.array([1 - loss * (1 + cosine), -loss * sine, 1 - loss * (1 - cosine)])


def _carried_inward(crop: RegionCrop, rows: Ints, columns: Ints, depth: Floats) -> Floats:
    """The known outlines' ∇c ∇cᵀ at pixels deep in a hole, averaged over about their own depth."""
    carried = np.zeros((3, len(rows)), np.float32)
    if not len(rows):
        return carried
    top, left = (max(0, int((at - 3 * depth).min())) for at in (rows, columns))
    box = slice(top, int((rows + 3 * depth).max())), slice(left, int((columns + 3 * depth).max()))
    half = _halved(crop.value[box])
    along_x, along_y = (
        ndimage.gaussian_filter(half, 0.75, order, mode="nearest") / 2 for order in ((0, 1), (1, 0))
    )
    clear = _halved((~grown(grown(crop.damaged[box]))).astype(np.float32))  # the damage's rim is no outline
    products = [product * clear for product in (along_x**2, along_x * along_y, along_y**2)]
    octave = np.log2(depth / _BEYOND_WINDOW)
    for level in range(int(octave.max()) + 2):
        products = [_halved(product) for product in products]
        share = np.maximum(1 - abs(octave - level), 0) * np.minimum(octave, 1)
        (near,) = np.nonzero(share)
        if not len(near):
            continue
        at = (np.array([rows[near] - top, columns[near] - left]) + 0.5) / (4 << level) - 0.5
        for entry, product in enumerate(products):
            mean = ndimage.gaussian_filter(product, 2.0, mode="constant")
            carried[entry, near] += share[near] * ndimage.map_coordinates(mean, at, order=1, mode="nearest")
    return carried


def _halved(picture: Floats) -> Floats:
    height, width = picture.shape
    if height % 2 or width % 2:
        picture = np.pad(picture, ((0, height % 2), (0, width % 2)), "edge")
    tall = picture[::2] + picture[1::2]
    return (tall[:, ::2] + tall[:, 1::2]) / 4
