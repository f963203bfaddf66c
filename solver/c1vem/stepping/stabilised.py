"""A linearly stabilised scheme, which factorises once."""

from collections.abc import Iterator

import numpy as np

from c1vem.arrays import Floats
from c1vem.errors import SolverError
from c1vem.linear.backend import Backend
from c1vem.models.cahn_hilliard import CahnHilliard
from c1vem.stepping.step import Step

_IMPLICIT_SLOPE = 2.0  # the largest φ' on [-1, 1]


def stabilised(equation: CahnHilliard, backend: Backend, c: Floats, tau: float, steps: int) -> Iterator[Step]:
    """Take r explicitly and add 2 (A∇(c - c_old), ∇v). The equation must have no advection."""
    space = equation.space
    matrix = equation.step_matrix(tau)
    solve = backend.prepare(
        space.matrix(equation.points, diffusion=_IMPLICIT_SLOPE * equation.mobility, onto=matrix)
    )
    for step in range(1, steps + 1):
        before = backend.iterations
        mass_c = space.graph.product(equation.mass, c)
        c = solve(equation.load + mass_c / tau - equation.r(c).explicit_load(_IMPLICIT_SLOPE))
        if not np.isfinite(backend.total(c.sum())):
            raise SolverError(f"The field is no longer finite at step {step}.")
        yield Step(step * tau, c, 0, backend.iterations - before)
