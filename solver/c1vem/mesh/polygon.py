"""A mesh of polygons, and its geometry."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from c1vem.arrays import Bools, Floats, Ints
from c1vem.jit import exact_kernel
from c1vem.jit.allocation import empty
from c1vem.lazy import cached_property


class Edges(NamedTuple):
    ends: Ints  # (edges, 2) vertices, the lower number first
    of_corner: Ints  # for each entry of `corners`, the edge that leaves it
    on_boundary: Bools


class CellGeometry(NamedTuple):
    areas: Floats
    centroids: Floats
    diameters: Floats


@dataclass(frozen=True, eq=False)
class PolygonMesh:
    """Cell i has the vertices `corners[offsets[i]:offsets[i + 1]]`, ordered so that its area is positive.

    A hanging node is an ordinary vertex of every cell that it touches.
    """

    vertices: Floats  # (vertices, 2) float64
    offsets: Ints  # int64
    corners: Ints  # int64

    @classmethod
    def from_cells(cls, vertices: Floats, cells: Sequence[Sequence[int]]) -> "PolygonMesh":
        offsets = np.cumsum([0, *map(len, cells)], dtype=np.int64)
        corners = np.array([vertex for cell in cells for vertex in cell], np.int64)
        return cls(np.ascontiguousarray(vertices, np.float64), offsets, corners)

    @property
    def cell_count(self) -> int:
        return len(self.offsets) - 1

    @property
    def corner_counts(self) -> Ints:
        return np.diff(self.offsets)

    @cached_property
    def next_corners(self) -> Ints:
        """For each entry of `corners`, the vertex that follows it round its cell."""
        following = np.roll(self.corners, -1)
        following[self.offsets[1:] - 1] = self.corners[self.offsets[:-1]]
        return following

    @cached_property
    def edges(self) -> Edges:
        low = np.minimum(self.corners, self.next_corners)
        high = np.maximum(self.corners, self.next_corners)
        keys, of_corner, uses = np.unique(
            low * len(self.vertices) + high, return_inverse=True, return_counts=True
        )
        return Edges(np.column_stack(np.divmod(keys, len(self.vertices))), of_corner, uses == 1)

    @cached_property
    def geometry(self) -> CellGeometry:
        return CellGeometry(*_measure_cells(self.vertices, self.offsets, self.corners))

    def transformed(self, scale: float = 1.0, shift: tuple[float, float] = (0.0, 0.0)) -> "PolygonMesh":
        return PolygonMesh(self.vertices * scale + shift, self.offsets, self.corners)

    def corners_of(self, cells: Ints) -> Ints:
        """The positions in `corners` that belong to these cells, cell after cell."""
        counts = self.corner_counts[cells]
        return np.repeat(self.offsets[cells] - (np.cumsum(counts) - counts), counts) + np.arange(counts.sum())

    def submesh(self, cells: Ints) -> tuple["PolygonMesh", Ints]:
        """The mesh of these cells, and the old numbers of its vertices, whose order is kept."""
        kept, corners = np.unique(self.corners[self.corners_of(cells)], return_inverse=True)
        offsets = np.concatenate([[0], np.cumsum(self.corner_counts[cells])])
        return PolygonMesh(self.vertices[kept], offsets, corners), kept


@dataclass(frozen=True, eq=False)
class ConformingMesh:
    """A mesh in pixel units, where pixel (row, column) covers [column, column + 1] × [row, row + 1]."""

    mesh: PolygonMesh
    in_damage: Bools  # the cells that make up D_h


@exact_kernel
def _measure_cells(vertices: Floats, offsets: Ints, corners: Ints) -> tuple[Floats, Floats, Floats]:
    count = len(offsets) - 1
    areas, centroids, diameters = empty(count), empty((count, 2)), empty(count)
    for cell in range(count):
        first, end = offsets[cell], offsets[cell + 1]
        x0, y0 = vertices[corners[first], 0], vertices[corners[first], 1]
        twice_area = moment_x = moment_y = longest = 0.0
        for i in range(first, end):
            ax, ay = vertices[corners[i], 0] - x0, vertices[corners[i], 1] - y0
            for j in range(i + 1, end):
                bx, by = vertices[corners[j], 0] - x0, vertices[corners[j], 1] - y0
                longest = max(longest, (ax - bx) * (ax - bx) + (ay - by) * (ay - by))
                if j == i + 1:
                    cross = ax * by - ay * bx
                    twice_area += cross
                    moment_x += cross * (ax + bx)
                    moment_y += cross * (ay + by)
        areas[cell], diameters[cell] = twice_area / 2, np.sqrt(longest)
        centroids[cell, 0] = x0 + moment_x / (3 * twice_area)
        centroids[cell, 1] = y0 + moment_y / (3 * twice_area)
    return areas, centroids, diameters
