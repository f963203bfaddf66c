"""Where a stroke is likely to go on, though no single pixel of it is likely to be ink.

Votes for a thin stroke scatter sideways, so their mean can stay just short of ink along all of its width.
"""

import numpy as np

from c1vem.arrays import Bools, Floats, Ints
from c1vem.jit import kernel
from inpaintvem.restore.window import Window


def find_bridges(window: Window, value: Floats, shortfall: float) -> Ints:
    """The unknown pixels that the level 0 of `value` needs, to be joined up as its level -`shortfall` is."""
    ink = np.pad(window.value > 0, 1)
    ink[window.rows + 1, window.columns + 1] = value > -shortfall
    (doubtful,) = np.nonzero((value > -shortfall) & (value <= 0))
    doubtful = doubtful[np.argsort(value[doubtful], kind="stable")]
    places = (window.rows[doubtful] + 1) * ink.shape[1] + window.columns[doubtful] + 1
    _thin(ink.ravel(), ink.shape[1], places)
    return doubtful[ink.ravel()[places]]


@kernel
def _thin(ink: Bools, width: int, places: Ints) -> None:
    """Clear these places in turn, but for those whose loss would part the ink or pierce it."""
    around = (1, 1 - width, -width, -width - 1, -1, width - 1, width, width + 1, 1)
    changed = True
    while changed:
        changed = False
        for place in places:
            if ink[place]:
                branches = open_sides = 0  # Yokoi's connectivity number, for ink that joins at corners
                for side in range(0, 8, 2):
                    if not ink[place + around[side]]:
                        open_sides += 1
                        branches += ink[place + around[side + 1]] or ink[place + around[side + 2]]
                if open_sides and branches <= 1:
                    ink[place], changed = False, True
