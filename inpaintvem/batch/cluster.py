"""Shares a batch out by file over a launcher's ranks. The first hands out the files, and works too."""

import threading
from collections import deque
from collections.abc import Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import closing
from functools import partial
from pathlib import Path

from inpaintvem.batch.events import Event, Outcome, Task
from inpaintvem.batch.options import Options
from inpaintvem.cores import usable_cores
from inpaintvem.engines import release_petsc_ranks
from inpaintvem.files.inputs import protecting
from inpaintvem.launched import launched_ranks, working_apart

_CANCEL_POLL_SECONDS = 0.1
_LONGEST_NAP = 0.01  # of a rank that waits for a message


def sharing_ranks(tasks: Sequence[Task], options: Options) -> int:
    """How many ranks take files of their own; 0 without a launcher, or if they are to solve each together."""
    together = len(tasks) == 1 or options.settings.mpi or options.settings.solver not in (None, "embedded")
    ranks = None if together else launched_ranks()
    return ranks.size if ranks else 0


def run_on_ranks(
    waiting: list[tuple[int, Task]], options: Options, inputs: list[Path], cancel: threading.Event
) -> Generator[Event, None, None]:
    """One Outcome for each task. If it is cut short, the other ranks finish the files in their hands."""
    from mpi4py.futures import MPICommExecutor

    ranks = launched_ranks()
    assert ranks is not None
    release_petsc_ranks()
    ranks.call(partial(_take_files, inputs))
    queue, stop = deque(waiting), threading.Event()
    in_hand: dict[Future[Outcome | None], Executor] = {}
    with working_apart(), MPICommExecutor(backoff=_LONGEST_NAP) as others, ThreadPoolExecutor(1) as here:
        free: list[Executor] = [*[others] * (ranks.size - 1), here]  # type: ignore[list-item]
        try:
            while (queue or in_hand) and not cancel.is_set():
                while queue and free:
                    executor = free.pop()
                    work = partial(_restore_file, *queue.popleft(), options)
                    in_hand[executor.submit(work, stop if executor is here else None)] = executor
                for future in wait(in_hand, _CANCEL_POLL_SECONDS, FIRST_COMPLETED).done:
                    free.append(in_hand.pop(future))
                    if outcome := future.result():
                        yield outcome
        finally:
            stop.set()


def _take_files(inputs: list[Path]) -> None:
    from mpi4py.futures import MPICommExecutor

    with working_apart(), protecting(inputs), MPICommExecutor():
        pass  # entering serves the first rank until it leaves


def _restore_file(index: int, task: Task, options: Options, stop: threading.Event | None) -> Outcome | None:
    from inpaintvem.batch.job import run_task

    with closing(run_task(index, task, options, min(options.jobs or 1, usable_cores()))) as events:
        for event in events:
            if isinstance(event, Outcome):
                return event
            if stop and stop.is_set():
                break
    return None
