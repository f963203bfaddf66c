"""Delaunay refinement: by Shewchuk's Triangle where it is installed, otherwise on SciPy's triangulation."""

import threading
from itertools import chain

import numpy as np
from scipy.spatial import Delaunay, KDTree

from c1vem.arrays import Bools, Floats, Ints
from c1vem.errors import SolverError

_TRIANGLE_ANGLE = 28  # degrees
_FALLBACK_ANGLE = 22
_QUALITY_ROUNDS = 40
_ALL_ROUNDS = 80
_TRIANGLE_LOCK = threading.Lock()  # Triangle keeps its state in C globals


def quality_triangulation(points: Floats, segments: Ints) -> tuple[Floats, Ints, Ints]:
    """Points, positive triangles and pieces of the segments, which enclose a rectangle and do not cross."""
    # Triangle ends the process, or corrupts its memory, on such input.
    if not np.isfinite(points).all() or not np.ptp(points, axis=0).all():
        raise SolverError("cannot triangulate: the points do not span a finite rectangle")
    if len(np.unique(points @ np.array([1, 1j]))) < len(points):
        raise SolverError("cannot triangulate: two points coincide")
    try:
        import triangle
    except ImportError:
        return _refine_with_scipy(points, segments)
    with _TRIANGLE_LOCK:
        made = triangle.triangulate(
            {"vertices": points, "segments": segments.astype(np.int32)}, f"pq{_TRIANGLE_ANGLE}Q"
        )
        return (
            np.array(made["vertices"]),
            made["triangles"].astype(np.int64),
            made["segments"].astype(np.int64),
        )


def _refine_with_scipy(points: Floats, segments: Ints) -> tuple[Floats, Ints, Ints]:
    """Ruppert's algorithm, with many insertions to each triangulation."""
    low, high = points.min(axis=0), points.max(axis=0)
    # A far frame keeps the collinear border points off the hull, where Qhull would make flat triangles.
    frame = (low + high) / 2 + 2 * (high - low).max() * np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])
    for attempt in range(_ALL_ROUNDS):
        triangles = Delaunay(np.concatenate([points, frame])).simplices.astype(np.int64)
        triangles = triangles[(triangles < len(points)).all(axis=1)]
        middles = points[segments].mean(axis=1)
        radii = np.hypot(*(points[segments[:, 0]] - middles).T)
        split = _missing(segments, triangles, len(points))
        centres = points[:0]
        if attempt < _QUALITY_ROUNDS:
            split |= KDTree(points).query(middles)[0] < radii * (1 - 1e-9)
            centres = _skinny_circumcentres(points[triangles])
            # A centre too near a segment gives way to that segment's middle.
            near = KDTree(centres).query_ball_point(middles, radii)
            split |= np.array([len(found) > 0 for found in near])
            centres = np.delete(centres, list(chain.from_iterable(near)), axis=0)
            centres = centres[((centres > low) & (centres < high)).all(axis=1)]
        if not split.any() and len(centres) == 0:
            return points, triangles, segments
        added = len(points) + np.arange(split.sum())
        halves = [np.column_stack([segments[split, end], added]) for end in (0, 1)]
        segments = np.concatenate([segments[~split], *halves])
        points = np.concatenate([points, middles[split], centres])
    raise SolverError("cannot triangulate: the outline could not be recovered")


def _missing(segments: Ints, triangles: Ints, count: int) -> Bools:
    following = np.roll(triangles, 1, axis=1)
    edges = np.sort((np.minimum(triangles, following) * count + np.maximum(triangles, following)).ravel())
    keys = segments.min(axis=1) * count + segments.max(axis=1)
    return np.append(edges, -1)[np.searchsorted(edges, keys)] != keys


def _skinny_circumcentres(corners: Floats) -> Floats:
    """Of the triangles with too small an angle; where circles overlap much, only the largest one's."""
    a, b, c = (corners @ np.array([1, 1j])).T
    b, c = b - a, c - a
    to_centres = (b * abs(c) ** 2 - c * abs(b) ** 2) / (b * c.conj() - c * b.conj())
    radii = abs(to_centres)
    shortest = np.minimum(np.minimum(abs(b), abs(c)), abs(b - c))
    skinny = np.flatnonzero(shortest < 2 * radii * np.sin(np.radians(_FALLBACK_ANGLE)))
    skinny = skinny[np.argsort(-radii[skinny], kind="stable")]
    centres = np.column_stack([(a + to_centres)[skinny].real, (a + to_centres)[skinny].imag])
    near = KDTree(centres).query_ball_point(centres, radii[skinny])
    return centres[np.array([min(found) == place for place, found in enumerate(near)], bool)]
