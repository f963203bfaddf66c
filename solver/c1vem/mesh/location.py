"""Which cell holds a pixel or a point."""

import math

import numpy as np

from c1vem.arrays import Floats, Ints
from c1vem.jit import exact_kernel
from c1vem.jit.allocation import empty
from c1vem.mesh.polygon import PolygonMesh


def pixel_cells(mesh: PolygonMesh, shape: tuple[int, ...]) -> Ints:
    """The cell that holds each pixel's centre, or -1. A centre on an edge goes to larger x, then larger y."""
    owners = np.full(shape, -1, np.int32)
    _paint_cells(mesh.vertices, mesh.offsets, mesh.corners, owners)
    return owners


def locate(mesh: PolygonMesh, points: Floats) -> Ints:
    """The cell that holds each point, or -1. Points on the mesh's boundary count as inside."""
    points = np.asarray(points, np.float64)
    if points.ndim != 2 or points.shape[1] != 2:
        raise ValueError(f"points must have the shape (n, 2), not {points.shape}")
    owners = np.full(len(points), -1, np.int64)
    if mesh.cell_count == 0:
        return owners
    low, high = mesh.vertices.min(axis=0), mesh.vertices.max(axis=0)
    slack = 1e-12 * float(np.abs([low, high]).max())
    low, high = low - 2 * slack, high + 2 * slack
    near = np.flatnonzero(((points >= low) & (points <= high)).all(axis=1))

    # The points are sorted into buckets, and each cell searches the buckets under it.
    pitch = math.sqrt(np.prod(high - low) / max(len(near), mesh.cell_count))
    columns, rows = ((high - low) / pitch).astype(np.int64) + 1
    buckets = ((points[near] - low) / pitch).astype(np.int64) @ np.array([1, columns])
    near = near[np.argsort(buckets, kind="stable")]
    starts = np.concatenate([[0], np.cumsum(np.bincount(buckets, minlength=rows * columns))])
    grid = (low[0], low[1], pitch, slack)
    owners[near] = _search_buckets(
        mesh.vertices, mesh.offsets, mesh.corners, points[near], starts, columns, grid
    )
    return owners


@exact_kernel
def _crossing(ax: float, ay: float, bx: float, by: float, y: float) -> float:
    """Where the edge meets this height: the same bits for both cells that share it."""
    if ay > by:
        ax, ay, bx, by = bx, by, ax, ay
    return ax if ax == bx else ax + (y - ay) * (bx - ax) / (by - ay)


@exact_kernel
def _paint_cells(vertices: Floats, offsets: Ints, corners: Ints, owners: Ints) -> None:
    height, width = owners.shape
    most = 0
    for cell in range(len(offsets) - 1):
        most = max(most, offsets[cell + 1] - offsets[cell])
    cuts = empty(most, np.int64)
    for cell in range(len(offsets) - 1):
        first, end = offsets[cell], offsets[cell + 1]
        top = bottom = vertices[corners[first], 1]
        for i in range(first + 1, end):
            top, bottom = min(top, vertices[corners[i], 1]), max(bottom, vertices[corners[i], 1])
        for row in range(max(math.ceil(top - 0.5), 0), min(math.ceil(bottom - 0.5), height)):
            y, count = row + 0.5, 0
            ax, ay = vertices[corners[end - 1], 0], vertices[corners[end - 1], 1]
            for i in range(first, end):
                bx, by = vertices[corners[i], 0], vertices[corners[i], 1]
                if (ay <= y) != (by <= y):
                    cut, place = math.ceil(_crossing(ax, ay, bx, by, y) - 0.5), count
                    while place > 0 and cuts[place - 1] > cut:
                        cuts[place] = cuts[place - 1]
                        place -= 1
                    cuts[place] = cut
                    count += 1
                ax, ay = bx, by
            for pair in range(count // 2):
                for column in range(max(cuts[2 * pair], 0), min(cuts[2 * pair + 1], width)):
                    owners[row, column] = cell


@exact_kernel
def _search_buckets(
    vertices: Floats,
    offsets: Ints,
    corners: Ints,
    points: Floats,
    starts: Ints,
    columns: int,
    grid: tuple[float, float, float, float],
) -> Ints:
    x0, y0, pitch, slack = grid
    owners = np.full(len(points), -1, np.int64)
    for cell in range(len(offsets) - 1):
        first, end = offsets[cell], offsets[cell + 1]
        left, right, top, bottom = np.inf, -np.inf, np.inf, -np.inf
        for i in range(first, end):
            x, y = vertices[corners[i], 0], vertices[corners[i], 1]
            left, right = min(left, x - slack), max(right, x + slack)
            top, bottom = min(top, y - slack), max(bottom, y + slack)
        first_column, last_column = int((left - x0) / pitch), int((right - x0) / pitch)
        for row in range(int((top - y0) / pitch), int((bottom - y0) / pitch) + 1):
            for point in range(starts[row * columns + first_column], starts[row * columns + last_column + 1]):
                x, y = points[point, 0], points[point, 1]
                if not (left <= x <= right and top <= y <= bottom):
                    continue
                inside = touches = False
                ax, ay = vertices[corners[end - 1], 0], vertices[corners[end - 1], 1]
                for i in range(first, end):
                    bx, by = vertices[corners[i], 0], vertices[corners[i], 1]
                    if (ay <= y) != (by <= y) and _crossing(ax, ay, bx, by, y) <= x:
                        inside = not inside
                    dx, dy = bx - ax, by - ay
                    along = min(max(((x - ax) * dx + (y - ay) * dy) / (dx * dx + dy * dy), 0.0), 1.0)
                    touches |= abs(ax + along * dx - x) + abs(ay + along * dy - y) <= slack
                    ax, ay = bx, by
                if inside or (touches and owners[point] < 0):
                    owners[point] = cell
    return owners
