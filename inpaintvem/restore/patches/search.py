"""The nearest patches under a weighted Hamming distance.

Candidates come from the index, from the matches of neighbouring queries, and from one pixel to each side of
the best matches. Nothing is random, and a query's work does not grow with the picture.
"""

from typing import NamedTuple

import numpy as np
from numpy import uint64 as unsigned  # an unsigned index spares numba's test for a negative one

from c1vem.arrays import Floats, Ints
from c1vem.jit import kernel
from c1vem.jit.allocation import empty, zeros
from c1vem.jit.vectors import convert, filled, load, total
from inpaintvem.restore.patches.bits import as_bits, lowest
from inpaintvem.restore.patches.queries import (
    COLOUR,
    FULL_WEIGHT,
    WANTED,
    WORDS,
    Queries,
    ones_by_byte,
    weigh,
    weighed,
)
from inpaintvem.restore.patches.signatures import look_up
from inpaintvem.restore.patches.store import SIDE, Index, PackedPatches, address, eight_columns

NO_MATCH = 1e9
_SEEN = 1021  # slots for the candidates that a query has met


class Costs(NamedTuple):
    """See `Matching`."""

    gap: float
    useless: float
    turned: float
    first_turned: int


def search(
    packed: PackedPatches, index: Index, queries: Queries, costs: Costs, budget: int, matches: Ints
) -> Floats:
    """Improve `matches` (queries, k) in place, where 0 is none, and return their distances, least first."""
    distances = np.full(matches.shape, NO_MATCH)
    _search(packed, queries, costs, look_up(index, queries, budget, 2 * matches.shape[1]), matches, distances)
    return distances


@kernel
def _search(
    packed: PackedPatches, queries: Queries, costs: Costs, indexed: Ints, matches: Ints, distances: Floats
) -> None:
    (count, k), (step, width, first, last, colours, gaps) = matches.shape, packed
    bits, outline, _, _, centres, neighbours = queries
    found, starts, seen = (
        empty(8 * k + 32, np.int64),
        empty(8 * k + 32, np.int64),
        zeros(_SEEN, np.int64),
    )
    partial = empty(8 * k + 32)
    for sweep in range(2):  # forward and back, each time learning from the neighbours just done
        for turn in range(count):
            query = unsigned(count - 1 - turn if sweep else turn)
            if outline[query] == 0:  # blank, and the index holds only patches with an outline
                continue
            own, stamp, size = np.int64(query) * WORDS, (sweep * count + turn + 1) << 36, 0
            for rank in range(k):
                centre = matches[query, rank]
                if sweep:
                    seen[unsigned(centre) % unsigned(_SEEN)] = stamp + centre
                else:
                    found[unsigned(size)], matches[query, rank] = centre, 0
                    size += 1
            for side in range(4):
                other = neighbours[query, side]
                if other >= 0 and (other > np.int64(query)) == (sweep == 1):
                    move = centres[query] - centres[unsigned(other)]
                    for rank in range(k):
                        centre = matches[unsigned(other), rank]
                        found[unsigned(size)] = centre + move
                        size += centre != 0
            for rank in range(0 if sweep else indexed.shape[1]):
                found[unsigned(size)] = indexed[query, rank]
                size += 1
            used = unsigned(0)  # a weight is above 0 somewhere, since the query has an outline
            for j in range(0, SIDE, 8):
                used |= as_bits(weighed(bits, own + j) != 0) << unsigned(j)
            left = lowest(used)
            columns = 8
            while used >> unsigned(left + columns):
                columns += 8
            left = min(left, SIDE - columns)

            for refinement in range(3):
                fresh = 0
                for i in range(size):
                    centre = found[i]
                    slot = unsigned(centre) % unsigned(_SEEN)
                    if seen[slot] != stamp + centre and first <= centre <= last:
                        start = address(step, width, centre)
                        seen[slot], found[unsigned(fresh)], starts[unsigned(fresh)] = (
                            stamp + centre,
                            centre,
                            start,
                        )
                        fresh += 1

                near, worst = unsigned(0), distances[query, unsigned(k - 1)]
                for i in range(fresh):  # by their colours alone, most are too far already
                    centre, start, sums = found[i], starts[i], filled(np.uint16(0), 32)
                    for j in range(left, left + columns, 8):
                        differs = eight_columns(colours, start, j, step * width) ^ load(
                            bits, own + COLOUR + j, 8
                        )
                        sums += convert(weigh(bits, own + j, differs), np.uint16)
                    distance = total(sums) / FULL_WEIGHT + (
                        costs.turned if centre >= costs.first_turned else 0.0
                    )
                    found[near], starts[near], partial[near] = centre, start, distance
                    near += unsigned(distance < worst)

                for i in range(near):
                    centre, distance, worst = found[i], partial[i], distances[query, unsigned(k - 1)]
                    if distance >= worst:
                        continue
                    heavy = useless = filled(np.uint8(0), 32)
                    for j in range(left, left + columns, 8):
                        missing, at = eight_columns(gaps, starts[i], j, step * width), own + j
                        heavy += ones_by_byte(
                            missing & (load(bits, at + 3 * SIDE, 8) | load(bits, at + 2 * SIDE, 8))
                        )
                        useless += ones_by_byte(missing & load(bits, at + WANTED, 8))
                    distance += costs.gap * total(heavy) + costs.useless * total(useless)
                    is_new = distance < worst
                    for place in range(k):
                        is_new &= matches[query, place] != centre
                    if is_new:
                        to = k - 1
                        while to and distances[query, unsigned(to - 1)] > distance:
                            matches[query, unsigned(to)] = matches[query, unsigned(to - 1)]
                            distances[query, unsigned(to)] = distances[query, unsigned(to - 1)]
                            to -= 1
                        matches[query, unsigned(to)], distances[query, unsigned(to)] = centre, distance

                size = 0
                for good in range(k // 2 if refinement == 0 else 2):
                    if matches[query, good]:
                        for aside in (-1, 1, -width, width):
                            found[unsigned(size)] = matches[query, good] + aside
                            size += 1
