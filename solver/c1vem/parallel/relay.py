"""The program that spawned ranks run: the first passes on the orders of the process that spawned them."""

import os
import sys
from contextlib import suppress
from multiprocessing.connection import Client

from mpi4py import MPI

from c1vem.errors import SolverError
from c1vem.parallel.world import World


def main(address: str) -> None:
    world = World()
    pids = MPI.COMM_WORLD.gather(os.getpid())
    if not world.is_first:
        world.serve()
        return
    try:
        # The line goes dead when the other end closes it, or dies.
        with suppress(EOFError, OSError), Client(address) as line:
            line.send(pids)
            while True:
                try:
                    line.send(world.ask(line.recv()))
                except SolverError as error:
                    line.send(error)
    finally:
        world.dismiss()


if __name__ == "__main__":
    main(sys.argv[1])
