"""Shares out the cells and the unknowns of a space among ranks."""

from typing import NamedTuple

import numpy as np

from c1vem.arrays import Floats, Ints
from c1vem.assembly.space import Space
from c1vem.linear.numbering import Numbering

LEAST_CELLS = 32  # a rank; a smaller space leaves some ranks idle


class Part(NamedTuple):
    space: Space
    numbering: Numbering

    @property
    def owned_unknowns(self) -> Ints:
        """Where the unknowns that this rank owns stand in the whole space."""
        return np.asarray(self.space.whole_unknowns)[self.numbering.owned]

    def planes(self) -> list[Floats]:
        """The unknowns of 1, x and y."""
        interpolate = self.space.interpolate
        return [
            interpolate(lambda x, y: np.ones_like(x)),
            interpolate(lambda x, y: x, lambda x, y: (np.ones_like(x), np.zeros_like(x))),
            interpolate(lambda x, y: y, lambda x, y: (np.zeros_like(x), np.ones_like(x))),
        ]


def partition(space: Space, ranks: int) -> list[Part]:
    """At most `ranks` parts of equal work. A shared unknown belongs to the first part that touches it."""
    mesh = space.mesh
    count = max(1, min(ranks, mesh.cell_count // LEAST_CELLS))
    groups = _bisect(mesh.geometry.centroids, mesh.corner_counts, np.arange(mesh.cell_count), count)
    spaces = [space.part(np.sort(cells)) for cells in groups]
    owners = np.empty(space.size, np.int64)
    for rank in reversed(range(count)):
        owners[spaces[rank].whole_unknowns] = rank
    numbers = np.empty(space.size, np.int64)
    numbers[np.argsort(owners, kind="stable")] = np.arange(space.size)
    starts = [0, *np.cumsum(np.bincount(owners, minlength=count)).tolist()]
    block = 3 if space.order == 2 else 1
    return [
        Part(part, Numbering(numbers[part.whole_unknowns], starts[rank], starts[rank + 1], space.size, block))
        for rank, part in enumerate(spaces)
    ]


def _bisect(centroids: Floats, weights: Ints, cells: Ints, count: int) -> list[Ints]:
    """Recursive coordinate bisection, always across the longer side."""
    if count == 1:
        return [cells]
    here = centroids[cells]
    axis = int(np.argmax(np.ptp(here, axis=0)))
    cells = cells[np.argsort(here[:, axis], kind="stable")]
    work, before = np.cumsum(weights[cells]), count // 2
    cut = np.searchsorted(work, work[-1] * before / count, side="right")
    return _bisect(centroids, weights, cells[:cut], before) + _bisect(
        centroids, weights, cells[cut:], count - before
    )
