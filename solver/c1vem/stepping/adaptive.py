"""Backward differentiation formulas of orders 1 to 5, with the step and the order set by error control.

Each choice follows from the last `MEMORY` states alone, so whoever has seen the steps can resume the run.
"""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from c1vem.arrays import Floats
from c1vem.errors import SolverError
from c1vem.linear.backend import Backend
from c1vem.models.cahn_hilliard import CahnHilliard
from c1vem.stepping.newton import Newton
from c1vem.stepping.step import Step

# By order, how much longer than the last a step may be: the higher orders are stable on smooth grids alone.
_GROWTH = {1: 2.0, 2: 2.0, 3: 1.4, 4: 1.2, 5: 1.1}
_SAFETY = 0.85
_REDUCTION = 0.03  # of the predictor's residual, whose own error is already near the tolerance
_MOST_TRIES = 40

MEMORY = max(_GROWTH) + 2


def adaptive(
    equation: CahnHilliard,
    backend: Backend,
    past: Sequence[Step],
    until: float,
    tolerance: float,
    first_tau: float,
) -> Iterator[Step]:
    """Advance from the last of `past`, which may be the initial state alone, to exactly t = `until`.

    The estimated error of each step, as a root mean square over the domain, is at most `tolerance`.
    """
    newton = Newton(equation, backend, _REDUCTION)
    weights = equation.mass.diagonal()  # a rank's share, so each unknown counts once in the total
    weights = weights / backend.total(weights.sum())

    def in_tolerances(error: Floats) -> float:
        return math.sqrt(backend.total(weights @ error**2)) / tolerance

    past = list(past[-MEMORY:])
    counted = 0, backend.iterations
    while (now := past[-1].time) < until:
        order, tau = _plan(past, in_tolerances) if len(past) > 2 else (1, _last_tau(past) or first_tau)
        for attempt in range(_MOST_TRIES):
            # Two even steps reach the end, where a whole one would leave a sliver.
            time = until if now + tau >= until else now + min(tau, (until - now) / 2)
            if time == now:
                break
            known = past[-order - 1 :]
            predicted = interpolated(known, time)
            c = newton.correct(*_as_backward_euler(past[-order:], time), predicted)
            error = math.inf if c is None else in_tolerances(c - predicted)
            error *= (time - now) / (time - known[0].time)
            if c is not None and error <= 1:
                break
            c, tau = None, (time - now) * max(0.25, _SAFETY * error ** (-1 / (order + 1)))
            order = max(1, order - 1) if attempt else order
        if time == now or c is None:
            raise SolverError(
                f"No step from t = {now:.6g} meets the tolerance {tolerance:g}, however short it is. "
                "Check the equation's coefficients, or try a larger tolerance."
            )
        step = Step(time, c, newton.iterations - counted[0], backend.iterations - counted[1])
        past = [*past[1 - MEMORY :], step]
        yield step
        counted = newton.iterations, backend.iterations


def interpolated(states: Sequence[Step], time: float) -> Floats:
    """Lagrange's polynomial through the states, at `time`."""
    c = np.zeros_like(states[0].c)
    for state in states:
        others = (other.time for other in states if other is not state)
        c += math.prod((time - other) / (state.time - other) for other in others) * state.c
    return c


def _last_tau(past: Sequence[Step]) -> float:
    return past[-1].time - past[-2].time if len(past) > 1 else 0.0


def _as_backward_euler(states: Sequence[Step], time: float) -> tuple[Floats, float]:
    """The anchor and τ for which (c - anchor)/τ is the slope of the polynomial through the states and c."""
    tau = 1 / sum(1 / (time - state.time) for state in states)
    scaled = [Step(state.time, state.c * (tau / (time - state.time))) for state in states]
    return interpolated(scaled, time), tau


def _plan(past: Sequence[Step], in_tolerances: Callable[[Floats], float]) -> tuple[int, float]:
    """The order that allows the longest next step, and that step.

    Order p errs by p! τ^(p+1) times the divided difference of order p + 1.
    """
    last = _last_tau(past)
    times = np.array([state.time - past[-1].time for state in past]) / last
    differences = np.diff([state.c for state in past], axis=0) / np.diff(times)[:, None]
    ratios = {}
    for order in range(1, len(past) - 1):
        differences = np.diff(differences, axis=0) / (times[order + 1 :] - times[: -order - 1])[:, None]
        error = math.factorial(order) * in_tolerances(differences[-1])
        ratios[order] = min(_GROWTH[order], _SAFETY * max(error, 1e-30) ** (-1 / (order + 1)))
    best = max(ratios, key=ratios.__getitem__)
    return best, last * ratios[best]
