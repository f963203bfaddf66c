"""Runs a generator on a background thread and hands what it yields to the window's thread."""

import logging
import queue
import threading
import time
from collections.abc import Callable, Generator
from contextlib import closing, suppress
from typing import Any

from PySide6.QtCore import QObject, QTimer, Signal

from inpaintvem.errors import InpaintError

Job = Callable[[], Generator[Any, None, Any]]

_POLL_MS = 15
_DELIVERY_SECONDS = 0.02  # of one turn of the event loop
_BACKLOG = 256  # a job that outruns the window waits for it, so memory stays bounded
_running: set["Worker"] = set()


class Worker(QObject):
    """One run of `job`, which is called on the new thread and may do its slow imports there.

    Every signal is emitted on the window's thread. After `cancel`, only `finished` is. A finished worker
    deletes itself.
    """

    yielded = Signal(object)
    returned = Signal(object)
    failed = Signal(str)  # a sentence for the user
    finished = Signal()  # the thread has ended, in whatever way

    def __init__(self, job: Job, parent: QObject, cancelled: threading.Event | None = None) -> None:
        """`cancelled` is set by `cancel`, for a job that can stop between its yields."""
        super().__init__(parent)
        self._cancelled = cancelled or threading.Event()
        self._reports: queue.Queue[tuple[str, Any]] = queue.Queue(_BACKLOG)
        self._thread = threading.Thread(target=self._run, args=(job,), name="inpaintvem-worker")
        self._timer = QTimer(self, interval=_POLL_MS)
        self._timer.timeout.connect(self._deliver)

    @property
    def is_running(self) -> bool:
        return self in _running

    def start(self) -> None:
        if self._cancelled.is_set():
            return
        _running.add(self)
        self._thread.start()
        self._timer.start()

    def cancel(self) -> None:
        """Has the generator closed at its next yield. Returns at once."""
        self._cancelled.set()

    def stop(self) -> None:
        """Cancels, and waits for the thread to end."""
        if self.is_running:
            self.cancel()
            self._thread.join()
            self._finish()

    def wait(self) -> None:
        """Blocks until the job has run to its end and all its signals are emitted."""
        while self.is_running:
            self._thread.join(0.01)
            self._deliver()

    def _run(self, job: Job) -> None:
        try:
            with closing(job()) as steps:
                while not self._cancelled.is_set():
                    self._report("yielded", next(steps))
        except StopIteration as end:
            self._report("returned", end.value)
        except Exception as error:
            self._report("failed", explain(error))

    def _report(self, signal: str, value: object) -> None:
        while not self._cancelled.is_set():
            with suppress(queue.Full):
                return self._reports.put((signal, value), timeout=0.05)

    def _deliver(self) -> None:
        ended = not self._thread.is_alive()
        deadline = time.monotonic() + _DELIVERY_SECONDS
        while not self._reports.empty() and time.monotonic() < deadline:
            signal, value = self._reports.get()
            if not self._cancelled.is_set():
                getattr(self, signal).emit(value)
        if ended and self._reports.empty():
            self._finish()

    def _finish(self) -> None:
        if self.is_running:
            _running.remove(self)
            self._timer.stop()
            self.finished.emit()
            self.deleteLater()


def once(function: Callable[[], Any]) -> Job:
    """A plain function as a job. It runs to its end even if cancelled midway."""

    def job() -> Generator[Any, None, Any]:
        yield from ()
        return function()

    return job


def stop_workers(owner: QObject) -> None:
    """Cancels every worker that descends from `owner`, and waits for them."""
    workers = list(owner.findChildren(Worker))
    for worker in workers:
        worker.cancel()
    for worker in workers:
        worker.stop()


def explain(error: BaseException) -> str:
    if isinstance(error, InpaintError):
        return str(error)
    if isinstance(error, MemoryError):
        return "There is not enough memory for this. Close other programs, or work on a smaller part."
    logging.getLogger("inpaintvem").error("Unexpected failure", exc_info=error)
    return (
        f"InpaintVEM met a fault of its own ({type(error).__name__}: {error}). "
        "Your work is still open: save it as a project, and try again."
    )
