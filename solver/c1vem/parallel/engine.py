"""The engine whose jobs run on a team of MPI ranks."""

import itertools
import pickle
import threading
import weakref
from collections import deque
from collections.abc import Generator, Sequence
from typing import Any

import numpy as np

from c1vem.arrays import Ints
from c1vem.assembly.space import Space
from c1vem.engine import Job, Runner
from c1vem.parallel.orders import Order, Team
from c1vem.parallel.partition import partition
from c1vem.stepping.step import Step

_KEYS = itertools.count()  # of spaces and jobs; one series, since a team may serve several engines


class ParallelEngine:
    """The ranks take a step only when it is asked for, so a job is cancelled by asking no more.

    Threads may share the engine, and take turns.
    """

    def __init__(self, team: Team, solver: str) -> None:
        self._team, self._solver = team, solver
        self._turn = threading.Lock()
        # The garbage collector may release a key at any moment, so the news waits for the next order.
        self._released: deque[int] = deque()

    def on(self, space: Space) -> Runner:
        key, parts = next(_KEYS), partition(space, self._team.size)
        idle = [None] * (self._team.size - len(parts))
        self._ask("take", [(key, part, len(parts), self._solver) for part in (*parts, *idle)])
        runner = _Runner(self, key, [part.owned_unknowns for part in parts])
        weakref.finalize(runner, self._released.append, key)
        return runner

    def close(self) -> None:
        self._team.close()

    def _steps(self, runner: "_Runner", job: Job) -> Generator[Step]:
        key = next(_KEYS)
        try:
            self._ask("start", [(key, runner.key, pickle.dumps(job))] * self._team.size)
            while (pieces := self._ask("advance", [(key,)] * self._team.size))[0] is not None:
                c = np.empty(sum(map(len, runner.places)))
                for places, piece in zip(runner.places, pieces, strict=False):
                    c[places] = piece.c
                yield pieces[0]._replace(c=c)
        finally:
            self._released.append(key)

    def _ask(self, verb: str, arguments: Sequence[tuple[Any, ...]]) -> list[Any]:
        with self._turn:
            released = tuple(self._released.popleft() for _ in range(len(self._released)))
            return self._team.ask([Order(verb, each, released) for each in arguments])


class _Runner:
    """The ranks keep their parts of a space for as long as this lives."""

    def __init__(self, engine: ParallelEngine, key: int, places: list[Ints]) -> None:
        self._engine, self.key, self.places = engine, key, places

    def __call__(self, job: Job) -> Generator[Step]:
        return self._engine._steps(self, job)
