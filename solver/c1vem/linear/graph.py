"""The sparsity pattern that all the matrices of a space share."""

from dataclasses import dataclass

import numpy as np
from numpy import uint64 as unsigned
from scipy.sparse import csr_array

from c1vem.arrays import Floats, Ints
from c1vem.jit import kernel
from c1vem.jit.allocation import empty, zeros
from c1vem.jit.vectors import prefetch
from c1vem.lazy import cached_property

_AHEAD = 512  # entries that are fetched before they are needed


@dataclass(frozen=True, eq=False)
class NodeGraph:
    """Unknowns grouped in nodes that have a place in the plane. Two nodes of one cell are neighbours."""

    starts: Ints  # node i holds the unknowns from starts[i] up to starts[i + 1]
    positions: Floats
    offsets: Ints
    neighbours: Ints  # sorted, the node itself among them

    @classmethod
    def from_cells(cls, starts: Ints, positions: Floats, cell_offsets: Ints, cell_nodes: Ints) -> "NodeGraph":
        return cls(starts, positions, *_connect(len(positions), cell_offsets, cell_nodes))

    @property
    def size(self) -> int:
        return int(self.starts[-1])

    @cached_property
    def pattern(self) -> tuple[Ints, Ints]:
        """The row offsets and columns of a CSR matrix."""
        return _expand(self.starts, self.offsets, self.neighbours)

    @cached_property
    def mirrors(self) -> Ints:
        """For each entry (i, j) of the pattern, where (j, i) is."""
        return self.matrix(np.arange(len(self.pattern[1]), dtype=np.int32)).tocsc().data

    def matrix(self, entries: Floats | Ints) -> csr_array:
        """A matrix on this pattern. Sums of matrices are sums of their `data`."""
        rows, columns = self.pattern
        return csr_array((entries, columns, rows), shape=(self.size, self.size), copy=False)

    def product(self, matrix: csr_array, vector: Floats) -> Floats:
        """matrix @ vector, in half the time where each node has three unknowns."""
        if not self._in_threes or matrix.nnz != 9 * len(self.neighbours) or vector.shape != (self.size,):
            return matrix @ vector
        result = np.empty(self.size)
        _multiply_in_threes(self.offsets, self.neighbours, matrix.data, np.ascontiguousarray(vector), result)
        return result

    @cached_property
    def _in_threes(self) -> bool:
        return bool((np.diff(self.starts) == 3).all())


@kernel
def _multiply_in_threes(offsets: Ints, neighbours: Ints, entries: Floats, x: Floats, result: Floats) -> None:
    for node in range(len(offsets) - 1):
        first, width = offsets[node], 3 * (offsets[node + 1] - offsets[node])
        top = middle = bottom = 0.0
        for i in range(offsets[node + 1] - first):
            column, at = 3 * neighbours[unsigned(first + i)], 9 * first + 3 * i
            prefetch(entries, 9 * (first + i) + _AHEAD)
            for j in range(3):
                value = x[unsigned(column + j)]
                top += entries[unsigned(at + j)] * value
                middle += entries[unsigned(at + width + j)] * value
                bottom += entries[unsigned(at + 2 * width + j)] * value
        result[3 * node], result[3 * node + 1], result[3 * node + 2] = top, middle, bottom


@kernel
def _connect(nodes: int, cell_offsets: Ints, cell_nodes: Ints) -> tuple[Ints, Ints]:
    room = zeros(nodes + 1, np.int64)
    for cell in range(len(cell_offsets) - 1):
        for i in range(cell_offsets[cell], cell_offsets[cell + 1]):
            room[cell_nodes[i] + 1] += cell_offsets[cell + 1] - cell_offsets[cell]
    for node in range(nodes):
        room[node + 1] += room[node]
    neighbours, counts = empty(room[nodes], np.int32), zeros(nodes, np.int64)
    for cell in range(len(cell_offsets) - 1):
        for i in range(cell_offsets[cell], cell_offsets[cell + 1]):
            node = cell_nodes[i]
            first = room[node]
            for j in range(cell_offsets[cell], cell_offsets[cell + 1]):
                other, end = cell_nodes[j], first + counts[node]
                place = end
                while place > first and neighbours[place - 1] > other:
                    place -= 1
                if place == first or neighbours[place - 1] != other:
                    for later in range(end, place, -1):
                        neighbours[later] = neighbours[later - 1]
                    neighbours[place] = other
                    counts[node] += 1
    offsets = zeros(nodes + 1, np.int64)
    for node in range(nodes):
        offsets[node + 1] = offsets[node] + counts[node]
        for i in range(counts[node]):
            neighbours[offsets[node] + i] = neighbours[room[node] + i]
    return offsets, neighbours[: offsets[nodes]]


@kernel
def _expand(starts: Ints, offsets: Ints, neighbours: Ints) -> tuple[Ints, Ints]:
    rows = zeros(starts[-1] + 1, np.int32)
    for node in range(len(starts) - 1):
        width = 0
        for i in range(offsets[node], offsets[node + 1]):
            width += starts[neighbours[i] + 1] - starts[neighbours[i]]
        for row in range(starts[node], starts[node + 1]):
            rows[row + 1] = rows[row] + width
    columns, entry = empty(rows[-1], np.int32), 0
    for node in range(len(starts) - 1):
        for _ in range(starts[node], starts[node + 1]):
            for i in range(offsets[node], offsets[node + 1]):
                for column in range(starts[neighbours[i]], starts[neighbours[i] + 1]):
                    columns[entry] = column
                    entry += 1
    return rows, columns
