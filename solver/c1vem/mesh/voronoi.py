"""Voronoi cells in a rectangle, and Lloyd's relaxation.

Each cell is cut out of the rectangle by its neighbours' bisectors, on its own. That is several times faster
than a Delaunay triangulation per step, and lets a step visit just the cells that still need it.
"""

import math
from typing import NamedTuple

import numpy as np

from c1vem.arrays import Floats, Ints
from c1vem.jit import exact_kernel
from c1vem.jit.allocation import empty, zeros
from c1vem.mesh.quad import quad_mesh
from c1vem.mesh.sizes import at_points

OVER_RELAXATION = 1.7  # Lloyd's step converges for factors below 2, and faster near it


class Cells(NamedTuple):
    """Convex polygons that do not share their vertices."""

    points: Floats
    offsets: Ints
    neighbours: Ints  # the seed across the edge that leaves each point; -1 on the rectangle


def scatter_seeds(size: Floats) -> Floats:
    """About one point per size², stratified along a Z curve so that few Lloyd steps even them out."""
    strata = quad_mesh(np.zeros(size.shape, bool), size * np.float32(0.99), None).mesh
    areas, centres, _ = strata.geometry
    shares = np.cumsum(areas / at_points(size, centres) ** 2)
    count = max(1, round(shares[-1]))
    random = np.random.default_rng(0)
    chosen = np.searchsorted(
        shares, (np.arange(count) + random.uniform(0.2, 0.8, count)) * shares[-1] / count
    )
    halves = centres[chosen] - strata.vertices[strata.corners[strata.offsets[chosen]]]
    return centres[chosen] + halves * random.uniform(-0.95, 0.95, (count, 2))


def voronoi_cells(seeds: Floats, size: Floats, wanted: Ints) -> Cells:
    """The wanted seeds' cells in the rectangle that `size` covers; `size` only guides the search."""
    height, width = size.shape
    typical = float(np.median(at_points(size, seeds[:: 1 + len(seeds) // 200])))
    pitch = max(1.2 * typical, math.sqrt(height * width / (8 * len(seeds))))
    reach = 1.6 * at_points(size, seeds[wanted]).astype(np.float64)
    return Cells(*_cut_cells(seeds, wanted, reach, pitch, float(width), float(height)))


def lloyd_steps(seeds: Floats, size: Floats, wanted: Ints, cells: Cells) -> Floats:
    """From each wanted seed to its cell's centroid under the density size⁻⁴, which keeps that size."""
    return _to_centroids(seeds[wanted], cells.points, cells.offsets, size)


def move_seeds(seeds: Floats, wanted: Ints, steps: Floats, shape: tuple[int, ...]) -> None:
    """Take the steps, but go at most three quarters of the way to a side of the rectangle."""
    old = seeds[wanted]
    seeds[wanted] = np.clip(old + steps, old / 4, old / 4 + (0.75 * shape[1], 0.75 * shape[0]))


@exact_kernel
def _cut_cells(
    seeds: Floats, wanted: Ints, reach: Floats, pitch: float, width: float, height: float
) -> tuple[Floats, Ints, Ints]:
    count = len(seeds)
    columns, rows = int(width / pitch) + 1, int(height / pitch) + 1
    starts = zeros(rows * columns + 2, np.int32)
    for seed in range(count):
        starts[int(seeds[seed, 1] / pitch) * columns + int(seeds[seed, 0] / pitch) + 2] += 1
    for bucket in range(2, len(starts)):
        starts[bucket] += starts[bucket - 1]
    order, xs, ys = empty(count, np.int64), empty(count), empty(count)
    for seed in range(count):
        slot = int(seeds[seed, 1] / pitch) * columns + int(seeds[seed, 0] / pitch) + 1
        order[starts[slot]], xs[starts[slot]], ys[starts[slot]] = seed, seeds[seed, 0], seeds[seed, 1]
        starts[slot] += 1

    # Cells average under six corners. The polygon being cut alternates between two buffers.
    points, neighbours = empty((8 * count + 8, 2)), empty(8 * count + 8, np.int64)
    offsets = zeros(len(wanted) + 1, np.int64)
    polygon, across = empty((2, 2 * count + 8, 2)), empty((2, 2 * count + 8), np.int64)
    for cell in range(len(wanted)):
        x, y = seeds[wanted[cell], 0], seeds[wanted[cell], 1]
        now, corners = 0, 4
        for i in range(4):
            polygon[0, i, 0] = width if i == 1 or i == 2 else 0.0
            polygon[0, i, 1] = height if i >= 2 else 0.0
            across[0, i] = -1
        searched, radius = 0.0, reach[cell]
        while True:
            left, right = max(int((x - radius) / pitch), 0), min(int((x + radius) / pitch), columns - 1)
            for row in range(max(int((y - radius) / pitch), 0), min(int((y + radius) / pitch) + 1, rows)):
                for other in range(starts[row * columns + left], starts[row * columns + right + 1]):
                    dx, dy = xs[other] - x, ys[other] - y
                    squared = dx * dx + dy * dy
                    if not searched * searched < squared <= radius * radius:
                        continue
                    kept = 0
                    ax, ay = polygon[now, corners - 1, 0], polygon[now, corners - 1, 1]
                    before, label = (ax - x) * dx + (ay - y) * dy - squared / 2, across[now, corners - 1]
                    for i in range(corners):
                        bx, by = polygon[now, i, 0], polygon[now, i, 1]
                        after = (bx - x) * dx + (by - y) * dy - squared / 2
                        if (before > 0) != (after > 0):
                            along = before / (before - after)
                            polygon[1 - now, kept, 0] = ax + along * (bx - ax)
                            polygon[1 - now, kept, 1] = ay + along * (by - ay)
                            across[1 - now, kept] = order[other] if after > 0 else label
                            kept += 1
                        ax, ay, before, label = bx, by, after, across[now, i]
                        if after <= 0:
                            polygon[1 - now, kept, 0], polygon[1 - now, kept, 1] = bx, by
                            across[1 - now, kept] = label
                            kept += 1
                    now, corners = 1 - now, kept
            # No seed beyond twice the farthest corner can cut the cell.
            farthest = 0.0
            for i in range(corners):
                farthest = max(farthest, (polygon[now, i, 0] - x) ** 2 + (polygon[now, i, 1] - y) ** 2)
            needed = 2 * math.sqrt(farthest)
            if needed <= radius:
                break
            searched, radius = radius, min(1.001 * needed, 2 * radius)
        first = offsets[cell]
        for i in range(corners):
            points[first + i, 0], points[first + i, 1] = polygon[now, i, 0], polygon[now, i, 1]
            neighbours[first + i] = across[now, i]
        offsets[cell + 1] = first + corners
    return points[: offsets[-1]], offsets, neighbours[: offsets[-1]]


@exact_kernel
def _to_centroids(seeds: Floats, points: Floats, offsets: Ints, size: Floats) -> Floats:
    height, width = size.shape
    steps = empty((len(seeds), 2))
    for cell in range(len(seeds)):
        x, y = seeds[cell, 0], seeds[cell, 1]
        ax, ay = points[offsets[cell + 1] - 1, 0] - x, points[offsets[cell + 1] - 1, 1] - y
        mass = moment_x = moment_y = 0.0
        for i in range(offsets[cell], offsets[cell + 1]):
            bx, by = points[i, 0] - x, points[i, 1] - y
            cx, cy = (ax + bx) / 3, (ay + by) / 3
            local = float(size[min(int(y + cy), height - 1), min(int(x + cx), width - 1)])
            weight = (ax * by - ay * bx) / (local * local * local * local)
            mass += weight
            moment_x += weight * cx
            moment_y += weight * cy
            ax, ay = bx, by
        steps[cell, 0], steps[cell, 1] = moment_x / mass, moment_y / mass
    return steps
