"""A run is a generator that yields reports and returns its result. These consume one."""

from collections.abc import Callable, Generator
from contextlib import closing
from typing import TypeVar

Report = TypeVar("Report")
Relayed = TypeVar("Relayed")
Result = TypeVar("Result")


def relay(
    run: Generator[Report, None, Result], convert: Callable[[Report], Relayed]
) -> Generator[Relayed, None, Result]:
    """As `yield from run`, with each report converted."""
    with closing(run):
        while True:
            try:
                report = next(run)
            except StopIteration as end:
                return end.value
            yield convert(report)


def run_to_end(
    run: Generator[Report, None, Result], told: Callable[[Report], object] | None = None
) -> Result:
    """`told` is called with each report, and cancels by raising."""
    with closing(run):
        while True:
            try:
                report = next(run)
            except StopIteration as end:
                return end.value
            if told is not None:
                told(report)
