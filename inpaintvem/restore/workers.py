"""The use of the cores: regions run in threads, and BLAS in none of its own."""

import queue
import threading
from collections.abc import Generator, Sequence
from contextlib import ExitStack, closing
from functools import cached_property
from typing import TypeVar

from threadpoolctl import ThreadpoolController

Item = TypeVar("Item")

_HEARTBEAT = 0.1  # seconds


class OneBlasThread:
    """While any run is inside it, BLAS keeps to one thread, so that rounding does not depend on the cores."""

    def __init__(self) -> None:
        self._lock, self._runs, self._limit = threading.Lock(), 0, ExitStack()

    @cached_property
    def _libraries(self) -> ThreadpoolController:
        return ThreadpoolController()  # slow: it looks through every loaded library

    def __enter__(self) -> None:
        with self._lock:
            if not self._runs:
                self._limit.enter_context(self._libraries.limit(limits=1, user_api="blas"))
            self._runs += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._runs -= 1
            if not self._runs:
                self._limit.close()


def merged(tasks: Sequence[Generator[Item]], workers: int) -> Generator[Item | None]:
    """Yields None now and then while nothing comes, so that the caller can cancel. No thread outlives it."""
    if workers == 1 or len(tasks) == 1:
        for task in tasks:
            yield from task
        return

    waiting = list(reversed(tasks))
    reports: queue.SimpleQueue[Item | BaseException] = queue.SimpleQueue()
    stop, lock = threading.Event(), threading.Lock()

    def work() -> None:
        try:
            while not stop.is_set():
                with lock:
                    if not waiting:
                        break
                    task = waiting.pop()
                with closing(task):
                    for item in task:
                        reports.put(item)
                        if stop.is_set():
                            break
            reports.put(StopIteration())
        except BaseException as error:
            reports.put(error)

    threads = [
        threading.Thread(target=work, name="restore", daemon=True) for _ in range(min(workers, len(tasks)))
    ]
    for thread in threads:
        thread.start()
    try:
        running = len(threads)
        while running:
            try:
                report = reports.get(timeout=_HEARTBEAT)
            except queue.Empty:
                yield None
                continue
            if isinstance(report, StopIteration):
                running -= 1
            elif isinstance(report, BaseException):
                raise report
            else:
                yield report
    finally:
        stop.set()
        for thread in threads:
            thread.join()
