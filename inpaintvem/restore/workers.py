"""Runs several generators at once in threads, and merges what they yield."""

import os
import queue
import threading
from collections.abc import Generator, Sequence
from contextlib import closing
from typing import TypeVar

Item = TypeVar("Item")

_HEARTBEAT = 0.1  # seconds


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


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
