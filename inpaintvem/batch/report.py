"""The JSON record of a batch."""

import json
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from inpaintvem import __version__
from inpaintvem.batch.events import STATUSES, Outcome, Task
from inpaintvem.batch.options import Options
from inpaintvem.files.atomic import atomic_write

REPORT_VERSION = 1


def write_report(
    path: Path, tasks: Sequence[Task], outcomes: Mapping[int, Outcome], options: Options, seconds: float
) -> None:
    """Tasks without an outcome, as after Ctrl-C, are listed as unfinished."""
    files = [_entry(task, outcomes.get(index)) for index, task in enumerate(tasks)]
    counts = Counter(entry["status"] for entry in files)
    report = {
        "version": REPORT_VERSION,
        "inpaintvem": __version__,
        "options": asdict(options),
        "summary": {status: counts[status] for status in (*STATUSES, "unfinished")},
        "seconds": round(seconds, 3),
        "files": files,
    }
    text = json.dumps(report, indent=2, ensure_ascii=False, default=str)
    with atomic_write(path) as file:
        # A name that is not valid Unicode becomes a JSON escape.
        file.write(f"{text}\n".encode(errors="backslashreplace"))


def _entry(task: Task, outcome: Outcome | None) -> dict[str, Any]:
    has_output = outcome is not None and outcome.status != "failed" and not task.ignored
    return {
        "input": task.source,
        "mask": task.mask,
        "output": task.output if has_output else None,
        "status": outcome.status if outcome else "unfinished",
        "error": outcome.error if outcome else None,
        "warnings": outcome.warnings if outcome else (),
        "notes": outcome.notes if outcome else (),
        "seconds": round(outcome.seconds, 3) if outcome else 0,
        "pages": outcome.figures if outcome else (),
    }
