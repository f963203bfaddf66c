"""Runs a plan: processes across files, threads within one."""

import logging
import os
import sys
import threading
from collections import deque
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from functools import partial
from multiprocessing.connection import wait
from pathlib import Path

from inpaintvem.batch.cluster import run_on_ranks, sharing_ranks
from inpaintvem.batch.events import Advance, BookEvent, Event, Outcome, Task
from inpaintvem.batch.options import Options
from inpaintvem.batch.worker import Worker
from inpaintvem.cores import usable_cores
from inpaintvem.engines import under_launcher
from inpaintvem.errors import InpaintError
from inpaintvem.files.atomic import remove_leftovers
from inpaintvem.files.inputs import is_taken, protecting, resolved

__all__ = ["Advance", "Outcome", "inputs_of", "run_batch", "runs_here"]

_CANCEL_POLL_SECONDS = 0.1
_TAIL_PER_WORKER = 8
_MOST_WORKERS = 60 if sys.platform == "win32" else sys.maxsize  # one wait there takes at most 63 handles

Events = Generator[Event, None, None]

_log = logging.getLogger(__name__)


def run_batch(
    tasks: Sequence[Task], options: Options, cancel: threading.Event | None = None
) -> Generator[BookEvent, None, None]:
    """Advances and one Outcome for each task, as they happen; and for a book, its joining.

    Setting `cancel`, from any thread, or closing the generator ends the batch and its workers; unfinished
    tasks then have no Outcome and no output. A book that would lack a page raises InpaintError.
    """
    cancel = cancel or threading.Event()
    with protecting(inputs_of(tasks)):
        if tasks and tasks[0].joins:
            from inpaintvem.batch.book import run_book  # loads NumPy

            yield from run_book(tasks, options, partial(_run, tasks, options, cancel), cancel)
            return
        waiting = []
        for index, task in enumerate(tasks):
            if outcome := _foregone(index, task, options):
                yield outcome
            else:
                waiting.append((index, task))
        if waiting:
            remove_leftovers(task.output for _, task in waiting)
            yield from _run(tasks, options, cancel, waiting)


def inputs_of(tasks: Sequence[Task]) -> list[Path]:
    return list({path: None for task in tasks for path in (task.source, task.mask) if path})


def runs_here(tasks: Sequence[Task], options: Options) -> bool:
    """Whether the batch has no worker processes: a lone file's threads, or the ranks, take the cores."""
    return len(tasks) == 1 or options.settings.mpi is not None or under_launcher()


def _run(
    tasks: Sequence[Task], options: Options, cancel: threading.Event, waiting: list[tuple[int, Task]]
) -> Events:
    cores = min(options.jobs or usable_cores(), usable_cores())
    _log.info("%d of %d files are to be done, on %d cores", len(waiting), len(tasks), cores)
    if ranks := sharing_ranks(tasks, options):
        yield from run_on_ranks(_large_before_last(waiting, ranks), options, inputs_of(tasks), cancel)
    elif runs_here(tasks, options):
        yield from _run_here(waiting, options, cores, cancel)
    else:
        processes = min(cores, len(waiting), _MOST_WORKERS)
        start = partial(_start_worker, options, cores // processes, inputs_of(tasks))
        yield from _run_in_workers(waiting, start, processes, cancel)


def _foregone(index: int, task: Task, options: Options) -> Outcome | None:
    if task.problem:
        return Outcome(index, task, "failed", task.problem)
    if task.ignored:
        return Outcome(index, task, "skipped", warnings=(task.ignored,))
    if options.overwrite or not is_taken(task.output):
        return None
    # os.path, since Path's tests raise on a name that is too long or a folder that is closed.
    if options.skip_existing and os.path.isfile(resolved(task.output)):  # noqa: PTH113
        return Outcome(index, task, "skipped", notes=("Its output exists.",))
    error = f"{task.output} exists. Replace it with --overwrite, or keep it with --skip-existing."
    return Outcome(index, task, "failed", error)


def _run_here(
    waiting: list[tuple[int, Task]], options: Options, threads: int, cancel: threading.Event
) -> Events:
    from inpaintvem.batch.job import run_task

    for index, task in waiting:
        with closing(run_task(index, task, options, threads)) as events:
            for event in events:
                yield event
                if cancel.is_set():
                    return


def _run_in_workers(
    waiting: list[tuple[int, Task]], start: Callable[[], Worker], processes: int, cancel: threading.Event
) -> Events:
    queue = deque(_large_before_last(waiting, processes))
    workers: list[Worker] = []
    try:
        while not cancel.is_set():
            workers = [worker for worker in workers if worker.in_hand or worker.alive]
            while queue and len(workers) < processes:
                workers.append(start())
            for worker in workers:
                if queue and not worker.in_hand:
                    worker.give(*queue.popleft())
            busy = {worker.connection: worker for worker in workers if worker.in_hand}
            if not busy:
                return
            ready = wait(list(busy), _CANCEL_POLL_SECONDS)
            yield from filter(None, (worker.receive() for pipe, worker in busy.items() if pipe in ready))
    finally:
        for worker in workers:
            worker.stop()
        remove_leftovers(
            worker.in_hand[1].output for worker in workers if worker.in_hand and not worker.in_hand[1].joins
        )


def _start_worker(options: Options, threads: int, inputs: list[Path]) -> Worker:
    try:
        return Worker(options, threads, inputs)
    except OSError as error:
        raise InpaintError(f"Cannot start a worker process: {error.strerror}. Try fewer --jobs.") from error


def _large_before_last(waiting: list[tuple[int, Task]], processes: int) -> list[tuple[int, Task]]:
    """In order, except that the last few go by falling size, so that the workers finish together."""

    def size(entry: tuple[int, Task]) -> int:
        try:
            return entry[1].source.stat().st_size
        except OSError:
            return 0

    tail = -_TAIL_PER_WORKER * processes
    return waiting[:tail] + sorted(waiting[tail:], key=size, reverse=True) if processes > 1 else waiting
