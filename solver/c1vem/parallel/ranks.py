"""The ranks that a user's launcher started. The first runs the program; the others wait to be called on.

Importing this module starts MPI. It needs no PETSc.
"""

import signal
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from typing import NoReturn

from mpi4py import MPI

_LONGEST_NAP = 0.02


class Ranks:
    def __init__(self) -> None:
        self._calls = MPI.COMM_WORLD.Dup()
        self.size: int = self._calls.size
        self.is_first: bool = self._calls.rank == 0
        self._waiting = list(range(1, self.size))

    def agree_on(self, value: object) -> bool:
        """Whether every rank gives the same value. Collective."""
        return all(other == value for other in self._calls.allgather(value))

    def call(self, function: Callable[[], None]) -> None:
        """Have each of the others start on a function."""
        for rank in self._waiting:
            self._calls.send(function, rank)

    def dismiss(self) -> None:
        while self._waiting:
            self._calls.send(None, self._waiting.pop())

    def serve(self) -> NoReturn:
        with suppress(ValueError):  # off the main thread
            signal.signal(signal.SIGINT, signal.SIG_IGN)  # srun passes Ctrl-C to all, and the first decides
        try:
            while wait(lambda: self._calls.Iprobe(0)) and (function := self._calls.recv(source=0)):
                function()
        except BaseException as error:  # the first would wait for ever
            print(
                f"Rank {self._calls.rank} failed: {type(error).__name__}: {error}",
                file=sys.stderr,
                flush=True,
            )
            MPI.COMM_WORLD.Abort(1)
        sys.exit(0)


def wait(ready: Callable[[], bool], seconds: float = float("inf")) -> bool:
    """Poll, with naps that grow with the wait: MPI's own waiting keeps a core busy."""
    start = time.monotonic()
    while not ready():
        waited = time.monotonic() - start
        if waited > seconds:
            return False
        time.sleep(min(waited / 20, _LONGEST_NAP))
    return True
