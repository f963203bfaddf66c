import numpy as np
import pytest
from numpy import cos, pi, sin

from c1vem.assembly import forms
from c1vem.assembly.isotropic import Blocks, IsotropicR
from c1vem.assembly.space import Space
from c1vem.element.quadrature import Points
from c1vem.errors import SolverError
from c1vem.linear.embedded import EmbeddedBackend
from c1vem.mesh import PolygonMesh, unit_square_mesh
from c1vem.models.cahn_hilliard import CahnHilliard
from c1vem.stepping.newton import Newton


def manufactured_errors(family, cells, order, angle=0.0):
    """L² and H¹ errors of u + Δ²u - Δφ(u) = g for u = cos(πx) cos(πy), on a square turned by `angle`."""
    mesh = unit_square_mesh(family, cells)
    turn = np.array([[cos(angle), sin(angle)], [-sin(angle), cos(angle)]])
    space = Space(PolygonMesh(mesh.vertices @ turn, mesh.offsets, mesh.corners), order)
    points = space.quadrature
    x, y = pi * (points.positions(space.mesh) @ turn.T).T
    u, gradient = cos(x) * cos(y), turn.T @ (-pi * np.array([sin(x) * cos(y), cos(x) * sin(y)]))
    laplacian_of_phi = 6 * u * (gradient**2).sum(0) - 2 * pi**2 * u * (3 * u**2 - 1)
    load = space.load(points, source=u + 4 * pi**4 * u - laplacian_of_phi)
    equation = CahnHilliard(space, forms.a0(space), forms.a_d2(space), 1.0, load)
    c = Newton(equation, EmbeddedBackend(space.graph), 1e-11).solve(np.zeros(space.size), 1.0)
    values, gradients = space.values_and_gradients(c, points)
    return np.sqrt(
        [points.weights @ (values - u) ** 2, points.weights @ ((gradients - gradient) ** 2).sum(0)]
    )


# Theory gives k + 1 in L² and k in H¹, except that k = 2 gets no more than 2 in either.
@pytest.mark.parametrize(
    ("family", "order", "angle", "meshes", "rates", "cap"),
    [
        ("quad", 2, 0, (12, 24, 48), (2, 2), 1e-3),
        ("tri", 2, 0, (12, 24, 48), (2, 2), 1e-3),
        ("cvt", 2, 0, (12, 24, 48), (2, 2), 2e-3),
        ("quad", 2, 0.5, (12, 24, 48), (2, 2), 1e-3),
        ("quad", 3, 0, (6, 12, 24), (4, 3), 1e-6),
        ("cvt", 3, 0, (6, 12, 24), (4, 3), 1e-5),
        ("quad", 4, 0, (4, 8, 16), (5, 4), 1e-7),
    ],
)
def test_a_manufactured_solution_converges(family, order, angle, meshes, rates, cap):
    errors = np.array([manufactured_errors(family, cells, order, angle) for cells in meshes])
    slopes = -np.polyfit(np.log(meshes), np.log(errors), 1)[0]
    assert slopes == pytest.approx(rates, abs=0.35)
    assert errors[-1, 0] < cap


@pytest.mark.parametrize("order", [2, 3])
@pytest.mark.parametrize("steered", [False, True])
def test_the_jacobian_matches_finite_differences(order, steered):
    space, random = Space(unit_square_mesh("cvt", 4), order), np.random.default_rng(1)
    points = space.quadrature
    tensor = random.uniform(0.2, 1, (3, len(points.weights))) if steered else 3.0
    c, direction = random.uniform(-1, 1, (2, space.size))
    ahead, behind = (forms.R(space, points, tensor, c + step * direction).load() for step in (1e-6, -1e-6))
    difference, r = (ahead - behind) / 2e-6, forms.R(space, points, tensor, c)
    assert r.derivative() @ direction == pytest.approx(difference, abs=1e-7 * abs(difference).max())
    assert r.derivative_along(direction) == pytest.approx(difference, abs=1e-7 * abs(difference).max())


@pytest.mark.parametrize("order", [2, 3])
def test_the_one_pass_form_of_r_is_the_general_one(order):
    space, random = Space(unit_square_mesh("cvt", 4), order), np.random.default_rng(1)
    points, (c, direction) = space.quadrature, random.uniform(-1.5, 1.5, (2, space.size))
    general, one_pass = forms.R(space, points, 3.0, c), IsotropicR(space, points, Blocks.of(points), 3.0, c)
    for ask in (lambda r: r.load(), lambda r: r.explicit_load(2), lambda r: r.derivative_along(direction)):
        assert ask(one_pass) == pytest.approx(ask(general), abs=1e-12 * abs(ask(general)).max())
    jacobian = one_pass.derivative()
    assert space.graph.product(jacobian, direction) == pytest.approx(jacobian @ direction)


def test_tensor_and_point_coefficients_give_the_integrals_that_they_name():
    space = Space(unit_square_mesh("tri", 3), no_flux=False)
    points = space.quadrature
    x, _ = points.positions(space.mesh).T
    u = space.interpolate(lambda x, y: x * x + 3 * x * y, lambda x, y: (2 * x + 3 * y, 3 * x))
    v = space.interpolate(lambda x, y: x * y - y * y, lambda x, y: (y, x - 2 * y))
    a, entries = np.array([[2, 0.5], [0.5, 1]]), np.array([[2], [0.5], [1]])
    bending = np.sum(a @ [[2, 3], [3, 0]] @ a * [[0, 1], [1, -2]])
    assert v @ space.matrix(points, bending=entries) @ u == pytest.approx(bending)
    # A∇u = (5.5x + 6y, 4x + 1.5y)
    assert v @ space.matrix(points, diffusion=entries) @ u == pytest.approx(-1 / 4 + 2 + 4 / 3 - 1)
    assert v @ space.matrix(points, reaction=x) @ u == pytest.approx(1 / 10 + 1 / 6 - 1 / 4)


@pytest.mark.parametrize("order", [2, 3])
def test_a_matrix_is_the_sum_over_its_points_however_many_a_cell_has(order):
    space, random = Space(unit_square_mesh("cvt", 3), order, no_flux=False), np.random.default_rng(2)
    offsets = np.cumsum([0, 5, 0, 100, 32, 33, 1, 0, 64, 7])
    points = Points(offsets, random.uniform(-0.5, 0.5, (offsets[-1], 2)), random.random(offsets[-1]))
    reaction, xx, xy, yy, *vectors = random.normal(size=(8, offsets[-1]))
    advection, drift = np.reshape(vectors, (2, 2, -1))
    terms = {
        "reaction": reaction,
        "diffusion": np.array([xx, xy, yy]),
        "advection": advection,
        "drift": drift,
    }
    first, second = random.normal(size=(2, space.size))
    (u, du), (v, dv) = (space.values_and_gradients(c, points) for c in (first, second))
    flux = np.array([xx * du[0] + xy * du[1], xy * du[0] + yy * du[1]]) + drift * u
    density = (reaction * u + (advection * du).sum(0)) * v + (flux * dv).sum(0)
    assert second @ space.matrix(points, **terms) @ first == pytest.approx(
        points.weights @ density, rel=1e-10
    )


def test_the_bending_form_vanishes_on_linear_functions_alone():
    space = Space(unit_square_mesh("cvt", 3), no_flux=False)
    assert np.sum(np.linalg.eigvalsh(forms.a_d2(space).toarray()) < 1e-8) == 3


def test_the_parts_of_a_space_add_up_to_it():
    space = Space(unit_square_mesh("cvt", 4), 3)
    total = np.zeros((space.size, space.size))
    for cells in (np.arange(0, 16, 2), np.arange(1, 16, 2)):
        part = space.part(cells)
        total[np.ix_(part.whole_unknowns, part.whole_unknowns)] += forms.a_d2(part).toarray()
    assert np.allclose(total, forms.a_d2(space).toarray(), rtol=1e-10, atol=1e-8)


def test_a_cell_that_is_inside_out_is_refused():
    space = Space(PolygonMesh.from_cells(np.array([[0.0, 0], [0, 1], [1, 0]]), [[0, 1, 2]]))
    with pytest.raises(SolverError, match="inside out"):
        forms.a0(space)
