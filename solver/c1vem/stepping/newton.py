"""Newton's method for one implicit step."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from c1vem.arrays import Floats
from c1vem.assembly.forms import R
from c1vem.assembly.isotropic import IsotropicR
from c1vem.errors import SolverError
from c1vem.linear.backend import Backend
from c1vem.linear.graph import NodeGraph
from c1vem.models.cahn_hilliard import CahnHilliard
from c1vem.stepping.guesses import Settling

_MOST_ITERATIONS = 12
_RISE = 10.0  # as an interface crosses a cell, the residual often rises some times over before it falls
ROUNDING = 1e-13  # of the size of the terms: near a steady state no relative tolerance can be met


class _Jacobian(NamedTuple):
    graph: NodeGraph
    linear: csr_array
    r: R | IsotropicR
    conserves_mass: bool

    def matrix(self) -> csr_array:
        return self.r.derivative(onto=self.linear.copy())

    def apply(self, direction: Floats) -> Floats:
        return self.graph.product(self.linear, direction) + self.r.derivative_along(direction)


class Newton:
    """Solves mass (c - anchor)/τ + linear c + r(c) = load, with the exact Jacobian.

    It stops when the residual is `tolerance` times the one at c = anchor. With `settling`, a step that is
    given no guess starts from that of `Settling`.
    """

    def __init__(
        self, equation: CahnHilliard, backend: Backend, tolerance: float = 1e-6, settling: bool = False
    ) -> None:
        self.iterations = 0  # so far
        self.failure = ""  # why the last try failed
        self._equation, self._backend, self._tolerance = equation, backend, tolerance
        self._graph = equation.space.graph
        self._tau, self._matrix, self._floor = 0.0, equation.linear, 0.0
        self._settling = Settling(backend) if settling else None
        # The share of the residual that a first correction may leave. Before a field settles its steps take
        # many iterations anyway, where one that moves smoothly needs a single good one.
        self._forcing = 0.1 if settling else 0.01
        # The last solution, often the next anchor; the τ of its step; and the step's left side there.
        self._solved: tuple[Floats, float, Floats] | None = None

    def solve(self, anchor: Floats, tau: float, guess: Floats | None = None) -> Floats | None:
        """The solution, or None if the step is too long to find it."""
        equation, backend = self._equation, self._backend
        mass = self._pose(anchor, tau)
        right_side = equation.load + mass / tau
        with np.errstate(over="ignore", invalid="ignore"):
            if self._solved is None or self._solved[0] is not anchor:
                self._solved = anchor, tau, self._left_side(anchor, equation.r(anchor))
            _, its_tau, left_side = self._solved
            residual = left_side - (equation.load + mass / its_tau)  # at c = anchor, τ drops out
            first = backend.norm(residual)
            if first <= self._floor:
                return anchor
            if guess is None and self._settling:
                guess = self._settling.guess(anchor, mass, residual, tau)
            if guess is not None and (c := self._iterate(guess, right_side, first, _RISE)) is not None:
                return c
            return self._iterate(anchor, right_side, first, _RISE)

    def correct(self, anchor: Floats, tau: float, guess: Floats) -> Floats | None:
        """As `solve`, relative to the residual at `guess`, and giving up as soon as that rises."""
        with np.errstate(over="ignore", invalid="ignore"):
            return self._iterate(guess, self._equation.load + self._pose(anchor, tau) / tau, None, 1.0)

    def _pose(self, anchor: Floats, tau: float) -> Floats:
        """Set the step's matrix, and return the mass matrix times the anchor."""
        equation = self._equation
        if tau != self._tau:
            self._tau, self._matrix = tau, equation.step_matrix(tau)
            self._floor = ROUNDING * self._backend.norm(self._matrix.diagonal())
        return self._graph.product(equation.mass, anchor)

    def _left_side(self, c: Floats, r: R | IsotropicR) -> Floats:
        return self._graph.product(self._matrix, c) + r.load()

    def _iterate(self, c: Floats, right_side: Floats, first: float | None, rise: float) -> Floats | None:
        ceiling = np.inf if first is None else rise * first
        for iteration in range(_MOST_ITERATIONS + 1):
            r = self._equation.r(c)
            left_side = self._left_side(c, r)
            residual = left_side - right_side
            size = self._backend.norm(residual)
            if not np.isfinite(size):
                self.failure = "the residual is not finite"
                return None
            first = size if first is None else first
            target = max(self._tolerance * first, self._floor)
            if size <= target:
                self._solved = c, self._tau, left_side
                return c
            if size >= ceiling or iteration == _MOST_ITERATIONS:
                break
            # Far from the solution, a correction need be no better than the linearisation.
            needed = max(target / 2, self._forcing * size * min(1, size / first))
            jacobian = _Jacobian(self._graph, self._matrix, r, self._equation.conserves_mass)
            try:
                c = c - self._backend.solve(jacobian, residual, needed)
            except SolverError as error:
                self.failure = str(error)
                return None
            self.iterations += 1
            ceiling = rise * size
        self.failure = "Newton's method does not converge"
        return None
