"""Multifrontal block LU, for matrices that need not be symmetric or definite."""

import numpy as np
from numpy import uint64 as unsigned  # an unsigned index spares numba's test for a negative one
from scipy.sparse import csr_array

from c1vem.arrays import Floats, Ints
from c1vem.errors import SolverError
from c1vem.jit import in_place_kernel, inline_kernel, kernel
from c1vem.jit.allocation import empty
from c1vem.jit.vectors import LANES, filled, load, prefetch, store, total
from c1vem.linear.dense import eliminate, scratch
from c1vem.linear.dissection import FrontTree

_ENTRIES_AHEAD = 1024
_ROWS = 3  # that a solve reads side by side; at order 2, a front's pivots come in threes


class LU:
    """The factors of a matrix on the pattern that `tree` was made for; calling them solves a system.

    They lie in the order in which a solve reads them: each front's (F21 F11⁻¹)ᵀ, then from the last front to
    the first its rows [F11⁻¹, F12]. A solve takes as long as reading them does; `single` precision halves it.
    """

    def __init__(
        self, tree: FrontTree, matrix: csr_array, mirrors: Ints, old: "LU | None" = None, single: bool = False
    ) -> None:
        """`mirrors` is the graph's. The memory of `old` factors is taken over."""
        pivots, border = np.diff(tree.pivots), np.diff(tree.border_offsets)
        ends = np.cumsum(np.concatenate([[0], pivots * border, (pivots * (pivots + border))[::-1]]))
        sides, tops = ends[: len(pivots)], ends[-2 : len(pivots) - 1 : -1].copy()
        self._tree, self._room = tree, int((pivots + border).max()) + LANES
        dtype = np.float32 if single else np.float64
        if old and old._entries.dtype == dtype:
            self._entries: Floats = old._entries
        else:
            self._entries = np.zeros(ends[-1] + _ROWS * self._room, dtype)  # a solve reads past the end
        sizes = border.max() ** 2, (pivots * border).max(), tree.stack_size
        work = *(np.empty(size, dtype) for size in sizes), *scratch(pivots.max(), dtype)
        sparse = matrix.indptr, matrix.indices, matrix.data, mirrors
        if not _factorise(tree, *sparse, sides, tops, self._entries, *work):
            raise SolverError("The linear system is singular.")

    def __call__(self, right_side: Floats) -> Floats:
        tree, solution = self._tree, np.empty(len(right_side))
        x, own, later = (np.empty(size, self._entries.dtype) for size in (len(solution), *[self._room] * 2))
        _substitute(tree, self._entries, right_side, solution, x, own, later)
        return solution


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
        side = np.intp(entries.ctypes.data) + entries.itemsize * sides[front]
        if p and not eliminate(at, side, rest, np.intp(spare.ctypes.data), p, b, sizes, numbers):
            return False
        pushed = stack[held : held + b * b]
        for i in range(b * b):
            pushed[i] = update[i]
        waiting[depth] = front
        depth += 1
        held += b * b
    return True


@inline_kernel
def _add(target: Floats, row: int, moved: Ints, source: Floats, start: int, first: int, end: int) -> None:
    for j in range(first, end):
        target[unsigned(row + moved[unsigned(j)])] += source[unsigned(start + j)]


@inline_kernel
def _add_products(
    target: Floats, sign: int, entries: Floats, at: int, shape: tuple[int, ...], vector: Floats
) -> None:
    """target += sign · rows @ vector, which ends in zeros. `shape` is (rows, columns, stride)."""
    rows, columns, stride = shape
    for i in range(0, rows, _ROWS):
        first = second = third = filled(entries.dtype.type(0), LANES)
        for j in range(0, columns, LANES):
            part, place = load(vector, j), at + i * stride + j
            first += load(entries, place) * part
            second += load(entries, place + stride) * part
            third += load(entries, place + 2 * stride) * part
            prefetch(entries, at + i * stride + _ROWS * j + _ENTRIES_AHEAD)
            prefetch(entries, at + i * stride + _ROWS * j + _ENTRIES_AHEAD + 2 * LANES)
        target[unsigned(i)] += sign * total(first)
        target[unsigned(i + 1)] += sign * total(second)
        target[unsigned(i + 2)] += sign * total(third)


@in_place_kernel
def _substitute(
    tree: FrontTree, entries: Floats, given: Floats, solution: Floats, x: Floats, own: Floats, later: Floats
) -> None:
    unknown_at, _, pivots, _, border_offsets, borders, _ = tree
    zero, at = filled(entries.dtype.type(0), LANES), 0
    for place in range(len(x)):
        x[place] = given[unsigned(unknown_at[place])]
    for front in range(len(pivots) - 1):
        first, start = pivots[front], border_offsets[front]
        p, b = pivots[front + 1] - first, border_offsets[front + 1] - start
        for j in range(0, b, LANES):
            store(later, j, zero)
        store(own, p, zero)
        for i in range(p):
            own[unsigned(i)] = x[unsigned(first + i)]
        for i in range(0, p, _ROWS):
            u, v, w = own[unsigned(i)], own[unsigned(i + 1)], own[unsigned(i + 2)]
            for j in range(0, b, LANES):
                place = at + i * b + j
                part = u * load(entries, place) + v * load(entries, place + b)
                store(later, j, load(later, j) + (part + w * load(entries, place + 2 * b)))
                prefetch(entries, at + i * b + _ROWS * j + _ENTRIES_AHEAD)
                prefetch(entries, at + i * b + _ROWS * j + _ENTRIES_AHEAD + 2 * LANES)
        for i in range(b):
            x[unsigned(borders[unsigned(start + i)])] -= later[unsigned(i)]
        at += b * p
    for front in range(len(pivots) - 2, -1, -1):
        first, start = pivots[front], border_offsets[front]
        p, b = pivots[front + 1] - first, border_offsets[front + 1] - start
        store(later, b, zero)
        for i in range(b):
            later[unsigned(i)] = x[unsigned(borders[unsigned(start + i)])]
        for i in range(p):
            own[unsigned(i)] = x[unsigned(first + i)]
        _add_products(own, -1, entries, at + p, (p, b, p + b), later)
        store(own, p, zero)
        for j in range(0, p, LANES):
            store(later, j, zero)
        _add_products(later, 1, entries, at, (p, p, p + b), own)
        for i in range(p):
            solution[unsigned(unknown_at[unsigned(first + i)])] = x[unsigned(first + i)] = later[unsigned(i)]
        at += p * (p + b)
