"""Chooses where the solves run: in this process, on ranks that it spawns, or on a launcher's ranks.

Importing this module loads neither the solver nor MPI.
"""

import atexit
import os
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import cache
from importlib.util import find_spec
from typing import TYPE_CHECKING

from c1vem.errors import SolverError
from c1vem.parallel.launcher import find_launch, find_mpiexec
from inpaintvem.errors import InpaintError, SettingsError
from inpaintvem.launched import join_ranks, launched_ranks, note

if TYPE_CHECKING:
    from c1vem.engine import Engine
    from c1vem.parallel.orders import Installation, Team
    from c1vem.parallel.world import World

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
    """Whether this process has joined the other ranks of a job that the user's mpiexec or srun started."""
    return launched_ranks() is not None


def release_petsc_ranks() -> None:
    """Free a launcher's ranks for other work, if they have been solving together."""
    if _launched_team.cache_info().currsize:
        world = _launched_team()
        _launched_team.cache_clear()
        world.dismiss()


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
    launch = find_launch()
    if launch and mpi and mpi > 1 and launch.size in (0, mpi):  # which asks for the launcher's ranks
        join_ranks()
    ranks = launched_ranks()
    if ranks and solver is None and mpi is None and (problem := petsc_problem()):
        _say_that_ranks_idle(problem)
        ranks = None
    if solver in (None, "embedded") and mpi is None and not ranks:
        from c1vem.engine import EmbeddedEngine

        return EmbeddedEngine()
    if solver == "embedded":
        raise SettingsError("The embedded solver runs in one process; on MPI ranks, choose a PETSc solver.")
    if ranks and mpi not in (None, ranks.size):
        raise SettingsError(f"mpi is {mpi}, but the launcher started {ranks.size} ranks. Leave mpi out.")
    from c1vem.parallel.engine import ParallelEngine

    return ParallelEngine(_launched_team() if ranks else _spawned_team(mpi or 1), solver or "bjacobi")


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
def _launched_team() -> "World":
    ranks = launched_ranks()
    assert ranks is not None
    if problem := petsc_problem():
        raise InpaintError(problem)
    ranks.call(_solve_for_the_first)
    try:
        from c1vem.parallel.world import World
    except (ImportError, RuntimeError) as error:
        raise InpaintError(f"PETSc does not load ({error}). {HOW_TO_GET_PETSC}") from error
    # Last in, first out: both must come before PETSc's own exit handler, which waits for every rank.
    atexit.register(ranks.dismiss)
    atexit.register(release_petsc_ranks)
    return World()


def _solve_for_the_first() -> None:
    try:
        from c1vem.parallel.world import World
    except (ImportError, RuntimeError):  # the first says why
        return
    World().serve()


@cache
def _say_that_ranks_idle(problem: str) -> None:
    note(f"The first rank solves alone. {problem}")
