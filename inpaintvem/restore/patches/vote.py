"""From matched patches to a prior value and weight at each unknown pixel."""

from dataclasses import dataclass

import numpy as np

from c1vem.arrays import Floats, Ints
from c1vem.jit import kernel
from inpaintvem.restore.patches.library import HALF, SIDE, Library
from inpaintvem.restore.patches.search import FULL_WEIGHT, NO_MATCH, Costs, Queries, describe, search
from inpaintvem.restore.window import Window


@dataclass(frozen=True)
class Look:
    """One size of patch. Lengths are in samples, which lie `step` pixels apart."""

    step: int
    radius: float  # of the Gaussian that weighs the samples
    stride: int  # between queries
    say: float  # beside the other looks
    matches: int = 12
    budget: int = 4000
    sweeps: int = 2
    strictness: float = 4.0
    floor: float = 5.0
    relative: float = 1.0
    gap: float = 0.05
    useless: float = 0.1
    turned: float = 0.3
    vote: float = 0.7
    evidence: float = 1.0
    rich: float = 0.0


class Ballot:
    """A look's queries in one window. It keeps its matches, from which the next round's search starts."""

    def __init__(self, look: Look, window: Window, library: Library) -> None:
        self._look, self._window, self._library = look, window, library
        pitch = look.stride * look.step
        lattice = np.full((window.shape[0] // pitch + 3, window.shape[1] // pitch + 3), -1, np.int32)
        lattice[window.rows // pitch + 1, window.columns // pitch + 1] = 0
        y, x = np.divmod(np.flatnonzero(lattice == 0), lattice.shape[1])
        lattice[y, x] = np.arange(len(y))
        self._neighbours = np.column_stack(
            [lattice[y - 1, x], lattice[y, x - 1], lattice[y, x + 1], lattice[y + 1, x]]
        )
        self._rows = np.minimum((y - 1) * pitch + pitch // 2, window.shape[0] - 1)
        self._columns = np.minimum((x - 1) * pitch + pitch // 2, window.shape[1] - 1)
        self._matches = np.zeros((len(y), look.matches), np.int64)

    def cast(self, trust: Floats, numbers: Ints) -> Floats:
        """At each unknown pixel, the weighted sum of the votes and the sum of their weights."""
        look, window, library = self._look, self._window, self._library
        offsets = np.arange(SIDE) - HALF
        bell = (FULL_WEIGHT * np.exp(-(offsets**2 + offsets[:, None] ** 2) / (2 * look.radius**2))).astype(
            np.float32
        )
        described = describe(
            window.value, trust, window.damaged.view(np.uint8), self._rows, self._columns, look.step, bell
        )
        centres = library.centre(self._rows + window.top, self._columns + window.left)
        queries = Queries(*described, centres, self._neighbours)
        costs = Costs(look.gap, look.useless, look.turned, library.first_turned)
        index = library.index(look.step, 2 if look.radius < 5 else 3)
        shelf, sheet = library.shelf(look.step), library.sheet.ravel()
        distances = search(shelf, index, sheet, queries, costs, look.budget, look.sweeps, self._matches)

        best = distances[:, :1]
        weights = np.exp(-(distances - best) / (look.relative * (0.5 + 0.2 * best))) * (distances < NO_MATCH)
        weights /= np.maximum(weights.sum(1, keepdims=True), 1)
        typical = (weights * distances).sum(1)
        reliability = (
            np.exp(-look.strictness * typical / (queries.outline + look.floor))
            * queries.evidence**look.evidence
            * ((queries.outline + look.floor) / (4 * look.radius)) ** look.rich
        )
        weights *= look.say * reliability[:, None]
        reach = look.vote * look.radius * look.step
        offsets = np.arange(-int(2 * reach), int(2 * reach) + 1)
        spread = np.exp(-(offsets**2) / (2 * reach**2))
        spread *= look.stride * look.step / spread.sum()
        return _tally(
            library.sheet,
            self._matches,
            weights.astype(np.float32),
            self._rows,
            self._columns,
            spread.astype(np.float32),
            numbers,
            len(window.rows),
        )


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
    height, width = numbers.shape
    flat, half, totals = sheet.ravel(), len(spread) // 2, np.zeros((2, count))
    votes, voters = np.empty(len(spread) + 8, np.float32), np.empty(len(spread) + 8, np.float32)
    for query in range(len(rows)):
        least = weights[query, 0] / 30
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
