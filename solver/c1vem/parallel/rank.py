"""What one rank holds and does."""

import pickle
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from mpi4py import MPI
from petsc4py import PETSc

from c1vem.linear.petsc import PetscBackend
from c1vem.parallel.orders import Installation, Order
from c1vem.parallel.partition import Part
from c1vem.stepping.step import Step


class _Group(NamedTuple):
    """Two communicators of the same ranks, so that a roll call never meets a call that a job left open."""

    work: Any
    roll_call: Any


class _Holding(NamedTuple):
    part: Part
    backend: PetscBackend
    group: _Group


class Rank:
    """Parts of spaces and running jobs, under the engine's keys. A rank with no part lets orders pass."""

    def __init__(self, world: Any) -> None:
        self._world = world
        self._groups: dict[int, _Group] = {}  # of the first so many ranks
        self._parts: dict[int, _Holding] = {}
        self._jobs: dict[int, tuple[Iterator[Step], _Group]] = {}
        self.roll_call = MPI.COMM_SELF  # of the ranks that work on the latest order

    def obey(self, order: Order) -> Any:
        for key in order.released:
            self._jobs.pop(key, None)
            if key in self._parts:
                self._parts.pop(key).backend.close()
        return getattr(self, order.verb)(*order.arguments)

    def take(self, key: int, part: Part | None, ranks: int, solver: str) -> None:
        if ranks not in self._groups:
            colour = MPI.UNDEFINED if part is None else 0
            self._groups[ranks] = _Group(self._world.Split(colour), self._world.Split(colour))
        if part is not None:
            group = self._groups[ranks]
            self.roll_call = group.roll_call
            backend = PetscBackend(part.space.graph, part.numbering, part.planes(), solver, group.work)
            self._parts[key] = _Holding(part, backend, group)

    def start(self, key: int, part_key: int, pickled_job: bytes) -> None:
        if part_key in self._parts:
            part, backend, group = self._parts[part_key]
            self.roll_call = group.roll_call
            backend.forget()
            steps, owned = pickle.loads(pickled_job)(part.space, backend), part.numbering.owned
            self._jobs[key] = (step._replace(c=step.c[owned]) for step in steps), group

    def advance(self, key: int) -> Step | None:
        """The job's next step, with c at the unknowns that this rank owns."""
        if key not in self._jobs:
            return None
        steps, group = self._jobs[key]
        self.roll_call = group.roll_call
        return next(steps, None)

    def describe(self) -> Installation:
        return Installation(
            petsc=".".join(map(str, PETSc.Sys.getVersion())),
            mpi=" ".join(re.split(r"[,\n\0]", MPI.Get_library_version())[0].split()),
            mumps=PETSc.Sys.hasExternalPackage("mumps"),
            hypre=PETSc.Sys.hasExternalPackage("hypre"),
        )

    def clear(self) -> None:
        self._jobs.clear()
        while self._parts:
            self._parts.popitem()[1].backend.close()
