from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from c1vem.assembly.space import Space
from c1vem.errors import SolverError
from c1vem.linear.embedded import EmbeddedBackend
from c1vem.mesh import unit_square_mesh
from c1vem.models.advective import advective_equation
from c1vem.stepping.adaptive import adaptive, interpolated
from c1vem.stepping.step import Step

UNTIL = 0.5


@pytest.fixture(scope="module")
def equation():
    return advective_equation(Space(unit_square_mesh("quad", 8)), gamma=0.05, peclet=100.0)


@pytest.fixture(scope="module")
def start(equation):
    return equation.space.interpolate(lambda x, y: np.where(np.hypot(x - 0.4, y - 0.6) < 0.25, 0.9, -0.6))


@pytest.fixture(scope="module")
def truth(equation, start):
    """The same ordinary differential equations, by SciPy's explicit Runge-Kutta method."""
    free = ~equation.space.unknowns.fixed
    inverse = np.zeros(equation.mass.shape)
    inverse[np.ix_(free, free)] = np.linalg.inv(equation.mass.toarray()[np.ix_(free, free)])

    def slope(_, c):
        return -inverse @ (equation.linear @ c + equation.r(c).load())

    return solve_ivp(slope, (0, UNTIL), start, "DOP853", dense_output=True, rtol=1e-11, atol=1e-11).sol


def run(equation, start, tolerance, first_tau=1e-4):
    backend = EmbeddedBackend(equation.space.graph)
    return list(adaptive(equation, backend, [Step(0.0, start)], UNTIL, tolerance, first_tau))


def worst_error(steps, truth):
    return max(np.sqrt(np.mean((step.c - truth(step.time))[::3] ** 2)) for step in steps)


def test_the_error_follows_the_tolerance_at_the_cost_of_a_high_order(equation, start, truth):
    runs = {tolerance: run(equation, start, tolerance) for tolerance in (1e-3, 1e-5, 1e-7)}
    for tolerance, steps in runs.items():
        assert tolerance / 10 < worst_error(steps, truth) < 2 * tolerance
        assert steps[-1].time == UNTIL
    assert len(runs[1e-7]) < 3 * len(runs[1e-5])  # order 2 would take 4.6 times the steps


def test_a_first_step_that_is_far_too_long_is_rejected(equation, start, truth):
    steps = run(equation, start, 1e-5, first_tau=100.0)
    assert worst_error(steps, truth) < 2e-5
    assert steps[0].newton_iterations > steps[1].newton_iterations  # the failed tries are counted


def test_states_between_steps_are_as_accurate_as_the_steps(equation, start, truth):
    steps = run(equation, start, 1e-5)
    midpoints = [(steps[i - 1].time + steps[i].time) / 2 for i in range(4, len(steps))]
    between = [Step(time, interpolated(steps[i : i + 5], time)) for i, time in enumerate(midpoints)]
    assert worst_error(between, truth) < 1.5 * worst_error(steps, truth)


def test_a_steady_state_is_crossed_in_a_few_steps(equation):
    white = equation.space.interpolate(lambda x, y: 1.0)
    steps = run(equation, white, 1e-6)
    assert len(steps) < 20
    assert steps[-1].c == pytest.approx(white, abs=1e-9)


def test_an_equation_that_cannot_be_solved_is_an_error(equation, start):
    with pytest.raises(SolverError, match="No step from t = 0 "):
        run(replace(equation, load=equation.load + np.nan), start, 1e-4)
