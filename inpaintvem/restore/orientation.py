"""The tensor A that steers the equation along strokes, from the structure tensor of the current picture."""

from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from c1vem.arrays import Floats, Ints

_CORE, _HALO = 16, 12  # filters run on the tiles that hold a wanted pixel, as small matrix products
_TILE = _CORE + 2 * _HALO
_BATCH = 64


class StructureTensor:
    """At some pixels, the local mean of ∇c ∇cᵀ in a picture reduced `step` times."""

    def __init__(
        self, rows: Ints, columns: Ints, trust: Floats, step: int, grain: float, window: float
    ) -> None:
        self._step, self._grain, self._window = step, grain, window
        (tile_rows, self._rows), (tile_columns, self._columns) = (
            np.divmod(i // step, _CORE) for i in (rows, columns)
        )
        used = np.zeros((tile_rows.max() + 1, tile_columns.max() + 1), bool)
        used[tile_rows, tile_columns] = True
        self._places = np.nonzero(used)
        tiles = (np.cumsum(used) - 1).reshape(used.shape)[tile_rows, tile_columns]
        self._index = (tiles * _CORE + self._rows) * _CORE + self._columns
        self._trust = self._tiles(trust, "constant")[self._places]

    def _tiles(self, picture: Floats, beyond: str) -> Floats:
        for _ in range(self._step.bit_length() - 1):
            picture = _halved(picture)
        padded = np.pad(picture, (_HALO, _HALO + _CORE), beyond)
        return sliding_window_view(padded, (_TILE, _TILE))[::_CORE, ::_CORE]

    def of(self, picture: Floats) -> Floats:
        """(xx, xy, yy) at the pixels."""
        tiles, count = self._tiles(picture, "edge"), len(self._trust)
        smooth, slope = _filters(self._grain)
        gather = _filters(self._window)[0][_HALO:-_HALO]
        means = np.empty((3, count, _CORE, _CORE), np.float32)
        for start in range(0, count, _BATCH):
            batch = slice(start, start + _BATCH)
            part = tiles[self._places[0][batch], self._places[1][batch]]
            along_x, along_y = smooth @ _across(part, slope), slope @ _across(part, smooth)
            trusted_x = along_x * self._trust[batch]
            for entry, product in enumerate(
                (trusted_x * along_x, trusted_x * along_y, along_y**2 * self._trust[batch])
            ):
                means[entry, batch] = _across(gather @ product, gather)
        return means.reshape(3, -1).take(self._index, axis=1)


def steering(structure: Floats, across: float, sharpness: float, faint: float) -> Floats:
    """A: 1 along the strokes, and down to `across` over them where their direction is beyond doubt."""
    xx, xy, yy = structure
    half_difference = (xx - yy) / 2
    spread = np.sqrt(half_difference**2 + xy**2) + np.float32(1e-15)
    coherence = np.minimum(2 * spread / (xx + yy + faint), 1)
    loss = (1 - across) * (1 - (1 - coherence) ** sharpness) / 2
    cosine, sine = half_difference / spread, xy / spread  # of twice the gradient's angle
    return np.array([1 - loss * (1 + cosine), -loss * sine, 1 - loss * (1 - cosine)], np.float64)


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
    """A Gaussian and its derivative as matrices on a tile; the latter gives a constant no slope at the rim."""
    offsets = np.arange(_TILE) - np.arange(_TILE)[:, None]
    smooth = np.exp(-(offsets**2) / (2 * sigma**2)) * (abs(offsets) <= 4 * sigma)
    smooth /= smooth.sum(1, keepdims=True)
    centred = offsets - (smooth * offsets).sum(1, keepdims=True)
    slope = smooth * centred / (smooth * centred**2).sum(1, keepdims=True)
    return smooth.astype(np.float32), slope.astype(np.float32)
