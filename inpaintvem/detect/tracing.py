"""Follows a smooth line through a map of evidence, across the stretches where it does not show."""

import math

import numpy as np
from numpy.typing import NDArray

from c1vem.arrays import Floats
from c1vem.jit import kernel
from c1vem.jit.allocation import empty

STEP = 8  # pixels between the points of a path
UNIT = 32  # what a pixel holds that is certainly on a line
_TURNS = np.array([0, -0.025, 0.025, -0.07, 0.07, -0.15, 0.15, -0.3, 0.3])  # radians a step
_BEAM = 64  # paths kept at each step
_MOST_STEPS = 1000


def trace(
    evidence: NDArray[np.int8], row: int, column: int, stiffness: float, patience: float
) -> tuple[Floats, float]:
    """The best path through this pixel, as rows and columns, and its evidence less the cost of its bends.

    Each end is given up once it has lost `patience` since its best point, and is cut back to that point.
    """
    start, stiffness, patience = np.array([row, column], float), float(stiffness), float(patience)
    around = np.linspace(0, 2 * math.pi, _BEAM, endpoint=False)
    ahead, gained = _search(evidence, start, around, stiffness, patience)
    if len(ahead) < 2:
        return ahead, 0
    down, across = start - ahead[min(2, len(ahead) - 1)]
    back = math.atan2(down, across) + np.linspace(-0.15, 0.15, 7)
    behind, more = _search(evidence, start, back, stiffness, patience)
    return np.vstack([behind[:0:-1], ahead]), gained + more


@kernel
def _search(
    evidence: NDArray[np.int8], start: Floats, headings: Floats, stiffness: float, patience: float
) -> tuple[Floats, float]:
    """A beam search. A state is a row, a column, a heading, the last turn, a score and its parent's place."""
    states, count = empty((_MOST_STEPS, _BEAM, 6)), len(headings)
    for place in range(count):
        first = states[0, place]
        first[0], first[1], first[2], first[3], first[4] = start[0], start[1], headings[place], 0, 0
    options = empty((_BEAM * len(_TURNS), 6))
    best, last = 0.0, 0
    for step in range(1, _MOST_STEPS):
        made = _extend(evidence, states[step - 1, :count], stiffness, options)
        count = _keep_best(options[:made], states[step])
        if count == 0 or states[step, 0, 4] < best - patience:
            break
        if states[step, 0, 4] > best:
            best, last = states[step, 0, 4], step
    path, place = empty((last + 1, 2)), 0
    for step in range(last, -1, -1):
        path[step, 0], path[step, 1] = states[step, place, 0], states[step, place, 1]
        place = int(states[step, place, 5]) if step else 0
    return path, best


@kernel
def _extend(evidence: NDArray[np.int8], states: Floats, stiffness: float, options: Floats) -> int:
    """Writes each state's next steps that stay on the page, and returns their number."""
    height, width = evidence.shape
    made = 0
    for place in range(len(states)):
        state = states[place]
        for turn in _TURNS:
            heading = state[2] + turn
            down, across = math.sin(heading), math.cos(heading)
            row, column = state[0] + STEP * down, state[1] + STEP * across
            if not (0 <= row <= height - 1 and 0 <= column <= width - 1):
                continue
            total = 0
            for back in range(STEP):
                total += evidence[int(row - back * down + 0.5), int(column - back * across + 0.5)]
            option = options[made]
            option[0], option[1], option[2], option[3], option[5] = row, column, heading, turn, place
            option[4] = state[4] + total / UNIT - stiffness * (0.5 * turn**2 + (turn - state[3]) ** 2)
            made += 1
    return made


@kernel
def _keep_best(options: Floats, kept: Floats) -> int:
    """The best first, and only one of those that are nearly alike, so that the beam stays wide."""
    count = 0
    for place in range(len(options)):
        row, column, heading, score = (
            options[place, 0],
            options[place, 1],
            options[place, 2],
            options[place, 4],
        )
        if count == _BEAM and score <= kept[count - 1, 4]:
            continue
        slot = min(count, _BEAM - 1)
        for other in range(count):
            if (
                abs(row - kept[other, 0]) + abs(column - kept[other, 1]) < 1.2
                and abs(heading - kept[other, 2]) < 0.04
            ):
                slot = other
                break
        if slot < count and score <= kept[slot, 4]:
            continue
        count = max(count, slot + 1)
        while slot and kept[slot - 1, 4] < score:
            for part in range(6):
                kept[slot, part] = kept[slot - 1, part]
            slot -= 1
        for part in range(6):
            kept[slot, part] = options[place, part]
    return count
