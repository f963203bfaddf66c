"""The backend on PETSc: the paper's four solvers, on matrices and vectors spread over MPI ranks.

A backend owns every PETSc object that it makes. Destroying one is collective, so `close` does it and the
garbage collector never has to. Only calls that PETSc 3.18 and current releases share are used.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from petsc4py import PETSc
from scipy.sparse import csr_array

from c1vem.arrays import Floats
from c1vem.errors import SolverError
from c1vem.linear.backend import Jacobian
from c1vem.linear.graph import NodeGraph
from c1vem.linear.numbering import Numbering

Options = dict[str, object]

_GMRES: Options = {"ksp_type": "gmres", "ksp_rtol": 1e-8, "ksp_gmres_restart": 60, "ksp_max_it": 300}
_MUMPS: Options = {
    "ksp_type": "preonly",
    "pc_type": "lu",
    "pc_factor_mat_solver_type": "mumps",
    "mat_mumps_icntl_14": 60,  # per cent of spare workspace, for pivoting
}
_FOR_JACOBIANS: dict[str, Options] = {
    "mumps": _MUMPS,
    "bjacobi": _GMRES | {"pc_type": "bjacobi"},
    "gamg": _GMRES | {"pc_type": "gamg"},
    "boomeramg": _GMRES | {"pc_type": "hypre", "pc_hypre_type": "boomeramg"},
}
# No mass term dominates these matrices: restarted GMRES stalls on them, and incomplete factors break down.
# Nor does a Newton iteration correct the solution, hence the tighter tolerance.
_CG: Options = {"ksp_type": "cg", "ksp_rtol": 1e-10, "ksp_max_it": 1500, "ksp_initial_guess_nonzero": True}
_FOR_DEFINITE: dict[str, Options] = {
    "mumps": _MUMPS | {"pc_type": "cholesky"},
    "bjacobi": _FOR_JACOBIANS["bjacobi"] | _CG | {"sub_pc_type": "lu"},
    "gamg": _FOR_JACOBIANS["gamg"] | _CG,
    "boomeramg": _FOR_JACOBIANS["boomeramg"] | _CG,
}
_RESCUE_PREFIX = "rescue_"
_RESCUE: Options = _GMRES | {
    "ksp_rtol": 1e-10,
    "ksp_gmres_restart": 200,
    "ksp_max_it": 1000,
    "pc_type": "asm",
    "pc_asm_overlap": 4,
    "sub_pc_type": "lu",
}
# PETSc's GMRES watches the preconditioned residual, which an unstable preconditioner can make meaningless.
_WORST_TRUE_RESIDUAL = 1e-3


class PetscBackend:
    """One rank's side of the solver. `communicator` is mpi4py's, and every method is collective on it.

    A system that defeats the chosen solver goes to overlapping Schwarz with exact blocks, and `rescues`
    counts it. So do the next few Jacobians, twice as many after each defeat, to bound the wasted iterations.
    """

    def __init__(
        self, graph: NodeGraph, numbering: Numbering, planes: Sequence[Floats], solver: str, communicator: Any
    ) -> None:
        """`planes` are the unknowns of 1, x and y, which a fourth-order operator barely sees."""
        self.iterations = self.rescues = 0
        self._solver, self._communicator = solver, communicator
        self._numbers = numbering.numbers.astype(PETSc.IntType)
        sizes = (numbering.end - numbering.first, numbering.total)
        self._right_side = PETSc.Vec().createMPI(sizes, bsize=numbering.block, comm=communicator)
        self._solution, self._residual = self._right_side.duplicate(), self._right_side.duplicate()
        self._local = PETSc.Vec().createSeq(graph.size, comm=PETSc.COMM_SELF)
        touched = PETSc.IS().createGeneral(self._numbers, comm=PETSc.COMM_SELF)
        self._scatter = PETSc.Scatter().create(self._solution, touched, self._local, None)
        touched.destroy()
        self._matrix = self._allocate(graph, numbering)
        self._planes = self._near_null_space([plane * numbering.owned for plane in planes])
        self._ksp: Any = None
        self._options: Options = {}
        self._defeats = self._rest = 0

    def total(self, value: float) -> float:
        return float(self._communicator.allreduce(float(value)))

    def norm(self, right_side: Floats) -> float:
        return float(self._sum_up(right_side).norm())

    def inner_products(self, right_sides: Floats) -> Floats:
        owned = np.array([self._sum_up(row).getArray().copy() for row in right_sides])
        return np.asarray(self._communicator.allreduce(owned @ owned.T))

    def prepare(self, matrix: csr_array) -> Callable[[Floats], Floats]:
        self.forget()
        self._assemble(matrix)
        self._choose(_FOR_DEFINITE[self._solver])
        self._matrix.setNearNullSpace(self._planes)
        return self._solve

    def solve(self, jacobian: Jacobian, right_side: Floats, tolerance: float) -> Floats:
        """As in the paper, a fresh Jacobian is solved to 1e-8, however little `tolerance` asks."""
        self._assemble(jacobian.matrix())
        if self._rest:
            self._rest -= 1
        else:
            self._choose(_FOR_JACOBIANS[self._solver])
        return self._solve(right_side)

    def forget(self) -> None:
        """Drop the preconditioner and the first guess, so that what follows depends on nothing before it."""
        self._drop_solver()
        self._defeats = self._rest = 0

    def close(self) -> None:
        self.forget()
        vectors = self._right_side, self._solution, self._residual, self._local
        for owned in (self._matrix, self._planes, self._scatter, *vectors):
            owned.destroy()

    def _allocate(self, graph: NodeGraph, numbering: Numbering) -> Any:
        """Reserve for each row what all its ranks bring, which is a little too much on an interface."""
        rows, columns = graph.pattern
        owned = numbering.end - numbering.first
        widths, mine = np.diff(rows), numbering.owned
        own_columns = np.add.reduceat(mine[columns], rows[:-1], dtype=np.int32)
        inside = self._sum_up(np.where(mine, own_columns, widths)).array_r.clip(max=owned)
        outside = self._sum_up(widths - own_columns * mine).array_r.clip(max=numbering.total - owned)
        # Stored as blocks, a matrix is a fifth quicker to apply and factorise, but multigrid cannot take it.
        side = numbering.block if self._solver == "bjacobi" else 1
        matrix = (PETSc.Mat().createBAIJ if side > 1 else PETSc.Mat().createAIJ)(
            ((owned, numbering.total),) * 2,
            bsize=numbering.block,
            nnz=tuple((count[::side] // side).astype(PETSc.IntType) for count in (inside, outside)),
            comm=self._communicator,
        )
        local_to_global = PETSc.LGMap().create(self._numbers, comm=self._communicator)
        matrix.setLGMap(local_to_global, local_to_global)
        local_to_global.destroy()
        return matrix

    def _near_null_space(self, shares: list[Floats]) -> Any:
        basis: list[Any] = []
        for share in shares:
            vector = self._sum_up(share).copy()
            for earlier in 2 * basis:  # twice, since far from the origin x is nearly constant
                vector.axpy(-vector.dot(earlier), earlier)
            vector.normalize()
            basis.append(vector)
        space = PETSc.NullSpace().create(vectors=basis, comm=self._communicator)
        for vector in basis:
            vector.destroy()
        return space

    def _assemble(self, matrix: csr_array) -> None:
        if self._matrix.assembled:
            self._matrix.zeroEntries()
        rows, columns = (np.asarray(part, PETSc.IntType) for part in (matrix.indptr, matrix.indices))
        self._matrix.setValuesLocalCSR(rows, columns, matrix.data, addv=PETSc.InsertMode.ADD_VALUES)
        self._matrix.assemble()

    def _sum_up(self, share: Floats) -> Any:
        """Every rank's share, added into the right side."""
        self._local.setArray(share)
        self._right_side.set(0)
        self._scatter.scatter(
            self._local, self._right_side, PETSc.InsertMode.ADD_VALUES, PETSc.ScatterMode.REVERSE
        )
        return self._right_side

    def _drop_solver(self) -> None:
        if self._ksp is not None:
            self._ksp.destroy()
        self._ksp, self._options = None, {}
        self._matrix.setNearNullSpace(PETSc.NullSpace())
        self._solution.set(0)

    def _choose(self, options: Options, prefix: str = "") -> None:
        if options is self._options:
            return
        self._drop_solver()
        self._ksp, self._options = PETSc.KSP().create(self._communicator), options
        self._ksp.setOptionsPrefix(prefix or None)
        self._ksp.setOperators(self._matrix)
        with _defaults(options, prefix):
            self._ksp.setFromOptions()

    def _solve(self, right_side: Floats) -> Floats:
        self._sum_up(right_side)
        if self._options is not _RESCUE and not self._converges():
            self._defeats += 1
            self._rest = 2**self._defeats
            self._choose(_RESCUE, _RESCUE_PREFIX)
        if self._options is _RESCUE:
            self.rescues += 1
            if not self._converges():
                self.forget()
                raise SolverError(f"Neither {self._solver} nor overlapping Schwarz solves the linear system.")
        self._scatter.scatter(self._solution, self._local)
        return np.array(self._local.array_r)

    def _converges(self) -> bool:
        # Blocks and multigrid levels read their options only when the first solve builds them.
        with _defaults(self._options, self._ksp.getOptionsPrefix() or ""):
            self._ksp.solve(self._right_side, self._solution)
        self.iterations += self._ksp.getIterationNumber()
        if self._ksp.getConvergedReason() <= 0:
            return False
        self._matrix.mult(self._solution, self._residual)
        self._residual.axpy(-1, self._right_side)
        return bool(self._residual.norm() <= _WORST_TRUE_RESIDUAL * self._right_side.norm())


@contextmanager
def _defaults(options: Options, prefix: str) -> Iterator[None]:
    """Put in PETSc's database, for a while, the options that the user has not set."""
    database = PETSc.Options(prefix or None)
    added = [name for name in options if not database.hasName(name)]
    for name in added:
        database.setValue(name, options[name])
    try:
        yield
    finally:
        for name in added:
            database.delValue(name)
