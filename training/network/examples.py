"""Puts a page, damage and brushes together into one training example."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from training.network import damage
from training.network.brushes import BRUSHES, everything
from training.network.drawing import Array, pick
from training.network.pages import Pages

_UNBRUSHED_SHARE = 0.22
_BRUSHED_CONTENT = {
    **{"print": 28, "type": 22, "handwriting": 14, "form": 2, "drawings": 12, "music": 5, "shapes": 8},
    **{"bars": 7, "matrix": 11, "halftone": 1.5, "ridges": 3, "branches": 5, "silhouettes": 3, "figures": 6},
}
_UNBRUSHED_CONTENT = {
    **{"print": 30, "type": 30, "handwriting": 14, "form": 6, "drawings": 4, "music": 1.5, "shapes": 1.5},
    **{"bars": 1, "matrix": 1, "halftone": 2, "columns": 4, "silhouettes": 2},
}
_OFTEN_SCRATCHED = ("print", "type", "handwriting", "form", "columns", "silhouettes")
_AIMED_AT = {
    **{damage.pen: 42, damage.swelling: 8, damage.crease: 6, damage.hair: 4, damage.streak: 4},
    **{damage.strike: 8, damage.loops: 4, damage.blots: 38, damage.dust: 9, damage.smear: 4},
    **{damage.mould: 3, damage.writing: 4, damage.stamp: 3, damage.fold: 30, damage.thumb: 3},
}
# Without a brush, only a long stroke can be told from writing. A black streak is like a table's rule.
_STRAY_INK = {damage.pen: 12, damage.swelling: 3, damage.crease: 2, damage.hair: 1}
_STRAY_PAPER = {**_STRAY_INK, damage.streak: 1.5, damage.fold: 9}


class Example(NamedTuple):
    ink: Array
    painted: Array
    damaged: Array
    wrong: Array


def example(rng: Generator, pages: Pages, size: int) -> Example:
    brushed = rng.random() > _UNBRUSHED_SHARE
    content = pick(rng, _BRUSHED_CONTENT if brushed else _UNBRUSHED_CONTENT)
    truth = pages.tile(rng, content, size)
    ink, painted, damaged = truth.copy(), np.zeros_like(truth), np.zeros_like(truth)
    # In a drawing a long stroke is most likely meant.
    strays = {0: 1.5, 1: 5, 2: 3.5} if content in _OFTEN_SCRATCHED else {0: 2, 1: 1}
    for _ in range(pick(rng, {0: 40, 1: 1} if brushed else strays)):
        black = rng.random() < 0.4
        mark = pick(rng, _STRAY_INK if black else _STRAY_PAPER)(rng, size, long=True)
        ink[mark], damaged[mark] = black, True
    black = rng.random() < 0.42
    brush = pick(rng, BRUSHES)
    for _ in range(round(pick(rng, {1: 3, 2: 4, 3: 2}) * size / 128) if brushed else 0):
        draw = pick(rng, _AIMED_AT)
        foreign = draw in (damage.writing, damage.stamp)
        mark = draw(rng, size, pages) if foreign else draw(rng, size)
        if not mark.any():
            continue
        painted |= brush(rng, mark)
        # Some brushes cover nothing, and they have the same shapes as the others.
        if rng.random() > (0.6 if brush is everything else 0.17):
            black ^= rng.random() < 0.08
            is_black = rng.random() < 0.2 if draw is damage.fold else black or foreign or draw is damage.thumb
            ink[mark], damaged[mark] = is_black, True
    wrong = ink != truth
    return Example(~ink if rng.random() < (0.08 if brushed else 0.02) else ink, painted, damaged, wrong)
