"""A team of ranks that this process starts, talks to over a private socket, and ends."""

import os
import re
import select
import socket
import subprocess
import sys
import tempfile
import weakref
from collections.abc import Sequence
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from c1vem.errors import SolverError
from c1vem.parallel.launcher import environment_for_ranks, find_mpiexec
from c1vem.parallel.orders import Order

_POLL = 0.1  # seconds between looks at whether the launcher lives
_GRACE = 5.0
_LONGEST_FOLDER = 60  # a socket's path holds about 100 bytes
_CAUSE = re.compile(
    r"^Rank \d+ failed: .*|rank \d+ .*exited on signal.*|Caught signal number [^,\n]*|^[\w.]*Error: .*",
    re.MULTILINE,
)


class SpawnedTeam:
    """The ranks start in the background; the first `ask` waits for them."""

    def __init__(self, size: int) -> None:
        self.size = size
        self.pids: list[int] = []  # of the ranks, once they are up
        launcher: list[str] = []
        if size > 1:
            if (mpiexec := find_mpiexec()) is None:
                raise SolverError("mpiexec is not on the PATH.")
            launcher = [mpiexec, "-n", str(size)]
        # Only this user can enter the folder, which is what makes it safe to unpickle from the socket.
        parent = None if len(os.fsencode(tempfile.gettempdir())) < _LONGEST_FOLDER else "/tmp"
        self._folder = tempfile.TemporaryDirectory(prefix="c1vem-", dir=parent, ignore_cleanup_errors=True)
        address = str(Path(self._folder.name, "line"))
        self._listener = socket.socket(socket.AF_UNIX)
        self._listener.bind(address)
        self._listener.listen(1)
        self._line: Connection | None = None
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        self._idle = False
        # Their own process group keeps Ctrl-C from the ranks. Standard output stays, for -ksp_view and such.
        self._process = subprocess.Popen(
            [*launcher, sys.executable, "-P", "-m", "c1vem.parallel.relay", address],
            stdin=subprocess.DEVNULL,
            stderr=self._log,
            env=environment_for_ranks(),
            process_group=0,
        )
        self._end = weakref.finalize(self, _end, self._process)

    def ask(self, orders: Sequence[Order]) -> list[Any]:
        if not self._end.alive:
            raise SolverError("The MPI ranks have been stopped.")
        self._idle = False
        try:
            line = self._line or self._connect()
            line.send(orders)
            self._await(line)
            answers: list[Any] | SolverError = line.recv()
        except (EOFError, OSError, ValueError):
            raise self._lost() from None
        except BaseException:  # an answer left unread would be taken for the next one
            self.close()
            raise
        self._idle = True
        if isinstance(answers, SolverError):
            raise answers
        return answers

    def close(self) -> None:
        """Idle ranks leave in good order, so that PETSc can print its summaries. Busy ones are ended."""
        if self._idle and self._line is not None:
            self._line.close()
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(_GRACE)
        self._end()
        for held in (self._line, self._listener, self._log):
            if held is not None:
                held.close()
        self._folder.cleanup()

    def _connect(self) -> Connection:
        self._await(self._listener)
        self._line = Connection(self._listener.accept()[0].detach())
        self._folder.cleanup()  # now, so that not even a killed process leaves it behind
        self.pids += self._line.recv()
        if len(self.pids) != self.size:
            raise SolverError("mpiexec and mpi4py belong to different MPI libraries: the ranks did not meet.")
        return self._line

    def _await(self, source: Connection | socket.socket) -> None:
        watch = select.poll()
        watch.register(source, select.POLLIN)
        while not watch.poll(1000 * _POLL):
            if self._process.poll() is not None:
                raise EOFError

    def _lost(self) -> SolverError:
        if not self._end.alive:
            return SolverError("The MPI ranks have been stopped.")
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(_GRACE)  # for its last words
        self._log.seek(0)
        log, status = self._log.read().decode(errors="replace"), self._process.returncode
        self.close()
        if found := _CAUSE.search(log):
            cause = found[0]
        elif status is not None and status < 0:
            cause = f"ended by signal {-status}"
        else:
            cause = " ".join(log.replace("--", "").split())[:400] or f"exit status {status}"
        what = "An MPI rank died" if self.pids else "PETSc's ranks could not start"
        hint = " The system may have run out of memory." if "signal 9" in cause else ""
        return SolverError(f"{what} ({cause.rstrip('.')}).{hint}")


def _end(launcher: "subprocess.Popen[bytes]") -> None:
    """A launcher that is asked to stop takes its ranks along; if it is killed, they notice and end."""
    launcher.terminate()
    try:
        launcher.wait(_GRACE)
    except subprocess.TimeoutExpired:
        launcher.kill()
        launcher.wait()
