"""What a batch is made of, and what it reports."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

Status = Literal["restored", "copied", "skipped", "failed"]
STATUSES: tuple[Status, ...] = ("restored", "copied", "skipped", "failed")


@dataclass(frozen=True, slots=True)
class Task:
    source: Path
    output: Path
    mask: Path | None = None
    problem: str | None = None  # why it fails without being tried
    ignored: str | None = None  # why it is passed over, though it looks like a picture


@dataclass(frozen=True, slots=True)
class Advance:
    index: int  # of the task
    fraction: float
    stage: str


@dataclass(frozen=True, slots=True)
class Outcome:
    """The last event of a task. `copied` means that there was no damage."""

    index: int
    task: Task
    status: Status
    error: str | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    seconds: float = 0.0
    pages: int = 0
    figures: tuple[dict[str, Any], ...] = ()  # one for each page, as in the report


Event = Advance | Outcome
