"""The structure tensor, the local mean of ∇c ∇cᵀ, worked out only in the tiles that hold a wanted pixel."""

from functools import cache
from typing import Any

import numpy as np

from c1vem.arrays import Bools, Floats, Ints
from c1vem.jit import in_place_kernel, inline_kernel, kernel
from c1vem.jit.allocation import zeros
from c1vem.jit.vectors import filled, load, store
from inpaintvem.restore.recipe import Steering

_CORE, _HALO = 16, 8
_TILE = _CORE + 2 * _HALO
# Where each stage of a tile lies in one array, with room at both ends for the filters to read past a row.
_PASS, _ALONG_X, _ALONG_Y, _PRODUCTS = (_TILE**2 * place + _TILE for place in range(4))
_ROOM = _PRODUCTS + 3 * _TILE**2 + _TILE


class StructureTensor:
    """At some pixels, of the picture or, if `step` is 2, of the picture at half its size."""

    def __init__(self, damaged: Bools, rows: Ints, columns: Ints, step: int) -> None:
        rows, columns = rows // step, columns // step
        used = np.zeros((rows.max() // _CORE + 1, columns.max() // _CORE + 1), bool)
        tiles = rows // _CORE * used.shape[1] + columns // _CORE
        used.ravel()[tiles] = True
        self._step, self._corners = step, np.ascontiguousarray(np.argwhere(used)) * _CORE - _HALO
        self._index = ((np.cumsum(used) - 1)[tiles] * _CORE + (rows & _CORE - 1)) * _CORE + (
            columns & _CORE - 1
        )
        self._damage = self._tiles(damaged.astype(np.float32))

    def of(self, value: Floats, steering: Steering) -> Floats:
        """(xx, xy, yy). An outline in the damage is a guess, and counts less."""
        means = np.empty((3, len(self._corners) * _CORE**2), np.float32)
        smooth, slope, gather = _filters(steering.grain, steering.averaging)
        _average(self._tiles(value), self._damage, steering.guesses, smooth, slope, gather, means)
        return means.take(self._index, axis=1)

    def _tiles(self, picture: Floats) -> Floats:
        tiles = np.empty((len(self._corners), _TILE, _TILE), np.float32)
        _cut_out(picture, self._corners, self._step, tiles)
        return tiles


@cache
def _filters(grain: float, averaging: float) -> tuple[Floats, ...]:
    """The gradient's Gaussian and its derivative, and the mean's Gaussian. Together they fit in the halo."""
    reach = max(1, min(int(4 * grain), _HALO // 2))
    near, far = (np.arange(-half, half + 1) for half in (reach, min(int(4 * averaging), _HALO - reach)))
    smooth, gather = np.exp(-((near / grain) ** 2) / 2), np.exp(-((far / averaging) ** 2) / 2)
    slope = smooth * near / (smooth @ near**2)
    return tuple(taps.astype(np.float32) for taps in (smooth / smooth.sum(), slope, gather / gather.sum()))


@in_place_kernel
def _cut_out(picture: Floats, corners: Ints, step: int, tiles: Floats) -> None:
    """Each pixel is the mean of step × step. Past the picture's border, its last pixels repeat."""
    height, width = picture.shape
    for tile in range(len(tiles)):
        left = corners[tile, 1]
        for i in range(_TILE):
            y = min(max(corners[tile, 0] + i, 0), (height - 1) // step) * step
            below = min(y + step - 1, height - 1)
            if left >= 0 and (left + _TILE) * step < width:
                row = filled(np.float32(0), _TILE)
                for corner in range(step * step):
                    row += load(
                        picture,
                        (below if corner & 1 else y) * width + left * step + (corner >> 1),
                        _TILE,
                        step,
                    )
                store(tiles, (tile * _TILE + i) * _TILE, row * (1 / (step * step)))
                continue
            for j in range(_TILE):
                x = min(max(left + j, 0), (width - 1) // step) * step
                beside = min(x + step - 1, width - 1)
                tiles[tile, i, j] = (
                    picture[y, x] + picture[below, x] + picture[y, beside] + picture[below, beside]
                ) / 4


@inline_kernel
def _filtered(source: Floats, at: int, taps: Floats, apart: int) -> Any:
    """A row of a tile, filtered along itself if the taps are 1 apart, and across if a row apart."""
    row = filled(np.float32(0), _TILE)
    for tap in range(len(taps)):
        row += load(source, at + (tap - (len(taps) >> 1)) * apart, _TILE) * taps[tap]
    return row


@kernel
def _average(
    values: Floats,
    damage: Floats,
    guesses: float,
    smooth: Floats,
    slope: Floats,
    gather: Floats,
    means: Floats,
) -> None:
    work = zeros(_ROOM, np.float32)
    first, end = (_HALO - (len(gather) >> 1)) * _TILE, (_HALO + _CORE + (len(gather) >> 1)) * _TILE
    for tile in range(len(values)):
        own = tile * _TILE * _TILE
        for at in range(first, end, _TILE):
            store(work, _ALONG_X + at, _filtered(values, own + at, smooth, _TILE))
            store(work, _ALONG_Y + at, _filtered(values, own + at, slope, _TILE))
        for at in range(first, end, _TILE):
            along_x, along_y = (
                _filtered(work, _ALONG_X + at, slope, 1),
                _filtered(work, _ALONG_Y + at, smooth, 1),
            )
            trust = load(damage, own + at, _TILE) * (guesses - 1) + 1
            store(work, _PRODUCTS + at, along_x * trust * along_x)
            store(work, _PRODUCTS + _TILE * _TILE + at, along_x * trust * along_y)
            store(work, _PRODUCTS + 2 * _TILE * _TILE + at, along_y * trust * along_y)
        for entry in range(3):
            for at in range(_HALO * _TILE, (_HALO + _CORE) * _TILE, _TILE):
                store(
                    work, _PASS + at, _filtered(work, _PRODUCTS + entry * _TILE * _TILE + at, gather, _TILE)
                )
            for i in range(_CORE):
                mean = filled(np.float32(0), _CORE)
                for tap in range(len(gather)):
                    mean += (
                        load(work, _PASS + (_HALO + i) * _TILE + _HALO + tap - (len(gather) >> 1), _CORE)
                        * gather[tap]
                    )
                store(means, entry * means.shape[1] + (tile * _CORE + i) * _CORE, mean)
