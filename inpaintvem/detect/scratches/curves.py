"""Proposes lines of any course, by tracing the faint signs that the network sees without a brush."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from c1vem.arrays import Bools
from inpaintvem.detect.network import CELL, Beliefs
from inpaintvem.detect.strips import Line, near, strip
from inpaintvem.detect.tracing import UNIT, trace

_SEED = 0.3  # the chance of a wrong pixel, from which a line is looked for


class _Tracer(NamedTuple):
    weights: tuple[float, float]  # of the two beliefs
    toll: float  # for each pixel of the way
    crossing: float  # for a pixel of the other colour
    stiffness: float
    patience: float
    least: float  # evidence of a line that is worth judging


# Lost ink shows only where it cuts a letter, so its line must be smooth to be believed.
_INK, _PAPER = _Tracer((1, 0), 0.1, 1, 30, 15, 30), _Tracer((0, 2), 0.08, 2, 120, 25, 12)


def propose_curves(ink: Bools, seen: Beliefs, is_ink: bool, shortest: float) -> Iterator[Line]:
    tracer, own = (_INK, ink) if is_ink else (_PAPER, ~ink)
    # The root lets a long run of faint signs count.
    roots = UNIT * np.sqrt(np.arange(256) / 255)
    first, second = (np.rint(weight * roots).astype(np.int8) for weight in tracer.weights)
    evidence = first[seen.damaged] + second[seen.wrong] - np.int8(round(UNIT * tracer.toll))
    evidence[~own] = -round(UNIT * tracer.crossing)
    tried, damaged = np.zeros_like(ink), own & (seen.damaged > 127)
    for row, column in _seeds(seen.wrong * own):
        if tried[row, column]:
            continue
        path, total = trace(evidence, row, column, tracer.stiffness, tracer.patience)
        if total < tracer.least or np.hypot(*np.ptp(path, axis=0)) < shortest:
            tried[near(path, 3, ink.shape)] = True
            continue
        widths = strip(damaged, path, np.arange(-12.0, 13)).sum(axis=1)
        width = max(float(widths.sum() / max(np.count_nonzero(widths), 1)), 2)
        # Its evidence is spent, so that it lends none to another line.
        spent = near(path, width / 2 + 4, ink.shape)
        tried[spent], evidence[spent] = True, np.minimum(evidence[spent], 0)
        yield Line(is_ink, False, path, width, total)


def _seeds(wrong: NDArray[np.uint8]) -> list[list[int]]:
    """The likeliest pixel of each cell that has a likely one, the best first."""
    places = np.argwhere(wrong > 255 * _SEED)
    around = (places[:, None] + np.argwhere(np.ones((3, 3))) - 1).clip(0, np.array(wrong.shape) - 1)
    places = places[np.argsort(-wrong[around[..., 0], around[..., 1]].sum(axis=1, dtype=int), kind="stable")]
    return places[np.sort(np.unique(places // CELL @ (wrong.shape[1], 1), return_index=True)[1])].tolist()
