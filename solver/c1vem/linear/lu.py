"""Multifrontal block LU, for matrices that need not be symmetric or definite."""

import numpy as np
from numpy import uint64 as unsigned  # an unsigned index spares numba's test for a negative one
from scipy.sparse import csr_array

from c1vem.arrays import Floats, Ints, aligned
from c1vem.errors import SolverError
from c1vem.jit import kernel
from c1vem.jit.allocation import empty
from c1vem.jit.vectors import LANES, convert, filled, load, prefetch, store, total
from c1vem.linear.dense import eliminate, scratch
from c1vem.linear.dissection import FrontTree

_CHUNK = 1 << 15  # entries that are rounded at a time
_ENTRIES_AHEAD = 512


class LU:
    """The factors of a matrix on the pattern that `tree` was made for; calling them solves a system.

    They lie in the order in which a solve reads them: each front's F21 F11⁻¹, then from the last front to the
    first its rows [F11⁻¹, F12].
    """

    def __init__(self, tree: FrontTree, matrix: csr_array, mirrors: Ints, old: "LU | None" = None) -> None:
        """`mirrors` is the graph's. The memory of `old` factors is taken over."""
        pivots, border = np.diff(tree.pivots), np.diff(tree.border_offsets)
        ends = np.cumsum(np.concatenate([[0], pivots * border, (pivots * (pivots + border))[::-1]]))
        self._tree, self._sides, self._tops = (
            tree,
            ends[: len(pivots)],
            ends[-2 : len(pivots) - 1 : -1].copy(),
        )
        self._memory: Floats = old._memory if old else np.empty(ends[-1] + LANES)
        self._entries = self._memory
        self._entries[-LANES:] = 0
        self._widest = int((pivots + border).max())
        work = np.empty(border.max() ** 2), np.empty((pivots * border).max()), np.empty(tree.stack_size)
        sparse = matrix.indptr, matrix.indices, matrix.data, mirrors
        if not _factorise(
            tree, *sparse, self._sides, self._tops, self._entries, *work, *scratch(pivots.max())
        ):
            raise SolverError("The linear system is singular.")

    def __call__(self, right_side: Floats) -> Floats:
        tree, work = self._tree, (aligned(self._widest + LANES) for _ in range(2))
        x = right_side.take(tree.unknown_at)
        _substitute(tree.pivots, tree.border_offsets, tree.borders, self._entries, x, *work)
        return x.take(tree.place_of)

    def round_to_single(self) -> None:
        """A solve takes as long as reading the factors does, so this halves it."""
        doubles = self._memory
        self._entries = doubles.view(np.float32)[: len(doubles)]
        with np.errstate(over="ignore"):
            for start in range(0, len(doubles), _CHUNK):
                self._entries[start : start + _CHUNK] = doubles[start : start + _CHUNK].astype(np.float32)


@kernel
def _factorise(
    tree: FrontTree,
    rows: Ints,
    columns: Ints,
    values: Floats,
    mirrors: Ints,
    sides: Ints,
    tops: Ints,
    entries: Floats,
    update: Floats,
    spare: Floats,
    stack: Floats,
    sizes: Ints,
    numbers: Floats,
) -> bool:
    """A front's first rows are built where they will stay, in `entries`; F21 in `spare`, F22 in `update`."""
    unknown_at, place_of, pivots, children, border_offsets, borders, _ = tree
    local, moved = empty(len(place_of), np.uint32), empty(len(place_of), np.uint32)
    waiting, depth, held = empty(len(children), np.int64), 0, 0
    for front in range(len(children)):
        first, end = pivots[front], pivots[front + 1]
        border = borders[border_offsets[front] : border_offsets[front + 1]]
        p, b = end - first, len(border)
        top = entries[tops[front] : tops[front] + p * (p + b)]
        top[:] = 0.0
        update[: b * b] = 0.0
        spare[: b * p] = 0.0
        for i in range(p):
            local[first + i] = i
        for i in range(b):
            local[border[i]] = p + i

        for i in range(p):
            unknown = unsigned(unknown_at[first + i])
            for entry in range(unsigned(rows[unknown]), unsigned(rows[unknown + unsigned(1)])):
                place = place_of[unsigned(columns[entry])]
                if place >= first:
                    top[unsigned(i * (p + b) + local[unsigned(place)])] = values[entry]
                if place >= end:
                    spare[unsigned((local[unsigned(place)] - p) * p + i)] = values[unsigned(mirrors[entry])]

        for _ in range(children[front]):
            depth -= 1
            start = border_offsets[waiting[depth]]
            size, among_pivots = border_offsets[waiting[depth] + 1] - start, 0
            held -= size * size
            for i in range(size):
                moved[i] = local[borders[start + i]]
                among_pivots += moved[i] < p
            for i in range(size):
                source, row = held + i * size, np.int64(moved[i])
                if i < among_pivots:
                    _add(top, row * (p + b), moved, stack, source, 0, size)
                else:
                    _add(update, (row - p) * b - p, moved, stack, source, among_pivots, size)
                    _add(spare, (row - p) * p, moved, stack, source, 0, among_pivots)

        at, rest = np.intp(top.ctypes.data), np.intp(update.ctypes.data)
        side = np.intp(entries.ctypes.data) + 8 * sides[front]
        if p and not eliminate(at, side, rest, np.intp(spare.ctypes.data), p, b, sizes, numbers):
            return False
        pushed = stack[held : held + b * b]
        for i in range(b * b):
            pushed[i] = update[i]
        waiting[depth] = front
        depth += 1
        held += b * b
    return True


@kernel
def _add(target: Floats, row: int, moved: Ints, source: Floats, start: int, first: int, end: int) -> None:
    for j in range(first, end):
        target[unsigned(row + moved[unsigned(j)])] += source[unsigned(start + j)]


@kernel
def _dot(entries: Floats, at: int, vector: Floats, count: int) -> float:
    """`vector` ends in zeros."""
    sums = filled(0.0, LANES)
    for j in range(0, count, LANES):
        sums += convert(load(entries, at + j), np.float64) * load(vector, j)
        prefetch(entries, at + j + _ENTRIES_AHEAD)
    return total(sums)


@kernel
def _substitute(
    pivots: Ints, border_offsets: Ints, borders: Ints, entries: Floats, x: Floats, own: Floats, later: Floats
) -> None:
    at = 0
    for front in range(len(pivots) - 1):
        first, start = pivots[front], border_offsets[front]
        p, b = pivots[front + 1] - first, border_offsets[front + 1] - start
        store(own, p & -8, filled(0.0, LANES))
        for i in range(p):
            own[unsigned(i)] = x[unsigned(first + i)]
        for i in range(b):
            x[unsigned(borders[unsigned(start + i)])] -= _dot(entries, at + i * p, own, p)
        at += b * p
    for front in range(len(pivots) - 2, -1, -1):
        first, start = pivots[front], border_offsets[front]
        p, b = pivots[front + 1] - first, border_offsets[front + 1] - start
        store(own, p & -8, filled(0.0, LANES))
        store(later, b & -8, filled(0.0, LANES))
        for i in range(b):
            later[unsigned(i)] = x[unsigned(borders[unsigned(start + i)])]
        for i in range(p):
            own[unsigned(i)] = x[unsigned(first + i)] - _dot(entries, at + i * (p + b) + p, later, b)
        for i in range(p):
            x[unsigned(first + i)] = _dot(entries, at + i * (p + b), own, p)
        at += p * (p + b)
