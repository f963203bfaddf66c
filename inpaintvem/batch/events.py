"""What a batch is made of, and what it reports."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, NamedTuple

from inpaintvem.batch.options import Options

Status = Literal["restored", "copied", "skipped", "failed"]
STATUSES: tuple[Status, ...] = ("restored", "copied", "skipped", "failed")


class Part(NamedTuple):
    """A file's place in a book."""

    path: Path  # where its pages wait for the others
    pages: range  # in the book, from 0
    book_pages: int


@dataclass(frozen=True, slots=True)
class Task:
    source: Path
    output: Path
    mask: Path | None = None
    problem: str | None = None  # why it fails without being tried
    ignored: str | None = None  # why it is passed over, though it looks like a picture
    lacks_mask: bool = False  # a mask was to be paired with it, and there is none
    joins: bool = False  # `output` is a book, which all the tasks share
    part: Part | None = None  # known once the book's pages have been counted


@dataclass(frozen=True, slots=True)
class Advance:
    index: int  # of the task
    fraction: float
    stage: str


@dataclass(frozen=True, slots=True)
class Outcome:
    """The last event of a task. `copied` means that nothing was repaired, whitened or turned."""

    index: int
    task: Task
    status: Status
    error: str | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    seconds: float = 0.0
    pages: int = 0
    figures: tuple[dict[str, Any], ...] = ()  # one for each page, as in the report
    options: Options = field(default_factory=Options)  # with which the pages were examined


@dataclass(frozen=True, slots=True)
class Joining:
    """After the outcomes of a book's tasks: how much of it has been put together."""

    fraction: float


@dataclass(frozen=True, slots=True)
class Joined:
    """The last event of a book. Without it there is no book, whatever the outcomes say."""

    path: Path
    pages: int
    notes: tuple[str, ...] = ()


Event = Advance | Outcome
BookEvent = Event | Joining | Joined
