"""What this process is to a user's mpiexec or srun: a rank of one job, or a task on its own.

The ranks belong to the user's program until it calls `join_ranks`, as the command line does. The launcher's
variables only say that MPI is worth asking then. Without them, MPI is never loaded.
"""

import atexit
import logging
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from c1vem.parallel.launcher import find_launch
from inpaintvem.errors import InpaintError

if TYPE_CHECKING:
    from c1vem.parallel.ranks import Ranks

_ONLY_PRINTING = {"--version", "--help", "-h"}

_apart = _asked = False
_joined: "Ranks | None" = None


def launched_ranks() -> "Ranks | None":
    """The ranks that `join_ranks` has put to work together, if there are several."""
    return None if _apart else _joined


def join_ranks(command: Sequence[str] | None = None) -> None:
    """In an MPI job, return on the first rank alone: the others work for it, and exit when it does.

    Every rank must call this. If their `command`s differ, which default to the program's arguments, each
    returns, and works on its own.
    """
    global _asked, _joined
    if _asked or _ONLY_PRINTING.intersection(command or ()):  # the other tasks may never come to meet it
        return
    _joined, _asked = _ask_mpi(sys.argv[1:] if command is None else list(command)), True
    if _joined and not _joined.is_first:
        _joined.serve()


@contextmanager
def working_apart() -> Iterator[None]:
    """Within this, a rank solves its problems by itself."""
    global _apart
    _apart = True
    try:
        yield
    finally:
        _apart = False


def note(text: str) -> None:
    """On standard error, unless the program has set up logging."""
    logging.getLogger("inpaintvem").warning("Note: %s", text)


def _ask_mpi(command: list[str]) -> "Ranks | None":
    if (launch := find_launch()) is None:
        return None
    ranks = _start_mpi() if launch.offers_mpi else "srun offers them no MPI. Its option --mpi=pmix does"
    if isinstance(ranks, str):
        if launch.by_mpiexec:
            raise InpaintError(f"The {launch.size} ranks cannot work together: {ranks}.")
        if launch.size:
            note(f"Each of the {launch.size} tasks runs its command on its own, since {ranks}.")
        return None
    if not ranks.agree_on((command, Path.cwd())):
        if ranks.is_first:
            note(f"Each of the {ranks.size} tasks runs its command on its own, since the commands differ.")
        return None
    if ranks.is_first:
        atexit.register(ranks.dismiss)
    return ranks


def _start_mpi() -> "Ranks | str":
    """The ranks, or why there are none."""
    if find_spec("mpi4py") is None:
        if getattr(sys, "frozen", False):
            return "the desktop bundle has no MPI. Install InpaintVEM as a Python package, with mpi4py"
        return "mpi4py is not installed. 'pip install mpi4py' adds it"
    try:
        from c1vem.parallel.ranks import Ranks
    except (ImportError, RuntimeError) as error:
        return f"mpi4py does not load ({' '.join(str(error).split())})"
    ranks = Ranks()
    if ranks.size == 1:
        return "MPI sees one rank. Use the mpiexec of the library that mpi4py loads, or srun's option --mpi"
    return ranks
