"""Finds the damage under a brush that was painted wider than it."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from scipy import ndimage

from inpaintvem.detect.network import Beliefs, beliefs, fitted, level

if TYPE_CHECKING:
    from c1vem.arrays import Bools

_EIGHT = np.ones((3, 3), bool)


def find_damage(white: Bools, painted: Bools, *, sensitivity: float = 0.5, workers: int = 1) -> Bools:
    """The part of `painted` that is damaged; none of it, if the content there is sound."""
    return choose(look(white, painted, workers), painted, sensitivity, **fitted("loose"))


def look(white: Bools, painted: Bools, workers: int = 1) -> Beliefs:
    surplus = 2 * np.count_nonzero(white) - white.size
    ink = ~white if surplus > 0 or (surplus == 0 and white[:1, :1].all()) else white
    return beliefs(ink, painted, painted, workers=workers)


def choose(
    seen: Beliefs, painted: Bools, sensitivity: float, *, damaged: float, wrong: float, sure: float
) -> Bools:
    likely = (seen.damaged > level(damaged, sensitivity)) & (seen.wrong > level(wrong, sensitivity))
    return ndimage.binary_propagation(likely & (seen.wrong > level(sure, sensitivity)), _EIGHT, likely)
