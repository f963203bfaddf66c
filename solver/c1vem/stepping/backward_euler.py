"""The paper's scheme: backward Euler with Newton's method, kept safe by step control."""

from collections.abc import Iterator

from c1vem.arrays import Floats
from c1vem.errors import SolverError
from c1vem.linear.backend import Backend
from c1vem.models.cahn_hilliard import CahnHilliard
from c1vem.stepping.guesses import extrapolated
from c1vem.stepping.newton import Newton
from c1vem.stepping.step import Step

_MOST_HALVINGS = 30
_MOST_SHORT_STEPS = 300  # within one τ; past that the run would crawl for ever
_CALM_STEPS = 2  # successes in a row before a halved step doubles again
_HISTORY = 4  # states that the first guess is extrapolated from


def backward_euler(
    equation: CahnHilliard,
    backend: Backend,
    c: Floats,
    tau: float,
    steps: int,
    extrapolate: bool = True,
    *,
    until_steady: bool = False,
    settling: bool = False,
) -> Iterator[Step]:
    """Advance to t = steps·τ, stopping at every multiple of τ.

    Where c is near 0 the fastest spinodal mode can outgrow 1/τ, and the step has no unique solution. A step
    that Newton cannot solve is halved, and each of the shorter steps is yielded too. `extrapolate` starts
    Newton from the last states' trend, which saves iterations and leaves its tolerance as it is. For a field
    that is `settling` towards a steady state, `guesses.Settling` takes its place.

    `until_steady` ends the run early once a whole step leaves c as it is, as every later one then would.
    """
    newton = Newton(equation, backend, settling=settling)
    whole = 2**_MOST_HALVINGS  # time is counted in ticks, so that halved steps add up exactly
    now, length, calm, short_steps = 0, whole, 0, 0
    history = [(now, c)]
    counted = 0, backend.iterations
    while now < steps * whole:
        has_trend = extrapolate and not settling and len(history) > 1
        guess = extrapolated(history, now + length) if has_trend else None
        solution = newton.solve(c, tau * length / whole, guess)
        if solution is None:
            if length == 1 or short_steps > _MOST_SHORT_STEPS:
                raise SolverError(
                    f"The step at t = {tau * now / whole:.3g} fails however it is cut: "
                    f"{newton.failure.rstrip('.')}."
                )
            length, calm = length // 2, 0
            continue
        if until_steady and solution is c and length == whole:
            return
        c, now, calm = solution, now + length, calm + 1
        short_steps = short_steps + 1 if now % whole else 0
        history = [*history[1 - _HISTORY :], (now, c)]
        yield Step(tau * (now / whole), c, newton.iterations - counted[0], backend.iterations - counted[1])
        counted = newton.iterations, backend.iterations
        if length < whole and calm >= _CALM_STEPS and now % (2 * length) == 0:
            length, calm = 2 * length, 0
