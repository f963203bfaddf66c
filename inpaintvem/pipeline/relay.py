"""Passes a run's reports on in another form."""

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
