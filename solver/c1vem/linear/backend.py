"""What the time schemes ask of linear algebra, so that one scheme serves a process and an MPI rank alike.

On a rank, matrices and right sides are the sums over its own cells alone, and solutions are complete at
every unknown that those cells touch. Every method is then collective.
"""

from collections.abc import Callable
from typing import Protocol

from scipy.sparse import csr_array

from c1vem.arrays import Floats


class Jacobian(Protocol):
    @property
    def conserves_mass(self) -> bool:
        """If so, a correction should too, however loose its tolerance; exact older factors see to that."""
        ...

    def matrix(self) -> csr_array: ...

    def apply(self, direction: Floats) -> Floats:
        """The matrix times `direction`, without assembling it."""
        ...


class Backend(Protocol):
    iterations: int  # Krylov iterations so far

    def total(self, value: float) -> float:
        """The sum over all ranks."""
        ...

    def norm(self, right_side: Floats) -> float: ...

    def inner_products(self, right_sides: Floats) -> Floats:
        """Of each row with each."""
        ...

    def prepare(self, matrix: csr_array) -> Callable[[Floats], Floats]:
        """A solver for one positive definite matrix, valid until the backend's next system."""
        ...

    def forget(self) -> None:
        """Drop what is kept from earlier systems, so that what follows does not depend on them."""
        ...

    def solve(self, jacobian: Jacobian, right_side: Floats, tolerance: float) -> Floats:
        """One Newton correction, which need leave no smaller a residual norm than `tolerance`.

        Raises SolverError if the system cannot be solved.
        """
        ...
