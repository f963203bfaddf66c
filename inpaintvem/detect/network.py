"""Runs the trained network that tells damage from content. `training/network` makes its weights."""

from __future__ import annotations

import json
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from inpaintvem.assets import resource
from inpaintvem.networks import session

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from c1vem.arrays import Bools
    from inpaintvem.detect.sheet import Sheet

WEIGHTS = resource("network", "damage.onnx")
THRESHOLDS = resource("network", "thresholds.json")
UNSURE = 0.35  # the chance from which a place that is left is listed
# The chances from which a proposal is taken. They rise with what a mistake would destroy.
USUAL, AT_WRITING, IN_PICTURE = 0.8, 0.95, 0.98
CELL = 16  # the network's coarsest pixel; tiles are whole cells
_LONGEST = 40  # cells along a tile, which bounds the memory
_CALL = 12  # what starting the network costs, in cells
# The axes that are reversed, and a shift against the cells. The network errs differently on each.
_VIEWS = (((), 0, 0), ((2,), 11, 4), ((1,), 2, 7), ((1, 2), 9, 3), ((), 5, 11), ((2,), 0, 0))

Tile = tuple[slice, slice]


class Beliefs(NamedTuple):
    """Probabilities for each pixel, in 255ths so that a large page stays small."""

    damaged: NDArray[np.uint8]  # the pixel shows damage, whatever was there before
    wrong: NDArray[np.uint8]  # and what was there had the other colour


def beliefs(
    ink: Bools, painted: Bools, wanted: Bools, *, margin: int = 2, views: int = 1, workers: int = 1
) -> Beliefs:
    """What the network thinks of the `wanted` pixels; zero elsewhere.

    It sees `margin` cells around them, and averages up to six `views`, mirrored and shifted. Each tile is one
    thread's work, and the tiles depend on `wanted` alone, so `workers` cannot change the result.
    """
    found = np.zeros((2, *ink.shape), np.uint8)

    def look(tile: Tile) -> None:
        inner = tuple(slice(CELL * part.start, CELL * part.stop) for part in tile)
        outer = tuple(slice(max(0, part.start - CELL * margin), part.stop + CELL * margin) for part in inner)
        rows, columns = (
            slice(i.start - o.start, i.stop - o.start) for i, o in zip(inner, outer, strict=True)
        )
        chances = _run(np.stack([ink[outer], painted[outer]]), views)[:, rows, columns]
        found[:, inner[0], inner[1]] = np.rint(255 * chances) * wanted[inner]

    busy = cells(wanted)
    if tiles := _cover(busy, 0, 0, margin)[1]:
        with ThreadPoolExecutor(max(1, workers)) as pool:
            list(pool.map(look, tiles))
    return Beliefs(*found)


def scale_of(sheet: Sheet) -> float:
    """The page's pixels to one of the standard scale, at which a stroke is 3 wide and a letter 22 high."""
    return float(np.clip(sheet.letter / 22, 0.6 * sheet.pen / 3, 1.3 * sheet.pen / 3))


def cells(pixels: Bools) -> Bools:
    """The cells that hold any of these pixels."""
    padded = np.pad(pixels, [(0, -side % CELL) for side in pixels.shape])
    rows, columns = (side // CELL for side in padded.shape)
    by_rows = np.asarray(padded.reshape(rows, CELL, columns * CELL).any(1))
    return np.asarray(by_rows.reshape(rows, columns, CELL).any(2))


@cache
def fitted() -> dict[str, float]:
    """The thresholds that were fitted to these weights, by `training/network/thresholds.py`."""
    return json.loads(THRESHOLDS.read_text())


def level(chance: float, sensitivity: float) -> float:
    """A threshold on `Beliefs`. Sensitivity 0.5 leaves it as fitted; 0 and 1 move its odds sevenfold."""
    odds = chance / (1 - chance) * 7 ** (1 - 2 * sensitivity)
    return 255 * odds / (1 + odds)


def _cover(busy: Bools, top: int, left: int, margin: int) -> tuple[float, list[Tile]]:
    """Tiles over the busy cells, halved for as long as that is cheaper, and their cost in cells."""
    rows, columns = np.flatnonzero(busy.any(1)), np.flatnonzero(busy.any(0))
    if not len(rows):
        return 0, []
    busy = busy[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
    (height, width), top, left = busy.shape, top + rows[0], left + columns[0]
    whole = [(slice(top, top + height), slice(left, left + width))]
    cost = (height + 2 * margin) * (width + 2 * margin) + _CALL if max(busy.shape) <= _LONGEST else np.inf
    if max(busy.shape) <= 4 * margin or (cost < np.inf and busy.mean() > 0.7):
        return cost, whole
    down, across = (height // 2, 0) if height > width else (0, width // 2)
    first = _cover(busy[: down or height, : across or width], top, left, margin)
    second = _cover(busy[down:, across:], top + down, left + across, margin)
    return (cost, whole) if cost <= first[0] + second[0] else (first[0] + second[0], first[1] + second[1])


def _run(planes: Bools, views: int) -> NDArray[np.float32]:
    (height, width), total = planes.shape[1:], np.zeros(planes.shape, np.float32)
    taken = _VIEWS[:views]
    for axes, down, across in taken:
        padding = [(0, 0), (down, -(height + down) % CELL), (across, -(width + across) % CELL)]
        pixels = np.pad(np.flip(planes, axes), padding, "edge").astype(np.float32, order="C")
        (logits,) = session(WEIGHTS).run(None, {"pixels": pixels[None]})
        total += np.flip(logits[0, :, down : down + height, across : across + width], axes)
    return np.asarray(0.5 + 0.5 * np.tanh(total / (2 * len(taken))), np.float32)
