"""One look's matches, and their votes on the unknown pixels."""

import numpy as np

from c1vem.arrays import Floats, Ints
from c1vem.jit import kernel
from inpaintvem.restore.patches.library import HALF, SIDE, Library
from inpaintvem.restore.patches.search import FULL_WEIGHT, NO_MATCH, Costs, Queries, describe, search
from inpaintvem.restore.recipe import Look, Matching, Round
from inpaintvem.restore.window import Window


class Ballot:
    """A look's queries in one window. It keeps its matches, from which the next round's search starts."""

    def __init__(self, look: Look, matching: Matching, window: Window, library: Library) -> None:
        self._look, self._matching, self._window, self._library = look, matching, window, library
        pitch = look.stride * look.step
        # Deep in a hole a patch holds guesses alone, and even a faint vote would outweigh the equation.
        self._fade = np.clip(2 - window.depth / (1.5 * look.radius * look.step), 0, 1) ** 2
        near = window.depth <= 2 * look.radius * look.step
        lattice = np.full((window.shape[0] // pitch + 3, window.shape[1] // pitch + 3), -1, np.int32)
        lattice[window.rows[near] // pitch + 1, window.columns[near] // pitch + 1] = 0
        y, x = np.divmod(np.flatnonzero(lattice == 0), lattice.shape[1])
        lattice[y, x] = np.arange(len(y))
        self._neighbours = np.column_stack(
            [lattice[y - 1, x], lattice[y, x - 1], lattice[y, x + 1], lattice[y + 1, x]]
        )
        self._rows = np.minimum((y - 1) * pitch + pitch // 2, window.shape[0] - 1)
        self._columns = np.minimum((x - 1) * pitch + pitch // 2, window.shape[1] - 1)
        self._matches = np.zeros((len(y), matching.matches), np.int64)

    def cast(self, trust: Floats, turn: Round) -> Floats:
        """At each unknown pixel, the weighted sum of the votes and the sum of their weights."""
        look, matching, window = self._look, self._matching, self._window
        queries, distances = self._search(trust, turn.signatures)
        best = distances[:, :1]
        # The worse the best match, the less it stands out from the others.
        weights = np.exp((best - distances) / (turn.temperature * look.temperature * (0.5 + 0.2 * best)))
        weights *= distances < NO_MATCH
        weights /= np.maximum(weights.sum(1, keepdims=True), 1)
        outline = queries.outline + matching.least_outline
        typical = (weights * distances).sum(1)
        reliability = np.exp(-look.strictness * typical / outline)
        # A match says little if a blank patch would do as well.
        reliability *= queries.contrast**2 / (
            queries.contrast**2 + (matching.blank_margin * (typical + 1)) ** 2
        )
        reliability *= queries.evidence**matching.evidence_power
        weights *= look.say * reliability[:, None]

        sigma = look.spread * look.step
        spread = np.exp(-((np.arange(-int(2 * sigma), int(2 * sigma) + 1) / sigma) ** 2) / 2)
        spread *= look.stride * look.step / spread.sum()  # so that overlapping queries add up to one
        return self._fade * _tally(
            self._library.sheet,
            self._matches,
            weights.astype(np.float32),
            self._rows,
            self._columns,
            spread.astype(np.float32),
            window.numbers,
            len(window.rows),
        )

    def _search(self, trust: Floats, signatures: int) -> tuple[Queries, Floats]:
        look, matching, window, library = self._look, self._matching, self._window, self._library
        line = np.exp(-(((np.arange(SIDE) - HALF) / look.radius) ** 2) / 2)
        bell = (FULL_WEIGHT * line * line[:, None]).astype(np.float32)
        places = self._rows, self._columns
        queries = Queries(
            *describe(window.value, trust, window.damaged.view(np.uint8), *places, look.step, bell),
            library.centres(self._rows + window.top, self._columns + window.left),
            self._neighbours,
        )
        costs = Costs(matching.gap_cost, matching.useless_cost, matching.turned_cost, library.first_turned)
        shelf, index = library.shelf(look.step), library.index(look.step, 2 if look.radius < 4.5 else 3)
        return queries, search(shelf, index, queries, costs, signatures, self._matches)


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
    height, width = numbers.shape
    flat, half, totals = sheet.ravel(), len(spread) // 2, np.zeros((2, count))
    votes, voters = np.empty(len(spread) + 8, np.float32), np.empty(len(spread) + 8, np.float32)
    for query in range(len(rows)):
        least = weights[query, 0] / 20
        left, right = max(columns[query] - half, 0), min(columns[query] + half + 1, width)
        for y in range(max(rows[query] - half, 0), min(rows[query] + half + 1, height)):
            line, first, end = numbers[y], left, right
            while first < end and line[np.uint64(first)] < 0:
                first += 1
            while first < end and line[np.uint64(end - 1)] < 0:
                end -= 1
            shift = (y - rows[query]) * sheet.shape[1] + first - columns[query]
            for chunk in range(0, end - first, 8):
                for i in range(8):
                    votes[np.uint64(chunk + i)] = voters[np.uint64(chunk + i)] = 0
                for rank in range(matches.shape[1]):
                    weight, start = weights[query, rank], matches[query, rank] + shift + chunk
                    if weight <= least:
                        break
                    for i in range(8):
                        sample = np.float32(flat[np.uint64(start + i)])
                        known = weight * max(abs(sample) - np.float32(1), np.float32(0))
                        votes[np.uint64(chunk + i)] += known * sample
                        voters[np.uint64(chunk + i)] += known
            for x in range(first, end):
                number = line[np.uint64(x)]
                if number >= 0:
                    share = (
                        spread[np.uint64(y - rows[query] + half)]
                        * spread[np.uint64(x - columns[query] + half)]
                    )
                    totals[0, number] += share * votes[np.uint64(x - first)] / 2
                    totals[1, number] += share * voters[np.uint64(x - first)]
    return totals
