"""From separate Voronoi cells to one mesh without short edges."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from c1vem.arrays import Bools, Floats, Ints
from c1vem.mesh.polygon import PolygonMesh
from c1vem.mesh.rim import Zones, contacts
from c1vem.mesh.voronoi import Cells

_ROUNDING = 1e-7  # pixels
_SHORT = 0.2  # of the root of the area of the smallest cell at the edge
_MEETING_POINTS = (0.5, 0.5, 0.0, 1.0, 0.5, 0.0, 1.0)  # along the edge, in each pass


def welded(cells: Cells, shape: tuple[int, ...]) -> PolygonMesh:
    """The mesh of all the cells of one diagram, their copies of each vertex made one."""
    points, offsets, neighbours = cells
    loose = PolygonMesh(points, offsets, np.arange(len(points)))
    following, count = loose.next_corners, loose.cell_count
    own = np.repeat(np.arange(count), loose.corner_counts)
    shared = np.flatnonzero(neighbours >= 0)
    keys = (np.minimum(own, neighbours) * count + np.maximum(own, neighbours))[shared]
    order = np.argsort(keys, kind="stable")
    twins = keys[order[1:]] == keys[order[:-1]]
    one, other = shared[order[:-1][twins]], shared[order[1:][twins]]
    # Where four seeds share a circle, only some of their cells see an edge of no length.
    empty = np.flatnonzero(np.abs(points - points[following]).sum(axis=1) < _ROUNDING)
    pairs = (np.concatenate([one, other, empty]), following[np.concatenate([other, one, empty])])
    links = coo_array((np.ones(len(pairs[0]), bool), pairs), shape=(len(points), len(points)))
    vertex_count, corners = connected_components(links, directed=False)
    vertices = np.empty((vertex_count, 2))
    vertices[corners] = points
    extent = np.array(shape[::-1])
    vertices = np.where(vertices < _ROUNDING, 0.0, np.where(vertices > extent - _ROUNDING, extent, vertices))
    return _without_repeats(PolygonMesh(vertices, offsets, corners.astype(np.int64)))


def collapse_short_edges(mesh: PolygonMesh, zones: Zones) -> PolygonMesh:
    """Shrink short edges to points, wherever the cells stay convex and conforming. Unused vertices remain."""
    limits = np.full(len(mesh.vertices), np.inf)
    np.minimum.at(limits, mesh.corners, np.repeat(_SHORT * np.sqrt(mesh.geometry.areas), mesh.corner_counts))
    extent = np.array(zones.shape[::-1])
    for along in _MEETING_POINTS:
        low, high = _short_edges(mesh, limits)
        if len(low) == 0:
            break
        a, b = mesh.vertices[low], mesh.vertices[high]
        meeting = np.where(a % extent == 0, a, np.where(b % extent == 0, b, a + along * (b - a)))
        touched = np.zeros(len(mesh.vertices), bool)
        touched[low] = touched[high] = True
        cells = np.flatnonzero(np.logical_or.reduceat(touched[mesh.corners], mesh.offsets[:-1]))
        while True:
            vertices, numbers = mesh.vertices.copy(), np.arange(len(mesh.vertices))
            vertices[low], numbers[high] = meeting, low
            corners = mesh.corners[mesh.corners_of(cells)]
            counts = mesh.corner_counts[cells]
            trial = PolygonMesh(vertices, np.concatenate([[0], np.cumsum(counts)]), numbers[corners])
            spoilt = np.zeros(len(vertices), bool)
            spoilt[corners[np.repeat(_unsound(_without_repeats(trial), zones), counts)]] = True
            allowed = ~(spoilt[low] | spoilt[high])
            if allowed.all():
                break
            low, high, meeting = low[allowed], high[allowed], meeting[allowed]
        mesh = _without_repeats(PolygonMesh(vertices, mesh.offsets, numbers[mesh.corners]))
    return mesh


def _short_edges(mesh: PolygonMesh, limits: Floats) -> tuple[Ints, Ints]:
    """The ends of the short edges that are the shortest at both ends, so that no two share a vertex."""
    places = mesh.vertices @ np.array([1, 1j])
    a, b = mesh.corners, mesh.next_corners
    lengths = abs(places[a] - places[b])
    short = np.flatnonzero(lengths < np.minimum(limits[a], limits[b]))
    short = short[np.argsort(lengths[short], kind="stable")]
    low, high = np.minimum(a[short], b[short]), np.maximum(a[short], b[short])
    ranks, first = np.arange(len(short)), np.full(len(places), len(short))
    np.minimum.at(first, low, ranks)
    np.minimum.at(first, high, ranks)
    chosen = (first[low] == ranks) & (first[high] == ranks)
    return low[chosen], high[chosen]


def _unsound(mesh: PolygonMesh, zones: Zones) -> Bools:
    """The cells that are not strictly convex, or that straddle the rim."""
    points = mesh.vertices[mesh.corners]
    edges = mesh.vertices[mesh.next_corners] - points
    onward = edges[PolygonMesh(points, mesh.offsets, np.arange(len(points))).next_corners]
    reflex = edges[:, 0] * onward[:, 1] <= edges[:, 1] * onward[:, 0]
    straddling = contacts(points, mesh.offsets, zones, 1e-6).straddling
    return np.logical_or.reduceat(reflex, mesh.offsets[:-1]) | straddling


def _without_repeats(mesh: PolygonMesh) -> PolygonMesh:
    kept = mesh.corners != mesh.next_corners
    return PolygonMesh(
        mesh.vertices, np.concatenate([[0], np.cumsum(kept)])[mesh.offsets], mesh.corners[kept]
    )
