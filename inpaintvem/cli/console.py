"""Messages and progress, on standard error. A user's text is never read as markup."""

import re
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Protocol

_PLAIN_LINE_SECONDS = 10
# Control characters in a file's name could drive the terminal; surrogates stand for undecodable bytes.
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff]")


class Bar(Protocol):
    def update(self, fraction: float, stage: str = "") -> None: ...


def say(text: str) -> None:
    with suppress(OSError):  # a closed pipe or a full log must not stop the work
        print(_printable(text), file=sys.stderr, flush=True)


@contextmanager
def progress_bar(label: str) -> Iterator[Bar]:
    """A bar on a terminal, above which `say` prints; elsewhere a plain line now and then."""
    if sys.stderr is None or not sys.stderr.isatty():
        yield _PlainLines(label)
        return
    from rich import progress
    from rich.console import Console
    from rich.table import Column

    clipped = Column(no_wrap=True, overflow="ellipsis", ratio=1)
    with progress.Progress(
        progress.TextColumn(
            "{task.description}", markup=False, table_column=Column(max_width=30, no_wrap=True)
        ),
        progress.BarColumn(bar_width=24),
        progress.TaskProgressColumn(),
        progress.TimeRemainingColumn(),
        progress.TextColumn("{task.fields[stage]}", markup=False, table_column=clipped),
        console=Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True),
        transient=True,
        expand=True,
        redirect_stdout=False,
        refresh_per_second=4,
        speed_estimate_period=600,
    ) as display:
        task = display.add_task(_printable(label), total=1, stage="")

        class Live:
            def update(self, fraction: float, stage: str = "") -> None:
                display.update(task, completed=fraction, stage=_printable(stage))

        yield Live()


class _PlainLines:
    def __init__(self, label: str) -> None:
        self._label = label
        self._due = time.monotonic() + _PLAIN_LINE_SECONDS

    def update(self, fraction: float, stage: str = "") -> None:
        if time.monotonic() >= self._due:
            self._due = time.monotonic() + _PLAIN_LINE_SECONDS
            say(f"{self._label}: {fraction:.0%} {stage}".rstrip())


def _printable(text: str) -> str:
    return _UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], text)
