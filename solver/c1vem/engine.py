"""Where a run takes place: in this process, or on MPI ranks behind the same interface."""

from collections.abc import Callable, Generator, Iterator
from typing import Protocol

from c1vem.assembly.space import Space
from c1vem.linear.backend import Backend
from c1vem.linear.embedded import EmbeddedBackend
from c1vem.stepping.step import Step

# A job builds its equation on the space that it is given, which on a rank is a `Space.part`, and yields
# the steps there. It must pickle, and hold its data for the whole mesh.
Job = Callable[[Space, Backend], Iterator[Step]]


class Runner(Protocol):
    def __call__(self, job: Job) -> Generator[Step]:
        """The job's steps, with c on the whole space. Closing the iterator cancels the job."""
        ...


class Engine(Protocol):
    def on(self, space: Space) -> Runner:
        """Get ready for any number of jobs on this space, one at a time."""
        ...

    def close(self) -> None: ...


class EmbeddedEngine:
    """Runs in the calling thread; several threads may share it."""

    def on(self, space: Space) -> Runner:
        backend = EmbeddedBackend(space.graph)

        def run(job: Job) -> Generator[Step]:
            yield from job(space, backend)

        return run

    def close(self) -> None:
        """It holds nothing."""
