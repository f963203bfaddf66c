"""Multifrontal Cholesky, A = UᵀU, for positive definite matrices.

The fronts of a scratch have a few dozen rows, where a call to BLAS costs more than its arithmetic. So a front
is cut into strips of eight columns, each stored row after row down to the diagonal, and all the work is done
on whole rows of a strip. U keeps the pivot rows in that form, with zeros on and below the diagonal.
"""

import numpy as np
from numpy import uint64 as unsigned  # an unsigned index spares numba's test for a negative one
from scipy.sparse import csr_array

from c1vem.arrays import Floats, Ints, aligned
from c1vem.errors import SolverError
from c1vem.jit import in_place_kernel, inline_kernel
from c1vem.jit.vectors import LANES, filled, load, prefetch, store, total
from c1vem.linear.dissection import FrontTree
from c1vem.linear.tile import between, eliminate_tile, lane

_ROWS_AHEAD, _ENTRIES_AHEAD = 24, 1024  # memory is slower than the arithmetic, so it is asked early
_CACHED_ENTRIES = 48_000  # of U, that a large front works on at a time


class Cholesky:
    """The factors of a matrix on the pattern that `tree` was made for; calling them solves a system."""

    def __init__(self, tree: FrontTree, matrix: csr_array) -> None:
        pivots = np.diff(tree.pivots)
        strips, full = -(-(pivots + np.diff(tree.border_offsets)) // LANES), pivots // LANES
        sizes = LANES**2 * full * (full + 1) // 2 + LANES * pivots * (strips - full)
        self._tree, self._strips = tree, int(strips.max())
        self._offsets = np.concatenate([[0], np.cumsum(sizes)])
        self._entries, self._inverses = aligned(self._offsets[-1]), np.empty(len(tree.place_of))
        room = self._strips + 1
        _factorise(
            *tree[:-1],
            matrix.indptr,
            matrix.indices,
            matrix.data,
            self._offsets,
            self._entries,
            self._inverses,
            aligned(LANES**2 * room * (room + 1) // 2, zeroed=True),
            aligned(tree.stack_size + 2 * LANES),
            np.empty((3, max(len(tree.place_of), len(tree.children))), np.int64),
            np.empty((2, LANES * room), np.int64),
        )
        if not (self._inverses.min() > 0 and self._inverses.max() < np.inf):
            raise SolverError("The linear system is not positive definite.")

    def __call__(self, right_side: Floats) -> Floats:
        tree, work = self._tree, aligned(LANES * self._strips)
        x = right_side.take(tree.unknown_at)
        _substitute(
            tree.pivots,
            tree.border_offsets,
            tree.borders,
            self._offsets,
            self._entries,
            self._inverses,
            x,
            work,
        )
        return x.take(tree.place_of)


@inline_kernel
def _in_front(column: int) -> int:
    """Where a column's first row is."""
    strip = column >> 3
    return 32 * strip * (strip + 1) + (column & 7)


@in_place_kernel
def _factorise(
    unknown_at: Ints,
    place_of: Ints,
    pivots: Ints,
    children: Ints,
    border_offsets: Ints,
    borders: Ints,
    rows: Ints,
    columns: Ints,
    values: Floats,
    offsets: Ints,
    entries: Floats,
    inverses: Floats,
    front: Floats,
    stack: Floats,
    long_lists: Ints,
    short_lists: Ints,
) -> None:
    """A front's update waits on the `stack` as a square, which begins at the tile of its first border row."""
    column_of_place, start_of_unknown, waiting = long_lists[0], long_lists[1], long_lists[2]
    moved, strip_starts = short_lists[0], short_lists[1]
    nowhere = len(front) - LANES * len(moved)  # a spare strip, for the entries below the diagonal
    depth, held = 0, LANES
    for number in range(len(children)):
        first, start = pivots[number], border_offsets[number]
        p, b = pivots[number + 1] - first, border_offsets[number + 1] - start
        for i in range(p + b):
            place = unsigned(first + i if i < p else borders[unsigned(start + i - p)])
            column_of_place[place], start_of_unknown[unsigned(unknown_at[place])] = i, _in_front(i)
        for i in range(p):
            if first + i + _ROWS_AHEAD < len(unknown_at):
                soon = rows[unsigned(unknown_at[unsigned(first + i + _ROWS_AHEAD)])]
                for line in range(4):
                    prefetch(values, soon + LANES * line)
                prefetch(columns, soon)
                prefetch(columns, soon + 2 * LANES)
            unknown = unsigned(unknown_at[unsigned(first + i)])
            for entry in range(unsigned(rows[unknown]), unsigned(rows[unknown + unsigned(1)])):
                front[unsigned(start_of_unknown[unsigned(columns[entry])] + LANES * i)] = values[entry]
            start_of_unknown[unknown] = nowhere

        for _ in range(children[number]):
            depth -= 1
            child = waiting[depth]
            begin, skipped = border_offsets[child], (pivots[child + 1] - pivots[child]) & 7
            size = border_offsets[child + 1] - begin
            width = (skipped + size + 7) & -8
            held -= width * width
            for i in range(size):
                moved[unsigned(i)] = column_of_place[unsigned(borders[unsigned(begin + i)])]
            end = 0
            while end < size:  # by runs of columns that stay side by side in one strip
                j, column = end, moved[end]
                end += 1
                while end < size and moved[unsigned(end)] == column + end - j and moved[unsigned(end)] & 7:
                    end += 1
                low = column & 7
                source, target = held + skipped * (width + 1) + j - low, _in_front(column) - low
                for i in range(end):
                    at = target + LANES * moved[unsigned(i)]
                    update = between(low, low + end - j, load(stack, source + i * width), 0.0)
                    store(front, at, load(front, at) + update)

        strips, origin, at = (p + b + 7) >> 3, p & -8, offsets[number]
        for strip in range(strips):
            strip_starts[strip] = at
            at += LANES * min(p, LANES * strip + LANES)
        width, group = LANES * strips - origin, 4 + _CACHED_ENTRIES // (LANES * p + 1)
        for left in range(0, strips, group):
            right = min(left + group, strips)
            for block in range(right):
                row = LANES * block
                for strip in range(max(block, left), right):
                    places = (
                        _in_front(LANES * strip) + LANES * row,
                        strip_starts[unsigned(block)],
                        strip_starts[unsigned(strip)],
                        first + row,
                        held + (row - origin) * width + LANES * strip - origin,
                    )
                    eliminate_tile(
                        (front, entries, entries, inverses, stack), places, min(p, row), p - row, width
                    )
        waiting[depth] = number
        depth += 1
        held += width * width


@in_place_kernel
def _substitute(
    pivots: Ints,
    border_offsets: Ints,
    borders: Ints,
    offsets: Ints,
    entries: Floats,
    inverses: Floats,
    x: Floats,
    work: Floats,
) -> None:
    fronts = len(pivots) - 1
    for number in range(fronts):
        first, start, at = pivots[number], border_offsets[number], offsets[number]
        p, b = pivots[number + 1] - first, border_offsets[number + 1] - start
        for column in range(0, p + b, LANES):
            known = filled(0.0, LANES)
            for k in range(min(p, column)):
                known += x[unsigned(first + k)] * load(entries, at)
                prefetch(entries, at + _ENTRIES_AHEAD)
                at += LANES
            for k in range(column, min(p, column + LANES)):
                place = unsigned(first + k)
                x[place] = value = (x[place] - lane(known, k - column)) * inverses[place]
                known += value * load(entries, at)
                prefetch(entries, at + _ENTRIES_AHEAD)
                at += LANES
            store(work, column, known)
        for i in range(b):
            x[unsigned(borders[unsigned(start + i)])] -= work[unsigned(p + i)]

    fetched = offsets[fronts] - _ENTRIES_AHEAD
    for number in range(fronts - 1, -1, -1):
        first, start = pivots[number], border_offsets[number]
        p, b = pivots[number + 1] - first, border_offsets[number + 1] - start
        for column in range(0, p + b, LANES):
            store(work, column, filled(0.0, LANES))
        for i in range(b):
            work[unsigned(p + i)] = x[unsigned(borders[unsigned(start + i)])]
        for column in range((p - 1) & -8, -1, -LANES):
            own, end = load(work, column), min(p, column + LANES)
            for k in range(end - 1, column - 1, -1):
                on_diagonal = offsets[number] + _in_front(column) + LANES * k
                known, at = filled(0.0, LANES), on_diagonal
                for later in range(column + LANES, p + b, LANES):
                    at += LANES * min(p, later)
                    fetched -= LANES
                    prefetch(entries, fetched)
                    known += load(entries, at) * load(work, later)
                fetched -= LANES
                prefetch(entries, fetched)
                known, place = known + load(entries, on_diagonal) * own, unsigned(first + k)
                x[place] = value = (x[place] - total(known)) * inverses[place]
                own = between(k - column, k - column + 1, value, own)
            store(work, column, own)
