"""One scale's matches, and their votes on the unknown pixels."""

import numpy as np
from numpy import uint64 as unsigned  # an unsigned index spares numba's test for a negative one

from c1vem.arrays import Bools, Floats, Ints
from c1vem.jit import kernel
from c1vem.jit.allocation import empty, zeros
from c1vem.jit.vectors import convert, filled, load, store, where
from inpaintvem.restore.patches.bits import as_bits, lowest
from inpaintvem.restore.patches.queries import FULL_WEIGHT, Queries, describe, row_of
from inpaintvem.restore.patches.search import NO_MATCH, Costs, search
from inpaintvem.restore.patches.store import HALF, SIDE, PatchStore
from inpaintvem.restore.recipe import Matching, PatchScale, Round
from inpaintvem.restore.region_crop import RegionCrop


class PatchVotes:
    """One scale's queries in one crop. It keeps its matches, from which the next round's search starts."""

    def __init__(self, scale: PatchScale, matching: Matching, crop: RegionCrop, store: PatchStore) -> None:
        self._scale, self._matching, self._crop, self._store = scale, matching, crop, store
        self._pitch = pitch = scale.stride * scale.step
        # The lattice of queries is the page's, with a spare row and column all round.
        self._origin = crop.top % pitch + pitch, crop.left % pitch + pitch
        self._shape = crop.shape[0] // pitch + 4, crop.shape[1] // pitch + 4
        rows, columns = (crop.rows + self._origin[0]) // pitch, (crop.columns + self._origin[1]) // pitch
        self._cells = rows * self._shape[1] + columns
        self._near = crop.depth <= 2 * scale.radius * scale.step  # deeper, a patch would hold guesses alone
        self._asked, self._matches = np.empty(0, np.int64), np.empty((0, matching.matches), np.int64)

    def _place_queries(self, doubtful: Bools) -> None:
        lattice = np.full(self._shape[0] * self._shape[1], -1, np.int32)
        lattice[self._cells[doubtful & self._near]] = 0
        (asked,) = np.nonzero(lattice == 0)
        lattice[asked] = np.arange(len(asked))
        matches, again = np.zeros((len(asked), self._matching.matches), np.int64), lattice[self._asked]
        matches[again[again >= 0]] = self._matches[again >= 0]
        self._asked, self._matches = asked, matches
        self._neighbours = lattice[asked[:, None] + (-self._shape[1], -1, 1, self._shape[1])]
        self._rows, self._columns = (
            np.clip(at * self._pitch + self._pitch // 2 - origin, 0, length - 1)
            for at, origin, length in zip(
                np.divmod(asked, self._shape[1]), self._origin, self._crop.shape, strict=True
            )
        )

    def cast(self, trust: Floats, turn: Round, doubtful: Bools) -> Floats:
        """At each unknown pixel, the weighted sum of the votes and the sum of their weights.

        Only patches round the `doubtful` ones are sought.
        """
        scale, matching, crop = self._scale, self._matching, self._crop
        self._place_queries(doubtful)
        queries, distances = self._search(trust, turn.signatures)
        best = distances[:, :1]
        # The worse the best match, the less it stands out from the others.
        weights = np.exp((best - distances) / (turn.temperature * scale.temperature * (0.5 + 0.2 * best)))
        weights *= distances < NO_MATCH
        weights /= np.maximum(weights.sum(1, keepdims=True), 1)
        outline = queries.outline + matching.least_outline
        typical = (weights * distances).sum(1)
        reliability = np.exp(-scale.strictness * typical / outline)
        # A match says little if a blank patch would do as well.
        reliability *= queries.contrast**2 / (
            queries.contrast**2 + (matching.blank_margin * (typical + 1)) ** 2
        )
        reliability *= queries.evidence**matching.evidence_power
        weights *= scale.say * reliability[:, None]

        sigma = scale.spread * scale.step
        spread = np.exp(-((np.arange(-int(2 * sigma), int(2 * sigma) + 1) / sigma) ** 2) / 2)
        spread *= scale.stride * scale.step / spread.sum()  # so that overlapping queries add up to one
        return _tally(
            self._store.sheet,
            self._matches,
            weights.astype(np.float32),
            self._rows,
            self._columns,
            spread.astype(np.float32),
            crop.numbers,
            len(crop.rows),
        )

    def _search(self, trust: Floats, signatures: int) -> tuple[Queries, Floats]:
        scale, matching, crop, store = self._scale, self._matching, self._crop, self._store
        line = np.exp(-(((np.arange(SIDE) - HALF) / scale.radius) ** 2) / 2)
        bell = (FULL_WEIGHT * line * line[:, None]).astype(np.float32)
        places, (top, left) = (self._rows, self._columns), crop.place_on_page(0, 0)
        queries = Queries(
            *describe(crop.value, trust, crop.damaged.view(np.uint8), *places, scale.step, bell),
            store.centres(self._rows + top, self._columns + left),
            self._neighbours,
        )
        costs = Costs(matching.gap_cost, matching.useless_cost, matching.turned_cost, store.first_turned)
        packed, index = store.packed(scale.step), store.index(scale.step, signature_spacing(scale))
        return queries, search(packed, index, queries, costs, signatures, self._matches)


def signature_spacing(scale: PatchScale) -> int:
    """The samples between a signature's bits, which then cover the part of a patch that has weight."""
    return 2 if scale.radius < 4.5 else 3


@kernel
def _tally(
    sheet: Ints,
    matches: Ints,
    weights: Floats,
    rows: Ints,
    columns: Ints,
    spread: Floats,
    numbers: Ints,
    count: int,
) -> Floats:
    """Votes are gathered eight pixels at a time, which is one vector instruction; only known pixels vote."""
    (height, width), half, totals = numbers.shape, len(spread) // 2, zeros((2, count))
    sums, spare = empty(16, np.float32), zeros(SIDE, numbers.dtype)
    for query in range(len(rows)):
        row, column, voting = rows[query], columns[query], 0
        while voting < matches.shape[1] and weights[query, voting] > weights[query, 0] / 20:
            voting += 1
        right = min(column + half + 1, width) if voting else 0
        for y in range(max(row - half, 0), min(row + half + 1, height)):
            for left in range(max(column - half, 0), right, SIDE):
                unknown = as_bits(row_of(numbers, y * width + left, 1, spare) >= 0)
                unknown &= unsigned((1 << min(right - left, SIDE)) - 1)
                while unknown:
                    first = left + lowest(unknown)
                    votes = voters = filled(np.float32(0), 8)
                    for rank in range(voting):
                        samples = load(
                            sheet, matches[query, rank] + (y - row) * sheet.shape[1] + first - column, 8
                        )
                        known = where(samples & 1 == 0, convert(samples, np.float32) * 0.5, 0)  # ±1 or 0
                        votes += known * weights[query, rank]
                        voters += known * known * weights[query, rank]
                    store(sums, 0, votes)
                    store(sums, 8, voters)
                    while unknown and left + lowest(unknown) < first + 8:
                        x = left + lowest(unknown)
                        unknown &= unknown - unsigned(1)
                        number = unsigned(numbers[unsigned(y), unsigned(x)])
                        share = spread[unsigned(y - row + half)] * spread[unsigned(x - column + half)]
                        totals[0, number] += share * sums[unsigned(x - first)]
                        totals[1, number] += share * sums[unsigned(x - first + 8)]
    return totals
