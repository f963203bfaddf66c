"""What the engine and its ranks say to each other."""

from collections.abc import Sequence
from typing import Any, NamedTuple, Protocol


class Order(NamedTuple):
    """Call the method `verb` of a `Rank`, once it has dropped the spaces and jobs that are `released`."""

    verb: str
    arguments: tuple[Any, ...]
    released: tuple[int, ...]


class Installation(NamedTuple):
    """The answer to the order `describe`."""

    petsc: str
    mpi: str
    mumps: bool
    hypre: bool


class Team(Protocol):
    size: int

    def ask(self, orders: Sequence[Order]) -> list[Any]:
        """Give each rank its order and wait for their answers. Raises SolverError if they fail."""
        ...

    def close(self) -> None: ...
