"""The backend that needs nothing but wheels."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

import numpy as np
from scipy.sparse import csr_array

from c1vem.arrays import Floats
from c1vem.errors import SolverError
from c1vem.linear.backend import Jacobian
from c1vem.linear.cholesky import Cholesky
from c1vem.linear.dissection import dissect
from c1vem.linear.graph import NodeGraph
from c1vem.linear.lu import LU

_MOST_ITERATIONS = 12
_SINGLE_ITERATIONS = 3  # on new factors in single precision; if it takes more, they are too coarse
_MOST_WASTED = 30  # iterations on one set of factors, beyond the first of each solve
_FACTORISATION_COST = 15  # in GMRES iterations; counted and not timed, so that runs repeat exactly


class EmbeddedBackend:
    """Direct solves. Newton's systems go to GMRES on the exact Jacobian, preconditioned by older factors."""

    def __init__(self, graph: NodeGraph) -> None:
        self.iterations = 0
        self._graph, self._tree = graph, dissect(graph)
        self._factors: LU | None = None
        self._useful = False  # whether the factors still serve as a preconditioner
        self._single = True  # whether factors in single precision are good enough
        self._solves = self._cost = 0  # since the last factorisation

    def total(self, value: float) -> float:
        return value

    def norm(self, right_side: Floats) -> float:
        return float(np.linalg.norm(right_side))

    def inner_products(self, right_sides: Floats) -> Floats:
        return right_sides @ right_sides.T

    def prepare(self, matrix: csr_array) -> Callable[[Floats], Floats]:
        return Cholesky(self._tree, matrix)

    def forget(self) -> None:
        """Drop the old factors, so that what follows depends on nothing that went before."""
        self._factors, self._single = None, True

    def solve(self, jacobian: Jacobian, right_side: Floats, tolerance: float) -> Floats:
        if self._factors is not None and self._useful:
            solution, iterations = _gmres(jacobian.apply, self._factors, right_side, tolerance)
            self.iterations += iterations
            self._solves += 1
            self._cost += iterations
            # The mean cost of a solve is least if the factors go once the latest costs more than that mean.
            # If the Jacobian has come to rest, that never happens, yet new factors would soon pay.
            wasted = self._cost - _FACTORISATION_COST - self._solves
            self._useful = iterations <= 1 + self._cost / self._solves and wasted < _MOST_WASTED
            if solution is not None:
                return solution
        self._useful, self._solves, self._cost = False, 1, _FACTORISATION_COST
        matrix, mirrors = jacobian.matrix(), self._graph.mirrors
        if self._single and not jacobian.conserves_mass:
            with suppress(SolverError), np.errstate(all="ignore"):
                self._factors = LU(self._tree, matrix, mirrors, self._factors, single=True)
                product = partial(self._graph.product, matrix)
                solution, iterations = _gmres(product, self._factors, right_side, tolerance)
                self.iterations += iterations
                if solution is not None:
                    self._useful = self._single = iterations <= _SINGLE_ITERATIONS
                    return solution
            self._factors, self._single = None, False
        self._factors = LU(self._tree, matrix, mirrors, self._factors)
        self.iterations += 1
        solution = self._factors(right_side)
        if not np.isfinite(solution).all():
            raise SolverError("The linear system is singular.")
        self._useful = True
        return solution


def _gmres(
    apply: Callable[[Floats], Floats], precondition: LU, right_side: Floats, tolerance: float
) -> tuple[Floats | None, int]:
    """The solution, or None if it is out of reach, and the iterations taken.

    SciPy's GMRES preconditions on the left and spends two more solves a call, where most calls need only two.
    """
    basis = np.empty((_MOST_ITERATIONS + 1, len(right_side)))
    directions = np.empty_like(basis)
    hessenberg, target = np.zeros((_MOST_ITERATIONS + 1, _MOST_ITERATIONS)), np.zeros(_MOST_ITERATIONS + 1)
    target[0] = np.linalg.norm(right_side)
    basis[0] = right_side / target[0]
    for count in range(1, _MOST_ITERATIONS + 1):
        directions[count - 1] = precondition(basis[count - 1])
        image = apply(directions[count - 1])
        for i in range(count):
            hessenberg[i, count - 1] = basis[i] @ image
            image -= hessenberg[i, count - 1] * basis[i]
        hessenberg[count, count - 1] = length = np.linalg.norm(image)
        if not np.isfinite(length):
            break
        reduced = hessenberg[:, :count]
        weights = np.linalg.lstsq(reduced, target)[0]
        left = np.linalg.norm(reduced @ weights - target)
        if left <= tolerance:
            return weights @ directions[:count], count
        too_slow = (left / target[0]) ** (_MOST_ITERATIONS / count) > tolerance / target[0]
        if length == 0 or (count >= 3 and too_slow):
            break
        basis[count] = image / length
    return None, count
