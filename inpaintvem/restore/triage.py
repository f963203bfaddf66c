"""Which damaged pixels need a solve: those that both colours can reach, in holes that both colours touch."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csgraph

from c1vem.arrays import Bools, Ints
from c1vem.jit import kernel
from c1vem.jit.vectors import filled, load, store, where
from inpaintvem.restore.textures.finding import TextureMap

# Distances are kept in thirds of a pixel, where a diagonal step is 4.
UNIT = 3
_FAR = 30_000
_LANES = 16
_SURROUNDED = 0.85  # the share of texture round a hole that stands in for ink on its rim


class Triage(NamedTuple):
    nearest: Bools  # the image, with the nearest known colour in D
    undecided: Bools
    depth: Ints  # distance to the nearest known pixel, in 1/UNIT pixels
    textures: TextureMap | None


def triage(image: Bools, mask: Bools, reach: float, reach_per_depth: float, textures: bool) -> Triage:
    """A stroke is taken to reach `reach` pixels into the damage, and further into and beside a deep hole."""
    places, distances = np.flatnonzero(mask), np.empty(mask.shape, np.int16)
    # Only the damaged pixels' values are kept, so one page of distances serves for all.
    to_white, to_black = (
        _cone(np.multiply(far(image, mask), np.int16(_FAR), out=distances)).take(places)
        for far in (np.less_equal, np.logical_or)
    )
    nearest, undecided, depth = image.copy(), np.zeros(mask.shape, bool), np.minimum(to_white, to_black)
    nearest.put(places, to_white < to_black)
    distances[:] = 0
    distances.put(places, (-np.minimum(depth * reach_per_depth, _FAR - 1 - UNIT * reach)).astype(np.int16))
    is_reached = np.maximum(to_white, to_black) + _cone(distances).take(places) <= UNIT * reach
    is_reached &= bool((image > mask).any() and not (image | mask).all())
    undecided.put(places, is_reached)
    found = TextureMap(nearest, mask, undecided) if textures else None
    # A pixel beside a known one is a step from it, or a diagonal step.
    beside = [to_colour <= UNIT + 1 for to_colour in (to_white, to_black)]
    undecided.put(places, is_reached & _has_evidence(mask, places, beside, found))
    distances[:] = 0
    distances.put(places, depth)
    return Triage(nearest, undecided, distances, found)


def _has_evidence(mask: Bools, places: Ints, beside: list[Bools], textures: TextureMap | None) -> Bools:
    """For each damaged pixel, whether its hole touches both colours or lies in a texture."""
    holes = _holes(places, mask.shape[1])
    white, black = (np.bincount(holes, colour) > 0 for colour in beside)
    evidence = white & black
    if textures:
        evidence |= np.bincount(holes, textures.share(*np.divmod(places, mask.shape[1])) - _SURROUNDED) > 0
    return evidence[holes]


def _holes(places: Ints, width: int) -> Ints:
    """For each damaged pixel, the number of its hole. Joining its rows' runs spares a pass over the page."""
    spaced = places + places // width  # with a gap between rows
    is_first = np.diff(spaced, prepend=-2) > 1
    firsts, lasts = spaced[is_first], spaced[np.roll(is_first, -1)]
    # Of two runs that touch, one starts beside the other: it is the first that the other's row offers.
    runs, pairs = np.arange(len(firsts)), []
    for row in (-width - 1, width + 1):
        other = np.minimum(np.searchsorted(lasts, firsts + row - 1), len(runs) - 1)
        touches = (firsts[other] <= lasts + row + 1) & (lasts[other] >= firsts + row - 1)
        pairs.append([runs[touches], other[touches]])
    first, second = np.hstack(pairs)
    graph = coo_array((np.ones(len(first), bool), (first, second)), shape=(len(runs), len(runs)))
    return csgraph.connected_components(graph, directed=False)[1][np.cumsum(is_first) - 1]


@kernel
def _cone(heights: Ints) -> Ints:
    """In place, the least of height + distance over all pixels."""
    rows, columns = heights.shape
    # The row in hand, and room for the next stage of it, each between margins that are far from everything.
    room = (columns // _LANES + 3) * _LANES
    work = np.full(2 * room, _FAR, np.int16)
    for step in (1, -1):
        for i in range(2 * room):
            work[i] = _FAR
        for k in range(rows):
            row = k if step == 1 else rows - 1 - k
            for i in range(columns):  # from the row that was done last
                beside = min(work[np.uint64(_LANES + i - 1)], work[np.uint64(_LANES + i + 1)])
                straight = min(heights[row, i], np.int16(work[np.uint64(_LANES + i)] + UNIT))
                work[np.uint64(room + _LANES + i)] = min(straight, np.int16(beside + UNIT + 1))
            store(work, room + _LANES + columns, filled(np.int16(_FAR), _LANES))
            # Along the row, from twice as far each time. The last stage reads what it writes, so it goes on.
            for stage in range(5):
                target = _LANES + room * (stage & 1)
                source, apart = 2 * _LANES + room - target, step << stage
                for j in range(0, columns, _LANES):
                    at = j if step == 1 else (columns - 1 & -_LANES) - j
                    here = load(work, source + at, _LANES)
                    before = load(work, (target if stage == 4 else source) + at - apart, _LANES) + (
                        UNIT << stage
                    )
                    store(work, target + at, where(here < before, here, before))
            for i in range(columns):
                heights[row, i] = work[np.uint64(_LANES + i)]
    return heights
