import sys

import numpy as np
import pytest
import shapely
from scipy import ndimage

from c1vem.mesh import pixel_cells


@pytest.fixture(params=["quad", "tri", "tri without Triangle", "cvt"])
def family(request, monkeypatch):
    if "without" in request.param:
        monkeypatch.setitem(sys.modules, "triangle", None)
    return request.param.split()[0]


@pytest.fixture
def check_mesh():
    return check


@pytest.fixture
def cell_shapes():
    return shapes


@pytest.fixture
def cell_polygons():
    return polygons


@pytest.fixture
def random_mask():
    return draw_mask


def draw_mask(random, shape):
    """Specks, blots with holes, one-pixel scratches, or damage everywhere but on small islands."""
    kind = random.integers(4)
    if kind == 0:
        return random.random(shape) < random.choice([0.01, 0.04, 0.1, 0.3])
    if kind == 1:
        relief = ndimage.gaussian_filter(random.normal(size=shape), random.uniform(1, 5))
        return relief > np.quantile(relief, random.random())
    if kind == 2:
        y, x = np.indices(shape)[..., None] - random.uniform(0, shape, (3, 2)).T[:, None, None]
        angles = random.uniform(0, np.pi, 3)
        return (abs(x * np.cos(angles) + y * np.sin(angles)) < random.uniform(0.2, 0.8, 3)).any(axis=-1)
    return ~ndimage.binary_dilation(random.random(shape) < 0.03, iterations=random.integers(1, 5))


def polygons(mesh):
    cells = np.repeat(np.arange(mesh.cell_count), mesh.corner_counts)
    return shapely.polygons(shapely.linearrings(mesh.vertices[mesh.corners], indices=cells))


def shapes(mesh):
    """Per cell, over its diameter: the shortest edge, and the least distance from centroid to edge."""
    _, centroids, diameters = mesh.geometry
    starts = mesh.vertices[mesh.corners] - np.repeat(centroids, mesh.corner_counts, axis=0)
    edges = mesh.vertices[mesh.next_corners] - mesh.vertices[mesh.corners]
    lengths = np.hypot(*edges.T)
    heights = (starts[:, 0] * edges[:, 1] - starts[:, 1] * edges[:, 0]) / lengths
    return tuple(np.minimum.reduceat(values, mesh.offsets[:-1]) / diameters for values in (lengths, heights))


def check(conforming, damaged, domain=None):
    """Everything that a conforming mesh promises but its cells' shapes, judged by GEOS."""
    mesh, (height, width) = conforming.mesh, damaged.shape
    cells = polygons(mesh)
    assert shapely.is_valid(cells).all() and (mesh.geometry.areas > 0).all()
    assert np.array_equal(np.unique(mesh.corners), np.arange(len(mesh.vertices)))
    assert len(np.unique(mesh.vertices, axis=0)) == len(mesh.vertices)
    assert (mesh.vertices >= 0).all() and (mesh.vertices <= (width, height)).all()
    assert shapely.coverage_is_valid(cells), "cells overlap, or meet at a vertex that only one of them has"

    covered = shapely.coverage_union_all(cells)
    if domain is None:
        assert covered.equals(shapely.box(0, 0, width, height))
    else:
        rows, columns = np.nonzero(domain)
        shapely.prepare(covered)
        assert shapely.dwithin(covered, shapely.points(columns + 0.5, rows + 0.5), 1e-12).all()

    owners = pixel_cells(mesh, damaged.shape)
    assert (owners[np.ones_like(damaged) if domain is None else domain] >= 0).all()
    assert conforming.in_damage[owners[damaged]].all()
    rows, columns = np.nonzero(~ndimage.binary_dilation(damaged, np.ones((3, 3))))
    beyond = shapely.box(columns + 1e-9, rows + 1e-9, columns + 1 - 1e-9, rows + 1 - 1e-9)
    assert shapely.STRtree(beyond).query(cells[conforming.in_damage], "intersects").size == 0
