"""Chooses where the solves run: in this process, on ranks that it spawns, or on a launcher's ranks.

Importing this module loads neither the solver nor MPI.
"""

import atexit
import os
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import cache
from importlib.util import find_spec
from typing import TYPE_CHECKING

from c1vem.errors import SolverError
from c1vem.parallel.launcher import find_mpiexec, launched_rank, launched_size
from inpaintvem.errors import InpaintError, SettingsError

if TYPE_CHECKING:
    from c1vem.engine import Engine
    from c1vem.parallel.orders import Installation, Team

HOW_TO_GET_PETSC = (
    "On Debian or Ubuntu, run packaging/setup-petsc in InpaintVEM's source folder; with conda, run "
    "'conda install -c conda-forge petsc4py mpi4py'. Both need Linux, macOS or WSL, and InpaintVEM installed "
    "as a Python package: the desktop bundle has no PETSc. The embedded solver needs none of this."
)
_RANKS_A_CORE = 2  # more is a slip of the keyboard, and could fill the memory


@contextmanager
def open_engine(solver: str | None = None, mpi: int | None = None) -> Iterator["Engine"]:
    """The engine for these settings. Leaving the block ends any ranks that it spawned."""
    with closing(_make_engine(solver, mpi)) as engine:
        yield engine


def under_launcher() -> bool:
    """Whether this process is one of several ranks that a user's own mpiexec or srun started."""
    return launched_size() > 1


def join_ranks() -> None:
    """Under a launcher, return on the first rank alone: the others solve for it, and exit when it does."""
    if under_launcher():
        _launched_team()


def petsc_problem(ranks: int = 1) -> str | None:
    """What keeps PETSc from running on so many spawned ranks, and the remedy; None if nothing does."""
    missing = [name for name in ("petsc4py", "mpi4py") if find_spec(name) is None]
    if ranks > 1 and find_mpiexec() is None:
        missing.append("mpiexec")
    if not missing:
        return None
    return f"PETSc's solvers and MPI need what is not installed: {', '.join(missing)}. {HOW_TO_GET_PETSC}"


def describe_petsc(ranks: int) -> "Installation":
    """Start so many ranks, or take the launcher's, and ask them what they have."""
    from c1vem.parallel.orders import Order

    with closing(_launched_team() if under_launcher() else _spawned_team(ranks)) as team:
        try:
            found: Installation = team.ask([Order("describe", (), ())] * team.size)[0]
        except SolverError as error:
            raise InpaintError(f"{error} {HOW_TO_GET_PETSC}") from error
    return found


def _make_engine(solver: str | None, mpi: int | None) -> "Engine":
    if solver in (None, "embedded") and mpi is None and not under_launcher():
        from c1vem.engine import EmbeddedEngine

        return EmbeddedEngine()
    join_ranks()
    if solver == "embedded":
        raise SettingsError("The embedded solver runs in one process; on MPI ranks, choose a PETSc solver.")
    if under_launcher() and mpi not in (None, launched_size()):
        raise SettingsError(f"mpi is {mpi}, but the launcher started {launched_size()} ranks. Leave mpi out.")
    from c1vem.parallel.engine import ParallelEngine

    return ParallelEngine(
        _launched_team() if under_launcher() else _spawned_team(mpi or 1), solver or "bjacobi"
    )


def _spawned_team(ranks: int) -> "Team":
    if problem := petsc_problem(ranks):
        raise InpaintError(problem)
    cores = os.cpu_count() or 1
    if ranks > _RANKS_A_CORE * cores:
        raise SettingsError(
            f"mpi is {ranks}, but this machine has {cores} cores. "
            "To use several machines, start the command with mpiexec or srun."
        )
    from c1vem.parallel.spawn import SpawnedTeam

    return SpawnedTeam(ranks)


@cache
def _launched_team() -> "Team":
    if problem := petsc_problem():
        raise _said_once(problem)
    try:
        from c1vem.parallel.world import World
    except (ImportError, RuntimeError) as error:
        raise _said_once(f"PETSc does not load ({error}). {HOW_TO_GET_PETSC}") from error
    world = World()
    if world.size != launched_size():
        raise _said_once(
            f"The launcher started {launched_size()} ranks, but MPI sees {world.size}. "
            "Use the mpiexec of the MPI library that mpi4py loads, or srun's --mpi option."
        )
    if not world.is_first:
        world.serve()
        sys.exit(0)
    atexit.register(world.dismiss)
    return world


def _said_once(problem: str) -> BaseException:
    return SystemExit(0) if launched_rank() else InpaintError(problem)
