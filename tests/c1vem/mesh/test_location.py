import numpy as np
import pytest
import shapely

from c1vem.mesh import PolygonMesh, conforming_mesh, graded_size, locate, pixel_cells


def test_points_and_pixels_are_found_in_their_cells(family, cell_polygons):
    damaged = np.eye(20, 31, dtype=bool)
    mesh = conforming_mesh(family, damaged, graded_size(damaged, 1, 8)).mesh
    cells = cell_polygons(mesh)
    points = np.random.default_rng(0).uniform(-2, 33, (2000, 2))
    found = locate(mesh, points)
    inside = ((points > 0) & (points < (31, 20))).all(axis=1)
    assert np.array_equal(found >= 0, inside)
    assert shapely.contains_xy(cells[found[inside]], *points[inside].T).all()
    assert (locate(mesh, mesh.vertices) >= 0).all()

    centres = np.indices(damaged.shape)[::-1].reshape(2, -1).T + 0.5
    owners = pixel_cells(mesh, damaged.shape).ravel()
    assert shapely.dwithin(cells[owners], shapely.points(centres), 1e-12).all()
    assert np.array_equal(locate(mesh, centres), owners)


def test_a_centre_on_an_edge_goes_to_larger_x_and_y():
    mesh = conforming_mesh("quad", np.zeros((2, 2), bool), 1).mesh.transformed(shift=(0.5, 0.5))
    assert pixel_cells(mesh, (3, 3)).tolist() == [[0, 1, -1], [2, 3, -1], [-1, -1, -1]]


def test_a_cell_may_be_concave_and_overhang_the_image():
    outline = [(-4, -4), (1, -4), (1, 1), (2, 1), (2, -4), (9, -4), (9, 9), (-4, 9)]
    mesh = PolygonMesh.from_cells(outline, [range(8)])
    assert pixel_cells(mesh, (2, 3)).tolist() == [[0, -1, 0], [0, 0, 0]]
    assert locate(mesh, [(1.5, 0), (0, 0), (np.nan, 0), (1e300, 0)]).tolist() == [-1, 0, -1, -1]
    assert len(locate(mesh, np.empty((0, 2)))) == 0
    with pytest.raises(ValueError, match="shape"):
        locate(mesh, [1, 2, 3])
