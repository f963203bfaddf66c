"""The program that spawned ranks run: the first passes on the orders of the process that spawned them."""

import os
import select
import sys
import threading
import traceback
from contextlib import suppress
from multiprocessing.connection import Client

from c1vem.errors import SolverError


def main(address: str) -> None:
    sys.excepthook = _write_whole
    from mpi4py import MPI

    from c1vem.parallel.world import World

    world = World()
    pids = MPI.COMM_WORLD.gather(os.getpid())
    if not world.is_first:
        world.serve()
        return
    dismissing = threading.Event()
    try:
        # The line goes dead when the other end closes it, or dies.
        with suppress(EOFError, OSError), Client(address) as line:
            line.send(pids)
            threading.Thread(target=_watch, args=(os.dup(line.fileno()), dismissing), daemon=True).start()
            while True:
                try:
                    line.send(world.ask(line.recv()))
                except SolverError as error:
                    line.send(error)
    finally:
        dismissing.set()
        world.dismiss()


def _write_whole(_kind: object, error: BaseException, _trace: object) -> None:
    """Python writes a traceback in pieces, and those of several ranks would mix in their one log."""
    os.write(2, "".join(["\n", *traceback.format_exception(error)]).encode(errors="replace"))


def _watch(line: int, dismissing: threading.Event) -> None:
    """Do not finish a step, which may take minutes, for a process that has gone."""
    hang_up = select.poll()
    hang_up.register(line, select.POLLHUP)
    hang_up.poll()
    if not dismissing.wait(1):
        os._exit(1)  # at which the launcher ends the other ranks


if __name__ == "__main__":
    main(sys.argv[1])
