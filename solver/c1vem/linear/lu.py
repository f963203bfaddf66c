"""Multifrontal block LU, for matrices that need not be symmetric or definite."""

import numpy as np
from scipy.sparse import csr_array

from c1vem.arrays import Floats, Ints
from c1vem.errors import SolverError
from c1vem.jit import kernel
from c1vem.linear.dense import eliminate, scratch
from c1vem.linear.dissection import FrontTree


class LU:
    """The factors of a matrix on the pattern that `tree` was made for; calling them solves a system."""

    def __init__(self, tree: FrontTree, matrix: csr_array) -> None:
        pivots, border = np.diff(tree.pivots), np.diff(tree.border_offsets)
        self._tree = tree
        self._offsets = np.concatenate([[0], np.cumsum(pivots * (pivots + 2 * border))])
        self._entries = np.empty(self._offsets[-1])
        self._widest = int((pivots + border).max())
        work = np.empty(border.max() ** 2), np.empty((pivots * border).max()), np.empty(tree.stack_size)
        sparse = matrix.indptr, matrix.indices, matrix.data
        if not _factorise(tree, *sparse, self._offsets, self._entries, *work, *scratch(pivots.max())):
            raise SolverError("The linear system is singular.")

    def __call__(self, right_side: Floats) -> Floats:
        solution = right_side[self._tree.unknown_at]
        _substitute(self._tree, self._offsets, self._entries, solution, np.empty(self._widest))
        return solution[self._tree.place_of]


@kernel
def _factorise(
    tree: FrontTree,
    rows: Ints,
    columns: Ints,
    values: Floats,
    offsets: Ints,
    entries: Floats,
    update: Floats,
    spare: Floats,
    stack: Floats,
    sizes: Ints,
    numbers: Floats,
) -> bool:
    """A front's first rows are built where they will stay, in `entries`; F21 in `spare`, F22 in `update`."""
    unknown_at, place_of, pivots, children, border_offsets, borders, _ = tree
    local, moved = np.empty(len(place_of), np.uint32), np.empty(len(place_of), np.uint32)
    waiting, depth, held = np.empty(len(children), np.int64), 0, 0
    for front in range(len(children)):
        first, end = pivots[front], pivots[front + 1]
        border = borders[border_offsets[front] : border_offsets[front + 1]]
        p, b = end - first, len(border)
        top = entries[offsets[front] : offsets[front] + p * (p + b)]
        top[:] = 0.0
        update[: b * b] = 0.0
        spare[: b * p] = 0.0
        for i in range(p):
            local[first + i] = i
        for i in range(b):
            local[border[i]] = p + i

        for i in range(p):
            unknown = unknown_at[first + i]
            for entry in range(rows[unknown], rows[unknown + 1]):
                place = place_of[columns[entry]]
                if place >= first:
                    top[i * (p + b) + local[place]] = values[entry]
        for i in range(b):
            unknown = unknown_at[border[i]]
            for entry in range(rows[unknown], rows[unknown + 1]):
                place = place_of[columns[entry]]
                if first <= place < end:
                    spare[i * p + place - first] = values[entry]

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
        if p and not eliminate(at, at + 8 * len(top), rest, np.intp(spare.ctypes.data), p, b, sizes, numbers):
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
    # Unsigned indices spare numba's test for negative ones, here and below.
    for j in range(first, end):
        target[np.uint64(row + moved[np.uint64(j)])] += source[np.uint64(start + j)]


@kernel
def _dot(entries: Floats, row: int, vector: Floats, first: int, end: int) -> float:
    total = 0.0
    for j in range(first, end):
        total += entries[np.uint64(row + j)] * vector[np.uint64(j)]
    return total


@kernel
def _substitute(tree: FrontTree, offsets: Ints, entries: Floats, x: Floats, work: Floats) -> None:
    _, _, pivots, children, border_offsets, borders, _ = tree
    for front in range(len(children)):
        first, start = pivots[front], border_offsets[front]
        p, b = pivots[front + 1] - first, border_offsets[front + 1] - start
        for i in range(p):
            work[i] = x[first + i]
        for i in range(b):
            x[borders[start + i]] -= _dot(entries, offsets[front] + p * (p + b + i), work, 0, p)
    for front in range(len(children) - 1, -1, -1):
        first, start = pivots[front], border_offsets[front]
        p, b = pivots[front + 1] - first, border_offsets[front + 1] - start
        for i in range(b):
            work[p + i] = x[borders[start + i]]
        for i in range(p):
            work[i] = x[first + i] - _dot(entries, offsets[front] + i * (p + b), work, p, p + b)
        for i in range(p):
            x[first + i] = _dot(entries, offsets[front] + i * (p + b), work, 0, p)
