import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.polynomial import polynomial

from c1vem.element import monomials
from c1vem.element.interpolation import interpolate
from c1vem.element.projectors import compute_projectors
from c1vem.element.quadrature import gauss_points
from c1vem.element.shapes import compute_shapes, polygons_of
from c1vem.element.unknowns import Unknowns
from c1vem.mesh import PolygonMesh, unit_square_mesh

quick = settings(max_examples=25, derandomize=True, deadline=None)
seeds = st.integers(0, 2**32 - 1)
L_SHAPE = np.array([[0, 0], [2, 0], [2, 1], [1, 1], [1, 2], [0, 2]], float)


def random_cell(random, kind):
    """One polygon, with its vertices numbered at random so that its edges run both ways."""
    sides = random.integers(3 if kind == "convex" else 5, 10)
    angles = (np.arange(sides) + random.uniform(-0.25, 0.25, sides)) * 2 * np.pi / sides
    radii = np.where(np.arange(sides) % 2, 0.4, 1) if kind == "star" else np.ones(sides)
    outline = L_SHAPE if kind == "L" else np.column_stack([np.cos(angles), np.sin(angles)]) * radii[:, None]
    if kind == "hanging":
        outline = np.insert(
            outline, [1, 2], [(outline[0] + outline[1]) / 2, (outline[1] + outline[2]) / 2], 0
        )
    numbers = random.permutation(len(outline))
    vertices = np.empty_like(outline)
    vertices[numbers] = (outline + random.uniform(-3, 3, 2)) * 10 ** random.uniform(-2, 2)
    return PolygonMesh.from_cells(vertices, [numbers])


@pytest.mark.parametrize("kind", ["convex", "star", "L", "hanging"])
@pytest.mark.parametrize("order", [2, 3, 4, 5])
@quick
@given(seed=seeds)
def test_projectors_reproduce_polynomials(order, kind, seed):
    random = np.random.default_rng(seed)
    mesh = random_cell(random, kind)
    centre, size = mesh.geometry.centroids[0], mesh.geometry.diameters[0]
    coefficients = np.flipud(np.tril(random.uniform(-1, 1, (order + 1, order + 1))))

    def exact(x, y, along_x=0, along_y=0):
        derived = polynomial.polyder(polynomial.polyder(coefficients, along_x, axis=0), along_y, axis=1)
        return polynomial.polyval2d((x - centre[0]) / size, (y - centre[1]) / size, derived)

    unknowns = Unknowns.on(mesh, order, no_flux=False)
    c = interpolate(unknowns, exact, lambda x, y: (exact(x, y, 1, 0) / size, exact(x, y, 0, 1) / size))
    projectors = compute_projectors(polygons_of(unknowns, np.array([0])), unknowns.layout)
    local = c[unknowns.of_cells[1]]
    points = gauss_points(mesh, 2 * order)
    m, (x, y) = monomials.evaluate(points.scaled, order), points.positions(mesh).T

    matrices = [projectors.elliptic[0], projectors.value[0], *projectors.gradient[0], *projectors.hessian[0]]
    derivatives = [(0, 0), (0, 0), (1, 0), (0, 1), (2, 0), (1, 1), (0, 2)]
    for matrix, derivative in zip(matrices, derivatives, strict=True):
        assert abs(m[:, : len(matrix)] @ matrix @ local - exact(x, y, *derivative)).max() < 1e-10
    # Zero but for rounding. On a thin star at order 5, the terms that cancel add up to millions.
    stabilisation = projectors.stabilisation[0]
    assert abs(local @ stabilisation @ local) < 1e-14 * (abs(local) @ abs(stabilisation) @ abs(local))


@pytest.mark.parametrize("order", [2, 3, 4])
@quick
@given(seed=seeds)
def test_the_stabilisation_vanishes_on_polynomials_alone(order, seed):
    unknowns = Unknowns.on(random_cell(np.random.default_rng(seed), "hanging"), order, no_flux=False)
    stabilisation = compute_projectors(polygons_of(unknowns, np.array([0])), unknowns.layout).stabilisation[0]
    assert np.sum(np.linalg.eigvalsh(stabilisation) < 1e-6) == monomials.count(order)


@pytest.mark.parametrize("start", range(6))
def test_gauss_points_integrate_exactly_on_a_cell_that_is_not_convex(start):
    mesh = PolygonMesh.from_cells(L_SHAPE, [np.roll(np.arange(6), start)])
    points = gauss_points(mesh, 6)
    x, y = points.positions(mesh).T
    for a, b in monomials.exponents(6):
        two_rectangles = (2 ** (a + 1) + 2 ** (b + 1) - 1) / ((a + 1) * (b + 1))
        assert points.weights @ (x**a * y**b) == pytest.approx(two_rectangles, rel=1e-12)


def test_the_papers_quad_mesh_has_its_number_of_unknowns():
    unknowns = Unknowns.on(unit_square_mesh("quad", 128), 2, no_flux=True)
    assert unknowns.count == 49_923
    assert unknowns.fixed.sum() == 4 * 129


def test_equal_cells_share_their_matrices():
    shapes = compute_shapes(Unknowns.on(unit_square_mesh("quad", 32), 2, no_flux=False))
    assert len(shapes.first_row) == 1


def test_an_order_below_two_is_refused():
    with pytest.raises(ValueError, match="order 2 or more"):
        Unknowns.on(unit_square_mesh("quad", 2), 1, no_flux=True)
