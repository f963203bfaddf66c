from dataclasses import replace

import numpy as np
import pytest

from c1vem.assembly.space import Space
from c1vem.linear.embedded import EmbeddedBackend
from c1vem.mesh import unit_square_mesh
from c1vem.models.advective import advective_equation, vortex
from c1vem.models.cahn_hilliard import free_energy, total_mass
from c1vem.stepping.adaptive import adaptive
from c1vem.stepping.backward_euler import backward_euler
from c1vem.stepping.step import Step

PI = np.pi


def exact(x, y):
    return np.cos(PI * x) * np.cos(2 * PI * y) / 2


def exact_gradient(x, y):
    return -PI * np.sin(PI * x) * np.cos(2 * PI * y) / 2, -PI * np.cos(PI * x) * np.sin(2 * PI * y)


def eddy(x, y):
    return np.sin(PI * x) * np.cos(PI * y), -np.cos(PI * x) * np.sin(PI * y)


def blob(x, y):
    return np.exp(-((x - 0.5) ** 2 + (y - 0.65) ** 2) / 0.08**2) / 5 - 1


def drop(x, y):
    return np.tanh((0.13 - np.hypot(x - 0.5, y - 0.68)) / 0.04)


def manufactured_error(family, cells, order=2, velocity=eddy):
    """Of a run whose source holds `exact` still in the eddy. Advection is the largest term."""
    gamma, peclet = 0.3, 100.0
    space = Space(unit_square_mesh(family, cells), order)
    points = space.quadrature
    x, y = points.positions(space.mesh).T
    c, gradient, eigenvalue = exact(x, y), np.array(exact_gradient(x, y)), 5 * PI**2
    laplacian_of_phi = 6 * c * (gradient**2).sum(0) - (3 * c**2 - 1) * eigenvalue * c
    source = (gamma**2 * eigenvalue**2 * c - laplacian_of_phi) / peclet + (eddy(x, y) * gradient).sum(0)
    equation = replace(advective_equation(space, gamma, peclet, velocity), load=space.load(points, source))
    start = space.interpolate(exact, exact_gradient)
    *_, last = backward_euler(equation, EmbeddedBackend(space.graph), start, 0.1, 3)
    return np.sqrt(points.weights @ (space.values(last.c, points) - c) ** 2)


def evolve(space, start, until, gamma=0.03, peclet=100.0, velocity=vortex):
    equation = advective_equation(space, gamma, peclet, velocity)
    first = Step(0.0, space.interpolate(start))
    return [first, *adaptive(equation, EmbeddedBackend(space.graph), [first], until, 1e-4, 1e-4)]


@pytest.mark.parametrize(
    ("family", "order", "sizes", "rate", "cap"),
    [
        ("quad", 2, [24, 32, 48], 2, 1.2e-3),  # on coarser cells the rate has not set in
        ("cvt", 2, [24, 32, 48], 2, 1.2e-3),
        ("tri", 2, [8, 12, 24], 2, 1.5e-4),
        ("quad", 3, [4, 8, 16], 4, 1.2e-5),
    ],
)
def test_a_manufactured_solution_converges(family, order, sizes, rate, cap):
    errors = [manufactured_error(family, cells, order) for cells in sizes]
    assert rate - 0.25 < -np.polyfit(np.log(sizes), np.log(errors), 1)[0] < rate + 0.6
    assert errors[-1] < cap


def test_the_manufactured_solution_needs_the_advective_term():
    assert manufactured_error("quad", 16, velocity=lambda x, y: (0 * x, 0 * y)) > 0.1


def test_the_vortex_has_no_divergence_and_stays_inside():
    x, y = np.random.default_rng(0).random((2, 2000))
    step = 1e-6
    across = vortex(x + step, y)[0] - vortex(x - step, y)[0]
    upward = vortex(x, y + step)[1] - vortex(x, y - step)[1]
    assert abs(across + upward).max() / (2 * step) < 1e-5
    assert abs(np.array([vortex(x, 0 * y), vortex(0 * x + 1, y)])).max() < 1e-15


def turning_rate(space, steps, density):
    """Of the centroid of density(c), anticlockwise."""
    points = space.quadrature
    offsets = (points.positions(space.mesh) - 0.5) @ [1, 1j]
    first, last = (points.weights * density(space.values(steps[i].c, points)) @ offsets for i in (0, -1))
    return np.angle(last / first) / steps[-1].time


@pytest.mark.parametrize("family", ["quad", "tri", "cvt"])
def test_a_blob_turns_clockwise_at_two_radians_per_unit_time(family):
    space = Space(unit_square_mesh(family, 20))
    steps = evolve(space, blob, 0.5, peclet=2000.0)  # so that none of it diffuses out of the vortex
    assert turning_rate(space, steps, lambda c: c + 1) == pytest.approx(-2, rel=0.005)


def test_a_drop_of_the_other_phase_turns_at_that_rate_as_the_mesh_is_refined_and_keeps_its_mass():
    rates = []
    for cells in (24, 48):
        space = Space(unit_square_mesh("quad", cells))
        steps = evolve(space, drop, 0.5)
        rates.append(turning_rate(space, steps, lambda c: c.clip(0)))
        assert np.ptp([total_mass(space, step.c) for step in steps]) < 2e-5
    assert rates[1] == pytest.approx(-2, rel=0.025)
    assert (4 * rates[1] - rates[0]) / 3 == pytest.approx(-2, rel=0.005)  # the lag falls as h²


def test_without_a_flow_the_energy_falls_and_the_mass_is_exact():
    space = Space(unit_square_mesh("quad", 16))
    steps = evolve(space, exact, 1.0, gamma=0.05, velocity=lambda x, y: (0 * x, 0 * y))
    energies = [free_energy(space, step.c, 0.05) for step in steps if step.time > 0.02]
    assert (np.diff(energies) < 0).all()
    assert energies[-1] < 0.9 * energies[0]
    assert np.ptp([total_mass(space, step.c) for step in steps]) < 1e-12
