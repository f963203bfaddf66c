"""The tensor A that steers the equation along strokes, from the structure tensor of the current picture."""

from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from c1vem.arrays import Floats, Ints
from c1vem.mesh.sizes import grown
from inpaintvem.restore.recipe import Steering
from inpaintvem.restore.region_crop import RegionCrop

_CORE, _HALO = 16, 8  # filters run on the tiles that hold a wanted pixel, as small matrix products
_TILE = _CORE + 2 * _HALO
_BATCH = 64
_FAINT = 1e-5  # a squared gradient that says nothing of direction
_BEYOND_WINDOW = 8  # pixels of depth, past which the local mean sees hardly any known outline
_WIDE_GAP = 24


class StrokeDirections:
    """Gives A at some pixels of a crop, for whatever the crop holds at the time."""

    def __init__(
        self, crop: RegionCrop, steering: Steering, rows: Ints, columns: Ints, depth: Floats
    ) -> None:
        self._crop, self._steering = crop, steering
        self._tilings = [_Tiling(crop, rows, columns, halvings) for halvings in range(2)]
        # A stroke blurs the more the further it is carried, so A must narrow with depth.
        self.narrowing = 1 / (1 + (depth / _WIDE_GAP) ** 2)
        (self._deep,) = np.nonzero(depth > _BEYOND_WINDOW)
        self._carried = _carried_inward(crop, rows[self._deep], columns[self._deep], depth[self._deep])

    def tensor(self) -> Floats:
        """(xx, xy, yy): 1 along the strokes, and down to `across` over them where their direction is sure."""
        steering = self._steering
        fine, coarse = (tiling.structure(self._crop, steering) for tiling in self._tilings)
        structure = fine + steering.coarse * coarse
        structure[:, self._deep] += self._carried
        xx, xy, yy = structure
        half_difference = (xx - yy) / 2
        spread = np.sqrt(half_difference**2 + xy**2) + np.float32(1e-15)
        doubt = np.maximum(1 - 2 * spread / (xx + yy + _FAINT * self.narrowing), 0) ** steering.boldness
        loss = (1 - steering.across * self.narrowing) * (1 - doubt) / 2
        length = np.hypot(half_difference, xy, dtype=np.float64) + 1e-15
        cosine, sine = half_difference / length, xy / length  # of twice the gradient's angle
        return np.array([1 - loss * (1 + cosine), -loss * sine, 1 - loss * (1 - cosine)])


class _Tiling:
    """The tiles that hold some pixels, in the picture halved a number of times."""

    def __init__(self, crop: RegionCrop, rows: Ints, columns: Ints, halvings: int) -> None:
        self._halvings = halvings
        tile_rows, rows = np.divmod(rows >> halvings, _CORE)
        tile_columns, columns = np.divmod(columns >> halvings, _CORE)
        used = np.zeros((tile_rows.max() + 1, tile_columns.max() + 1), bool)
        used[tile_rows, tile_columns] = True
        self._places = np.nonzero(used)
        tiles = (np.cumsum(used) - 1).reshape(used.shape)[tile_rows, tile_columns]
        self._index = (tiles * _CORE + rows) * _CORE + columns
        self._damage = self._tiles(crop.damaged.astype(np.float32))[self._places]

    def structure(self, crop: RegionCrop, steering: Steering) -> Floats:
        """The local mean of ∇c ∇cᵀ at the pixels."""
        tiles, count = self._tiles(crop.value), len(self._damage)
        smooth, slope = _filters(steering.grain)
        gather = _filters(steering.averaging)[0][_HALO:-_HALO]
        means = np.empty((3, count, _CORE, _CORE), np.float32)
        for start in range(0, count, _BATCH):
            batch = slice(start, start + _BATCH)
            part = tiles[self._places[0][batch], self._places[1][batch]]
            along_x, along_y = smooth @ _across(part, slope), slope @ _across(part, smooth)
            trust = 1 - (1 - steering.guesses) * self._damage[batch]
            trusted_x = along_x * trust
            for entry, product in enumerate((trusted_x * along_x, trusted_x * along_y, along_y**2 * trust)):
                means[entry, batch] = _across(gather @ product, gather)
        return means.reshape(3, -1).take(self._index, axis=1)

    def _tiles(self, picture: Floats) -> Floats:
        for _ in range(self._halvings):
            picture = _halved(picture)
        padded = np.pad(picture, (_HALO, _HALO + _CORE), "edge")
        return sliding_window_view(padded, (_TILE, _TILE))[::_CORE, ::_CORE]


def _carried_inward(crop: RegionCrop, rows: Ints, columns: Ints, depth: Floats) -> Floats:
    """The known outlines' ∇c ∇cᵀ at pixels deep in a hole, averaged over about their own depth."""
    carried = np.zeros((3, len(rows)), np.float32)
    if not len(rows):
        return carried
    top, left = (max(0, int((at - 3 * depth).min())) for at in (rows, columns))
    box = slice(top, int((rows + 3 * depth).max())), slice(left, int((columns + 3 * depth).max()))
    along_x, along_y = (
        ndimage.gaussian_filter(crop.value[box], 1.5, order, mode="nearest") for order in ((0, 1), (1, 0))
    )
    clear = ~grown(grown(crop.damaged[box]))  # the rim of the damage is no outline
    products = [_halved(product * clear) for product in (along_x**2, along_x * along_y, along_y**2)]
    octave = np.log2(depth / _BEYOND_WINDOW)
    for level in range(int(octave.max()) + 2):
        products = [_halved(product) for product in products]
        share = np.maximum(1 - abs(octave - level), 0) * np.minimum(octave, 1)
        (near,) = np.nonzero(share)
        at = (np.array([rows[near] - top, columns[near] - left]) + 0.5) / (4 << level) - 0.5
        for entry, product in enumerate(products):
            mean = ndimage.gaussian_filter(product, 2.0, mode="constant")
            carried[entry, near] += share[near] * ndimage.map_coordinates(mean, at, order=1, mode="nearest")
    return carried


def _across(tiles: Floats, matrix: Floats) -> Floats:
    return (tiles.reshape(-1, _TILE) @ matrix.T).reshape(len(tiles), -1, len(matrix))


def _halved(picture: Floats) -> Floats:
    height, width = picture.shape
    if height % 2 or width % 2:
        picture = np.pad(picture, ((0, height % 2), (0, width % 2)), "edge")
    tall = picture[::2] + picture[1::2]
    return (tall[:, ::2] + tall[:, 1::2]) / 4


@cache
def _filters(sigma: float) -> tuple[Floats, Floats]:
    """A Gaussian and its derivative as matrices on a tile, both right for constants up to its rim."""
    offsets = np.arange(_TILE) - np.arange(_TILE)[:, None]
    smooth = np.exp(-(offsets**2) / (2 * sigma**2)) * (abs(offsets) <= 4 * sigma)
    smooth /= smooth.sum(1, keepdims=True)
    centred = offsets - (smooth * offsets).sum(1, keepdims=True)
    slope = smooth * centred / (smooth * centred**2).sum(1, keepdims=True)
    return smooth.astype(np.float32), slope.astype(np.float32)
