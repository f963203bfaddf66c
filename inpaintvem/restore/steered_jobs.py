"""The two solves of the steered model, as jobs for an engine."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from c1vem.arrays import Floats
from c1vem.assembly.space import Space
from c1vem.errors import SolverError
from c1vem.linear.backend import Backend
from c1vem.models.steered import Steered
from c1vem.stepping.stabilised import stabilised
from c1vem.stepping.step import Step


@dataclass(frozen=True, eq=False)
class WideInterface:
    """The steered model's steady state as γ → ∞, in one step."""

    model: Steered

    def __call__(self, space: Space, backend: Backend) -> Iterator[Step]:
        matrix, load = self.model.wide_limit(space)
        c = backend.prepare(matrix)(load)
        if not np.isfinite(backend.total(c.sum())):
            raise SolverError("The field is not finite.")
        yield Step(0.0, c)


@dataclass(frozen=True, eq=False)
class Sharpening:
    """The steered model at a finite γ, by the linearly stabilised scheme."""

    model: Steered
    start: Floats
    gamma: float
    tau: float
    steps: int

    def __call__(self, space: Space, backend: Backend) -> Iterator[Step]:
        equation = self.model.equation(space, self.gamma)
        yield from stabilised(equation, backend, self.start[space.whole_unknowns], self.tau, self.steps)
