"""Runs a small network over a page, a tile at a time, so that the memory does not grow with the page."""

from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from c1vem.arrays import Bools, Floats
from inpaintvem.networks import session

Crop = tuple[slice, slice]

_GRID = 8  # the network's coarsest pixel
_TILE, _MARGIN = 512, 32


def run_in_tiles(
    weights: Path, planes: Callable[[Crop], Floats], wanted: Bools
) -> Iterator[tuple[Crop, Floats]]:
    """Crops that cover the wanted pixels, each with the network's output as (channels, rows, columns)."""
    for top in range(0, wanted.shape[0], _TILE):
        for left in range(0, wanted.shape[1], _TILE):
            tile = wanted[top : top + _TILE, left : left + _TILE]
            if not tile.any():
                continue
            (rows, seen_rows), (columns, seen_columns) = (
                _spans(start + np.flatnonzero(tile.any(axis=axis)), size)
                for start, axis, size in zip((top, left), (1, 0), wanted.shape, strict=True)
            )
            seen = planes((seen_rows, seen_columns))
            padded = np.pad(seen, [(0, 0), *((0, -side % _GRID) for side in seen.shape[1:])], "edge")
            output = session(weights).run(None, {"planes": padded[None]})[0][0]
            output = output[:, rows.start - seen_rows.start :, columns.start - seen_columns.start :]
            yield (rows, columns), output[:, : rows.stop - rows.start, : columns.stop - columns.start]


def _spans(places: np.ndarray, size: int) -> tuple[slice, slice]:
    """From the first place to the last, and what the network must see of their surroundings."""
    first, end = int(places[0]), int(places[-1]) + 1
    return slice(first, end), slice(max(first - _MARGIN, 0) // _GRID * _GRID, min(end + _MARGIN, size))
