import numpy as np
import pytest

from c1vem.assembly.space import Space
from c1vem.errors import SolverError
from c1vem.linear.embedded import EmbeddedBackend
from c1vem.mesh import unit_square_mesh
from c1vem.models.cahn_hilliard import free_energy, total_mass
from c1vem.models.inpainting import inpainting_equation
from c1vem.stepping.backward_euler import backward_euler
from c1vem.stepping.stabilised import stabilised

both_schemes = pytest.mark.parametrize("scheme", [backward_euler, stabilised])


def run(scheme, space, start, gamma, tau, steps, fidelity=0.0, image=0.0):
    equation = inpainting_equation(space, gamma, space.quadrature, fidelity, image)
    return list(scheme(equation, EmbeddedBackend(space.graph), start, tau, steps))


@both_schemes
@pytest.mark.parametrize("family", ["quad", "tri", "cvt"])
def test_without_fidelity_mass_is_kept_and_energy_falls(scheme, family):
    space = Space(unit_square_mesh(family, 32))
    # The mesh must resolve the start and the interface, or the energy of their projections means little.
    start = space.interpolate(
        lambda x, y: 0.2 + 0.5 * np.cos(2 * np.pi * x) * np.cos(np.pi * y),
        lambda x, y: (
            -np.pi * np.sin(2 * np.pi * x) * np.cos(np.pi * y),
            -np.pi / 2 * np.cos(2 * np.pi * x) * np.sin(np.pi * y),
        ),
    )
    states = [start, *(step.c for step in run(scheme, space, start, 0.05, 1e-4, 25))]
    assert np.ptp([total_mass(space, c) for c in states]) < 1e-10
    assert (np.diff([free_energy(space, c, 0.05) for c in states]) < 0).all()


@both_schemes
def test_a_small_cosine_grows_at_the_rate_of_linear_theory(scheme):
    space, gamma, wave, tau = Space(unit_square_mesh("quad", 32)), 0.05, 2 * np.pi, 2e-6
    start = 1e-4 * space.interpolate(
        lambda x, y: np.cos(wave * x), lambda x, y: (-wave * np.sin(wave * x), 0)
    )
    end = run(scheme, space, start, gamma, tau, 100)[-1]
    mode = space.load(space.quadrature, source=np.cos(wave * space.quadrature.positions(space.mesh)[:, 0]))
    rate = np.log((mode @ end.c) / (mode @ start)) / end.time
    assert rate == pytest.approx(wave**2 / gamma - gamma * wave**4, rel=0.01)


@both_schemes
def test_fidelity_draws_the_field_to_the_image(scheme):
    space = Space(unit_square_mesh("quad", 4))
    end = run(scheme, space, space.interpolate(lambda x, y: 0.7), 0.1, 1e-3, 5, fidelity=500.0, image=1.0)[-1]
    assert total_mass(space, end.c) == pytest.approx(1 - 0.3 / 1.5**5, abs=1e-6)


def test_steps_that_newton_cannot_solve_are_halved_and_still_meet_every_multiple_of_tau():
    space = Space(unit_square_mesh("quad", 24))
    start = space.interpolate(lambda x, y: np.where(abs(y - 0.5) < 0.2, 0, np.sign(x - 0.5)))
    steps = run(backward_euler, space, start, 0.02, 1e-3, 2)
    times = [step.time for step in steps]
    assert len(times) > 2 and (np.diff(times) > 0).all()
    assert 1e-3 in times and times[-1] == 2e-3
    assert abs(space.values(steps[-1].c, space.quadrature)).max() < 1.5


def test_the_settling_guess_saves_iterations_and_changes_no_step():
    space = Space(unit_square_mesh("quad", 16))
    x, y = space.quadrature.positions(space.mesh).T
    equation = inpainting_equation(
        space, 0.08, space.quadrature, 5e4 * (abs(y - 0.5) > 0.1), np.sign(x - 0.5)
    )
    start = space.interpolate(lambda x, y: np.tanh((x - 0.5) / 0.2))
    plain, settling = (
        list(backward_euler(equation, EmbeddedBackend(space.graph), start, 2e-5, 40, False, settling=on))
        for on in (False, True)
    )
    assert max(abs(one.c - other.c).max() for one, other in zip(plain, settling, strict=True)) < 1e-5
    assert sum(s.linear_iterations for s in settling) < 0.7 * sum(s.linear_iterations for s in plain)


def test_a_steady_state_is_kept_though_no_relative_tolerance_can_be_met():
    space = Space(unit_square_mesh("tri", 6))
    start = space.interpolate(lambda x, y: 1.0)
    steps = run(backward_euler, space, start, 0.01, 2e-5, 3, fidelity=5e4, image=1.0)
    assert len(steps) == 3
    assert steps[-1].c == pytest.approx(start, abs=1e-10)


@both_schemes
def test_a_run_that_fails_says_so_and_yields_no_nan(scheme):
    space = Space(unit_square_mesh("quad", 4))
    with pytest.raises(SolverError, match="finite"):
        run(scheme, space, np.zeros(space.size), 0.01, 2e-5, 3, fidelity=1.0, image=np.nan)
