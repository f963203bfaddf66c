"""TRI: a quality constrained Delaunay triangulation that holds the outline of the damage."""

import math

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from c1vem.arrays import Bools, Floats, Ints
from c1vem.mesh.delaunay import quality_triangulation
from c1vem.mesh.location import pixel_cells
from c1vem.mesh.outline import equal_parts, outline_segments
from c1vem.mesh.polygon import ConformingMesh, PolygonMesh
from c1vem.mesh.sizes import at_points, size_field
from c1vem.mesh.trimming import trimmed
from c1vem.mesh.voronoi import OVER_RELAXATION, lloyd_steps, move_seeds, scatter_seeds, voronoi_cells

_VERTEX_SIZE = math.sqrt(2 / 3.5)  # the paper has 3.5 triangles per h², and a vertex per two triangles
_EDGE_PER_SIZE = math.sqrt(2 / math.sqrt(3))  # of equilateral triangles with one vertex per size²
_SMOOTHING_STEPS = 5


def tri_mesh(damaged: Bools, size: float | Floats, domain: Bools | None) -> ConformingMesh:
    field = size_field(size, damaged.shape, domain) * np.float32(_VERTEX_SIZE)
    outline = outline_segments(damaged)
    fixed, segments = _subdivided(np.concatenate([outline, _border(outline, damaged.shape)]), field)
    points, triangles, segments = quality_triangulation(_filled(fixed, segments, field), segments)
    mesh = PolygonMesh(points, 3 * np.arange(len(triangles) + 1), triangles.ravel())
    owners = pixel_cells(mesh, damaged.shape)
    regions = _regions(mesh, segments)
    in_damage = np.zeros(regions.max() + 1, bool)
    in_damage[regions[owners[damaged]]] = True
    return trimmed(mesh, in_damage[regions], owners, domain)


def _border(outline: Floats, shape: tuple[int, ...]) -> Floats:
    """The rectangle's sides as segments, cut where the outline ends on them."""
    height, width = shape
    stops = np.concatenate([outline.reshape(-1, 2), [(0, 0), (width, 0), (width, height), (0, height)]])
    sides = []
    for axis, place in ((0, 0), (0, width), (1, 0), (1, height)):
        along = np.unique(stops[stops[:, axis] == place], axis=0)
        sides.append(np.stack([along[:-1], along[1:]], axis=1))
    return np.concatenate(sides)


def _subdivided(lines: Floats, field: Floats) -> tuple[Floats, Ints]:
    """Distinct points, and segments between them that cut each line into edges of the wanted length."""
    joints, ends = np.unique(lines.reshape(-1, 2) @ np.array([1, 1j]), return_inverse=True)
    starts, spans = lines[:, 0], lines[:, 1] - lines[:, 0]
    lengths = np.hypot(*spans.T)

    # Count edges along all lines in a row, from a sample per pixel, then invert that count.
    samples = np.ceil(lengths).astype(np.int64)
    line, along = equal_parts(samples)
    sizes = at_points(field, starts[line] + spans[line] * (along + 0.5 / samples[line])[:, None])
    passed = np.concatenate([[0], np.cumsum((lengths / samples)[line] / (_EDGE_PER_SIZE * sizes))])
    positions = np.append(line + along, len(lines))
    at_joints = passed[np.concatenate([[0], np.cumsum(samples)])]
    wanted = np.diff(at_joints)
    line, share = equal_parts(np.maximum(np.rint(wanted), 1).astype(np.int64))
    along = np.interp(at_joints[line] + wanted[line] * share, passed, positions) - line

    inner = share > 0
    first = np.where(inner, len(joints) + np.cumsum(inner) - 1, ends[2 * line])
    second = np.where(np.roll(inner, -1), np.roll(first, -1), ends[2 * line + 1])
    added = (starts[line] + spans[line] * along[:, None])[inner]
    points = np.concatenate([np.column_stack([joints.real, joints.imag]), added])
    return points, np.column_stack([first, second])


def _filled(fixed: Floats, segments: Ints, field: Floats) -> Floats:
    """The fixed points, followed by evenly spread ones that keep clear of the segments."""
    obstacles = KDTree(np.concatenate([fixed, fixed[segments].mean(axis=1)]), balanced_tree=False)

    def cleared(free: Floats, share: float) -> Floats:
        room = share * at_points(field, free)
        return np.concatenate([fixed, free[obstacles.query(free)[0] > room]])

    points = cleared(scatter_seeds(field), 0.45)
    free = np.arange(len(fixed), len(points))
    for step in reversed(range(_SMOOTHING_STEPS)):
        steps = lloyd_steps(points, field, free, voronoi_cells(points, field, free))
        move_seeds(points, free, steps * (OVER_RELAXATION if step else 1), field.shape)
    return cleared(points[free], 0.55)


def _regions(mesh: PolygonMesh, segments: Ints) -> Ints:
    """For each triangle, the number of the region that the segments enclose it in."""
    count = len(mesh.vertices)
    keys = np.minimum(mesh.corners, mesh.next_corners) * count + np.maximum(mesh.corners, mesh.next_corners)
    order = np.argsort(keys)
    keys = keys[order]
    is_open = keys[1:] == keys[:-1]
    walls = np.searchsorted(keys, segments.min(axis=1) * count + segments.max(axis=1))
    is_open[walls[walls < len(is_open)]] = False
    pairs = (order[:-1][is_open] // 3, order[1:][is_open] // 3)
    links = coo_array((np.ones(len(pairs[0]), bool), pairs), shape=(mesh.cell_count, mesh.cell_count))
    return connected_components(links, directed=False)[1]
