"""The sparsity pattern that all the matrices of a space share."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from c1vem.arrays import Floats, Ints
from c1vem.jit import kernel
from c1vem.lazy import cached_property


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

    def matrix(self, entries: Floats) -> csr_array:
        """A matrix on this pattern. Sums of matrices are sums of their `data`."""
        rows, columns = self.pattern
        return csr_array((entries, columns, rows), shape=(self.size, self.size), copy=False)


@kernel
def _connect(nodes: int, cell_offsets: Ints, cell_nodes: Ints) -> tuple[Ints, Ints]:
    room = np.zeros(nodes + 1, np.int64)
    for cell in range(len(cell_offsets) - 1):
        for i in range(cell_offsets[cell], cell_offsets[cell + 1]):
            room[cell_nodes[i] + 1] += cell_offsets[cell + 1] - cell_offsets[cell]
    for node in range(nodes):
        room[node + 1] += room[node]
    neighbours, counts = np.empty(room[nodes], np.int32), np.zeros(nodes, np.int64)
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
    offsets = np.zeros(nodes + 1, np.int64)
    for node in range(nodes):
        offsets[node + 1] = offsets[node] + counts[node]
        for i in range(counts[node]):
            neighbours[offsets[node] + i] = neighbours[room[node] + i]
    return offsets, neighbours[: offsets[nodes]].copy()


@kernel
def _expand(starts: Ints, offsets: Ints, neighbours: Ints) -> tuple[Ints, Ints]:
    rows = np.zeros(starts[-1] + 1, np.int32)
    for node in range(len(starts) - 1):
        width = 0
        for i in range(offsets[node], offsets[node + 1]):
            width += starts[neighbours[i] + 1] - starts[neighbours[i]]
        for row in range(starts[node], starts[node + 1]):
            rows[row + 1] = rows[row] + width
    columns, entry = np.empty(rows[-1], np.int32), 0
    for node in range(len(starts) - 1):
        for _ in range(starts[node], starts[node + 1]):
            for i in range(offsets[node], offsets[node + 1]):
                for column in range(starts[neighbours[i]], starts[neighbours[i] + 1]):
                    columns[entry] = column
                    entry += 1
    return rows, columns
