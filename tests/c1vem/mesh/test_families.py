"""What each family promises beyond conformity."""

import subprocess
import sys

import numpy as np
import pytest
import shapely
from scipy.spatial import KDTree

from c1vem.errors import SolverError
from c1vem.mesh import ConformingMesh, conforming_mesh, graded_size, unit_square_mesh
from c1vem.mesh.delaunay import quality_triangulation
from c1vem.mesh.outline import outline_segments


@pytest.mark.parametrize("cells", [1, 2, 7])
def test_uniform_meshes_fill_the_unit_square(family, cells, check_mesh):
    mesh = unit_square_mesh(family, cells)
    check_mesh(ConformingMesh(mesh, np.zeros(mesh.cell_count, bool)), np.zeros((1, 1), bool))


def test_uniform_meshes_have_the_papers_counts():
    quad = unit_square_mesh("quad", 128)
    assert (quad.cell_count, 3 * len(quad.vertices)) == (16384, 49923)
    assert unit_square_mesh("tri", 128).cell_count == pytest.approx(57000, rel=0.02)
    assert unit_square_mesh("cvt", 32).cell_count == 32**2


@pytest.mark.parametrize("size", [1, 2])
def test_quad_is_cartesian_at_one_or_two_pixels_whatever_the_damage(size):
    mesh = conforming_mesh("quad", np.random.default_rng(0).random((32, 48)) < 0.05, size).mesh
    cells = mesh.vertices[mesh.corners].reshape(-1, 4, 2)
    assert len(cells) == 32 * 48 / size**2
    assert (cells - cells[:, :1] == size * np.array([(0, 0), (1, 0), (1, 1), (0, 1)])).all()


def test_quadtree_is_balanced_and_starts_each_cell_at_its_least_corner():
    damaged = np.zeros((256, 256), bool)
    damaged[63, 64] = True
    mesh = conforming_mesh("quad", damaged, np.where(damaged, 1, 64)).mesh
    sides = np.sqrt(mesh.geometry.areas)
    assert set(sides) == {1, 2, 4, 8, 16, 32, 64}
    lengths = np.hypot(*(mesh.vertices[mesh.next_corners] - mesh.vertices[mesh.corners]).T)
    assert set(np.repeat(sides, mesh.corner_counts) / lengths) == {1, 2}
    firsts = mesh.vertices[mesh.corners[mesh.offsets[:-1]]]
    assert np.array_equal(firsts, mesh.geometry.centroids - sides[:, None] / 2)


def test_cells_near_in_number_are_near_in_space(family):
    mesh = conforming_mesh(family, np.eye(64, dtype=bool), 2).mesh
    for points in (mesh.geometry.centroids, mesh.vertices):
        assert np.median(np.hypot(*(points[16:] - points[:-16]).T)) < 12


def test_quad_loads_no_geometry_library():
    code = "import sys, c1vem.mesh; print({'shapely', 'triangle', 'scipy.spatial'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_cvt_is_the_voronoi_diagram_of_its_own_centroids():
    mesh = unit_square_mesh("cvt", 24).transformed(24)
    centroids = mesh.geometry.centroids
    to_own = np.hypot(*(mesh.vertices[mesh.corners] - np.repeat(centroids, mesh.corner_counts, axis=0)).T)
    to_nearest = KDTree(centroids).query(mesh.vertices[mesh.corners])[0]
    assert np.median(to_own - to_nearest) < 0.01
    assert mesh.geometry.areas.std() < 0.1
    assert np.mean(mesh.corner_counts == 6) > 0.55


def test_cvt_cells_stay_convex_beside_the_damage(random_mask, cell_polygons):
    for seed in range(6):
        damaged = random_mask(np.random.default_rng(seed), (30, 30))
        cells = cell_polygons(conforming_mesh("cvt", damaged, graded_size(damaged, 3, 9)).mesh)
        assert shapely.area(shapely.convex_hull(cells)) == pytest.approx(shapely.area(cells), rel=1e-12)


def test_outlines_keep_their_distance_and_have_no_sharp_corner(random_mask):
    for seed in range(200):
        random = np.random.default_rng(seed)
        segments = outline_segments(random_mask(random, tuple(random.integers(1, 40, 2))))
        lines = shapely.linestrings(segments)
        one, other = shapely.STRtree(lines).query(lines, "dwithin", 0.4)
        assert (segments[one, :, None] == segments[other, None]).all(axis=-1).any(axis=(1, 2)).all()
        starts, ends = (segments @ [1, 1j]).T
        before, after = np.nonzero(ends[:, None] == starts)
        turns = np.angle((ends - starts)[after] / (ends - starts)[before], deg=True)
        assert (abs(turns) <= 120).all()


@pytest.mark.parametrize(
    "points",
    [[(0, 0), (1, 0), (2, 0)], [(0, 0), (1, 0), (0, 1), (1, 0)], [(0, 0), (1, 0), (np.nan, 1)]],
)
def test_degenerate_points_never_reach_triangle(points):
    with pytest.raises(SolverError, match="cannot triangulate"):
        quality_triangulation(np.array(points, float), np.array([(0, 1)]))
