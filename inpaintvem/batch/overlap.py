"""Reads the next page and writes the last one while this one is solved."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Self, TypeVar

Item = TypeVar("Item")


class Overlap:
    """One thread for all of a file's input and output, at most a page ahead and a page behind.

    Without `threaded`, everything is done at once, in the caller's thread.
    """

    def __init__(self, threaded: bool) -> None:
        self._thread = ThreadPoolExecutor(1, "pages") if threaded else None
        self._writing: Future[object] | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        if self._thread is not None:
            self._thread.shutdown(cancel_futures=failure is not None)
        if failure is None:
            self._await_writing()

    def read_ahead(self, read: Callable[[int], Item], indices: Sequence[int]) -> Iterator[Item]:
        if self._thread is None:
            yield from map(read, indices)
            return
        coming = [self._thread.submit(read, index) for index in indices[:1]]
        for place in range(len(indices)):
            coming += [self._thread.submit(read, index) for index in indices[place + 1 : place + 2]]
            yield coming.pop(0).result()

    def write_behind(self, write: Callable[[], object]) -> None:
        """A failure is raised by the next call, or on leaving."""
        self._await_writing()
        if self._thread is None:
            write()
        else:
            self._writing = self._thread.submit(write)

    def _await_writing(self) -> None:
        writing, self._writing = self._writing, None
        if writing is not None:
            writing.result()
