"""The ranks of MPI's world as a team: the first gives the orders, and all carry them out."""

import sys
from collections.abc import Sequence
from typing import Any, NamedTuple, cast

from mpi4py import MPI
from petsc4py import PETSc
from threadpoolctl import threadpool_limits

from c1vem.errors import SolverError
from c1vem.parallel.orders import Order
from c1vem.parallel.rank import Rank
from c1vem.parallel.ranks import wait

_PATIENCE = 4.0  # seconds that a rank which has failed waits for the others to fail too


class _Failure(NamedTuple):
    error: Exception


class World:
    """Every rank makes one. The first then calls `ask` and at last `dismiss`; the others call `serve`."""

    def __init__(self) -> None:
        self._orders = MPI.COMM_WORLD.Dup()
        self.size: int = self._orders.size
        self.is_first: bool = self._orders.rank == 0
        self._rank = Rank(self._orders)
        self._in_step = True
        threadpool_limits(1)  # the ranks fill the cores already

    def ask(self, orders: Sequence[Order]) -> list[Any]:
        self._in_step = False
        for rank in range(1, self.size):
            self._orders.send(orders[rank], rank)
        answers = cast(list[Any], self._orders.gather(self._obey(orders[0])))
        self._in_step = True
        if isinstance(answers[0], _Failure):
            raise answers[0].error
        return answers

    def close(self) -> None:
        """Free the ranks' memory; they stay for the next engine."""
        if self._in_step:
            self.ask([Order("clear", (), ())] * self.size)

    def dismiss(self) -> None:
        if not self._in_step:  # interrupted: the others wait inside some collective call
            MPI.COMM_WORLD.Abort(1)
        self.close()
        for rank in range(1, self.size):
            self._orders.send(None, rank)

    def serve(self) -> None:
        try:
            while wait(lambda: self._orders.Iprobe(0)) and (order := self._orders.recv(source=0)):
                self._orders.gather(self._obey(order))
        except BaseException as error:
            self._abort(error)

    def _obey(self, order: Order) -> Any:
        """The answer, or a failure that all the working ranks share.

        A rank that fails alone leaves the others waiting for it in a collective call, so it ends them all.
        """
        try:
            return self._rank.obey(order)
        except Exception as error:
            if not wait(self._rank.roll_call.Ibarrier().Test, _PATIENCE):
                self._abort(error)
            return _Failure(error if isinstance(error, SolverError) else SolverError(_describe(error)))

    def _abort(self, error: BaseException) -> None:
        print(f"Rank {self._orders.rank} failed: {_describe(error)}", file=sys.stderr, flush=True)
        MPI.COMM_WORLD.Abort(1)


def _describe(error: BaseException) -> str:
    if isinstance(error, PETSc.Error):
        return f"PETSc stopped: {str(error).splitlines()[-1].partition('] ')[2] or error}"
    if isinstance(error, MemoryError):
        return "There is not enough memory."
    return str(error) if isinstance(error, SolverError) else f"{type(error).__name__}: {error}"
