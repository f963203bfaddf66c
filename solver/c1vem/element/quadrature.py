"""Weighted points in the cells of a mesh: Gauss rules, and the centres of pixels."""

from functools import cache
from typing import NamedTuple

import numpy as np

from c1vem.arrays import Floats, Ints
from c1vem.jit import kernel
from c1vem.jit.allocation import empty, zeros
from c1vem.mesh.polygon import PolygonMesh


class Points(NamedTuple):
    """Cell i holds the points from `offsets[i]` up to `offsets[i + 1]`."""

    offsets: Ints
    scaled: Floats  # (points, 2), in the cell's scaled coordinates
    weights: Floats

    def spread(self, per_cell: Floats) -> Floats:
        """Each cell's value at each of its points."""
        return np.repeat(per_cell, np.diff(self.offsets), axis=0)

    def restricted(self, cells: Ints | slice) -> tuple["Points", Ints | slice]:
        """The points of these cells, and where they stand among all the points."""
        if isinstance(cells, slice):
            return self, cells
        counts = np.diff(self.offsets)[cells]
        offsets = np.concatenate([[0], np.cumsum(counts)])
        kept = np.repeat(self.offsets[cells] - offsets[:-1], counts) + np.arange(offsets[-1])
        return Points(offsets, self.scaled[kept], self.weights[kept]), kept

    def positions(self, mesh: PolygonMesh) -> Floats:
        _, centroids, diameters = mesh.geometry
        return self.spread(centroids) + self.spread(diameters)[:, None] * self.scaled


@cache
def gauss_on_unit_interval(count: int) -> tuple[Floats, Floats]:
    points, weights = np.polynomial.legendre.leggauss(count)
    return (points + 1) / 2, weights / 2


def gauss_points(mesh: PolygonMesh, degree: int) -> Points:
    """A rule that is exact for polynomials of this degree on any simple polygon."""
    _, centroids, diameters = mesh.geometry
    offsets, patches = _cut_into_quadrilaterals(
        mesh.vertices, mesh.offsets, mesh.corners, centroids, diameters
    )
    # The bilinear map's Jacobian adds one to the degree in each direction.
    along, weights = gauss_on_unit_interval((degree + 3) // 2)
    return Points(offsets * len(along) ** 2, *_map_rule(patches, offsets, diameters, along, weights))


def sample_points(mesh: PolygonMesh, positions: Floats, cells: Ints) -> tuple[Points, Ints]:
    """A rule on `positions` in `cells`, and each point's index in `positions`.

    A cell's points share its area equally. One with no position gets its centroid, with the index -1.
    """
    areas, centroids, diameters = mesh.geometry
    (empty,) = np.nonzero(np.bincount(cells, minlength=mesh.cell_count) == 0)
    offsets, scaled, order = _sort_by_cell(
        np.concatenate([positions, centroids[empty]]), np.concatenate([cells, empty]), centroids, diameters
    )
    order[order >= len(cells)] = -1
    counts = np.diff(offsets)
    return Points(offsets, scaled, np.repeat(areas / counts, counts)), order


@kernel
def _sort_by_cell(
    positions: Floats, cells: Ints, centroids: Floats, diameters: Floats
) -> tuple[Ints, Floats, Ints]:
    offsets = zeros(len(diameters) + 2, np.int64)
    for cell in cells:
        offsets[cell + 2] += 1
    for cell in range(len(diameters)):
        offsets[cell + 2] += offsets[cell + 1]
    scaled, order = empty((len(cells), 2)), empty(len(cells), np.int64)
    for index, cell in enumerate(cells):
        point = offsets[cell + 1]
        offsets[cell + 1] += 1
        order[point] = index
        for axis in range(2):
            scaled[point, axis] = (positions[index, axis] - centroids[cell, axis]) / diameters[cell]
    return offsets[:-1], scaled, order


@kernel
def _cut_into_quadrilaterals(
    vertices: Floats, offsets: Ints, corners: Ints, centroids: Floats, diameters: Floats
) -> tuple[Ints, Floats]:
    """Fan a convex cell from a corner, and any other from its centroid. A triangle repeats a corner."""
    patch_offsets = zeros(len(offsets), np.int64)
    patches, turning = empty((len(corners), 4, 2)), empty((len(corners) + 1, 2))
    patch = 0
    for cell in range(len(diameters)):
        first, sides, size = offsets[cell], offsets[cell + 1] - offsets[cell], diameters[cell]
        turns, convex = 0, True
        for i in range(sides):
            before = corners[first + (i - 1 if i else sides - 1)]
            here, after = corners[first + i], corners[first + (i + 1 if i + 1 < sides else 0)]
            x, y = vertices[here, 0], vertices[here, 1]
            turn = (x - vertices[before, 0]) * (vertices[after, 1] - y)
            turn -= (y - vertices[before, 1]) * (vertices[after, 0] - x)
            if abs(turn) > 1e-13 * size**2:
                convex &= turn > 0
                turning[turns, 0] = (x - centroids[cell, 0]) / size
                turning[turns, 1] = (y - centroids[cell, 1]) / size
                turns += 1
        for i in range(1 if convex else 0, turns - 1 if convex else turns, 2 if convex else 1):
            second = (i + 1) % turns
            third = min(i + 2, turns - 1) if convex else second
            for axis in range(2):
                patches[patch, 0, axis] = turning[0, axis] if convex else 0.0
                patches[patch, 1, axis] = turning[i, axis]
                patches[patch, 2, axis] = turning[second, axis]
                patches[patch, 3, axis] = turning[third, axis]
            patch += 1
        patch_offsets[cell + 1] = patch
    return patch_offsets, patches[:patch]


@kernel
def _map_rule(
    patches: Floats, offsets: Ints, diameters: Floats, along: Floats, line_weights: Floats
) -> tuple[Floats, Floats]:
    total = len(patches) * len(along) ** 2
    scaled, weights = empty((total, 2)), empty(total)
    point = 0
    for cell in range(len(diameters)):
        for patch in range(offsets[cell], offsets[cell + 1]):
            x0, y0 = patches[patch, 0, 0], patches[patch, 0, 1]
            sx, sy = patches[patch, 1, 0] - x0, patches[patch, 1, 1] - y0
            tx, ty = patches[patch, 3, 0] - x0, patches[patch, 3, 1] - y0
            wx, wy = patches[patch, 2, 0] - x0 - sx - tx, patches[patch, 2, 1] - y0 - sy - ty
            for i, s in enumerate(along):
                for j, t in enumerate(along):
                    scaled[point, 0] = x0 + s * sx + t * tx + s * t * wx
                    scaled[point, 1] = y0 + s * sy + t * ty + s * t * wy
                    jacobian = (sx + t * wx) * (ty + s * wy) - (sy + t * wy) * (tx + s * wx)
                    weights[point] = line_weights[i] * line_weights[j] * jacobian * diameters[cell] ** 2
                    point += 1
    return scaled, weights
