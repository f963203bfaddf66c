"""A process that runs tasks one after another, and the parent's handle on it."""

import logging
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from logging.handlers import QueueHandler
from multiprocessing import resource_tracker
from multiprocessing.connection import Connection, wait
from pathlib import Path

from inpaintvem.batch.events import Event, Outcome, Task
from inpaintvem.batch.options import Options
from inpaintvem.files.inputs import protecting

_ADVANCE_SECONDS = 0.1
_LOGGERS = ("inpaintvem", "c1vem")
_SAFE_PATH = "PYTHONSAFEPATH"
_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


class Worker:
    """Has a pipe of its own, unlike a pool's, so that its death costs one task and no other."""

    def __init__(self, options: Options, threads: int, inputs: list[Path]) -> None:
        """`inputs` are those of the whole batch, none of which it may overwrite."""
        # Spawned on every system: a fork of a process with Qt or BLAS threads can hang.
        context = multiprocessing.get_context("spawn")
        self.connection, theirs = context.Pipe()
        levels = {name: logging.getLogger(name).getEffectiveLevel() for name in _LOGGERS}
        arguments = theirs, options, threads, inputs, levels
        self._process = context.Process(target=_serve, args=arguments, daemon=True)
        self.in_hand: tuple[int, Task] | None = None
        with _no_imports_from_here(), _interrupts_held(), theirs:
            self._process.start()

    @property
    def alive(self) -> bool:
        return self._process.is_alive()

    def give(self, index: int, task: Task) -> None:
        self.in_hand = index, task
        with suppress(OSError):  # if it has just died, `receive` says so
            self.connection.send(self.in_hand)

    def receive(self) -> Event | None:
        """None for a line of its log, which goes to this process's handlers."""
        assert self.in_hand is not None
        try:
            event: Event | logging.LogRecord = self.connection.recv()
        except (EOFError, OSError):
            self._process.join(1)
            index, task = self.in_hand
            event = Outcome(index, task, "failed", f"{task.source}: {_obituary(self._process.exitcode)}")
            self.stop()
        if isinstance(event, logging.LogRecord):
            logging.getLogger(event.name).handle(event)
            return None
        if isinstance(event, Outcome):
            self.in_hand = None
        return event

    def stop(self) -> None:
        self._process.kill()  # safe at any moment, since writes are atomic
        self._process.join()
        self.connection.close()


def _obituary(status: int | None) -> str:
    if status == -9:
        return "Its worker process was killed, perhaps for lack of memory. Try fewer --jobs."
    return f"Its worker process died (exit status {status})."


@contextmanager
def _no_imports_from_here() -> Iterator[None]:
    """A child starts as `python -c`, which would run a `signal.py` that lies beside the user's scans."""
    before = os.environ.get(_SAFE_PATH)
    os.environ[_SAFE_PATH] = "1"
    try:
        yield
    finally:
        if before is None:
            os.environ.pop(_SAFE_PATH, None)
        else:
            os.environ[_SAFE_PATH] = before


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """A child inherits the blocked signal, so a Ctrl-C while it starts up prints no traceback."""
    if sys.platform == "win32":
        yield
        return
    resource_tracker.ensure_running()  # or its start would unblock the signal
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


class _Sender:
    """The worker's end of the pipe, for any of its threads. It is a queue to `QueueHandler`."""

    def __init__(self, connection: Connection) -> None:
        self._connection, self._lock = connection, threading.Lock()

    def put_nowait(self, message: Event | logging.LogRecord) -> None:
        with self._lock:
            self._connection.send(message)


def _serve(
    connection: Connection, options: Options, threads: int, inputs: list[Path], levels: dict[str, int]
) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    os.environ.update(dict.fromkeys(_THREAD_VARIABLES, "1"))
    if "numpy" in sys.modules:  # by the parent's main module, before the variables were set
        import threadpoolctl

        threadpoolctl.threadpool_limits(1)
    sender = _Sender(connection)
    for name, level in levels.items():
        logger = logging.getLogger(name)
        logger.setLevel(level)
        logger.handlers, logger.propagate = [QueueHandler(sender)], False  # type: ignore[arg-type]
    from inpaintvem.batch.job import run_task

    with suppress(EOFError, OSError), protecting(inputs):
        while True:
            index, task = connection.recv()
            due = 0.0
            for event in run_task(index, task, options, threads):
                if isinstance(event, Outcome) or time.monotonic() >= due:
                    sender.put_nowait(event)
                    due = time.monotonic() + _ADVANCE_SECONDS


def _exit_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    wait([parent.sentinel])
    os._exit(1)
