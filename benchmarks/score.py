"""Errors against the truth, as ratios to a reference method's, so that below 1 is better.

pixels    wrong pixels inside the mask
topology  the difference in the counts of black and of white components, summed over 64 × 64 tiles
outside   pixels changed outside the mask

A group's figure is a ratio of sums; `all` is the geometric mean over the set-and-damage cells.
"""

from collections import defaultdict
from pathlib import Path

import numpy as np
from scipy.ndimage import label, minimum_filter

from benchmarks.cases import white

TILE = 64


def components(image: np.ndarray) -> np.ndarray:
    rows, columns = (range(0, n, TILE) for n in image.shape)
    tiles = (image[y : y + TILE, x : x + TILE] for y in rows for x in columns)
    return np.array([(label(t)[1], label(~t, np.ones((3, 3)))[1]) for t in tiles])


def invented_marks(truth: np.ndarray, result: np.ndarray) -> int:
    """Pieces of 20 pixels or more that are ink in the result, and over 2 pixels from any ink of the truth."""
    if truth.mean() < 0.5:
        truth, result = ~truth, ~result
    pieces, _ = label(~result & minimum_filter(truth, 5), np.ones((3, 3)))
    return int(np.count_nonzero(np.bincount(pieces.ravel())[1:] >= 20))


def errors(cases: Path, results: Path) -> dict[tuple[str, str], np.ndarray]:
    """(pixels, topology, outside) summed per (set, damage)."""
    cells: dict[tuple[str, str], np.ndarray] = defaultdict(lambda: np.zeros(3))
    for path in sorted((cases / "truth").glob("*.png")):
        truth, mask = white(path), white(cases / "masks" / path.name)
        result = white(results / path.name)
        wrong = truth != result
        topology = abs(components(truth) - components(result)).sum()
        kind, damage, _ = path.name.split("__")
        cells[kind, damage] += wrong[mask].sum(), topology, wrong[~mask].sum()
    return cells


def ratios(ours: dict, reference: dict) -> dict[str, np.ndarray]:
    """(pixels, topology) ratios per set, per damage and over all."""
    table = {}
    for axis in (0, 1):
        for group in sorted({cell[axis] for cell in ours}):
            cells = [cell for cell in ours if cell[axis] == group]
            table[group] = (sum(ours[c][:2] for c in cells) + 1) / (sum(reference[c][:2] for c in cells) + 1)
    table["all"] = np.exp(np.mean([np.log((ours[c][:2] + 1) / (reference[c][:2] + 1)) for c in ours], 0))
    return table
