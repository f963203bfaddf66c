"""The JSON record of a batch."""

from __future__ import annotations

import json
import logging
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

from inpaintvem import __version__
from inpaintvem.batch.events import STATUSES, Joined, Outcome, Task
from inpaintvem.batch.options import Options
from inpaintvem.errors import SettingsError
from inpaintvem.files.atomic import atomic_write

if TYPE_CHECKING:
    from inpaintvem.pipeline import RepairedPage

REPORT_VERSION = 1  # keys may be added to a version, and none changes its meaning


def write_report(
    path: Path,
    tasks: Sequence[Task],
    outcomes: Mapping[int, Outcome],
    options: Options,
    seconds: float,
    book: Joined | None = None,
) -> None:
    """Tasks without an outcome, as after Ctrl-C, are listed as unfinished. So are a lost book's."""
    files = [_entry(task, outcomes.get(index), book) for index, task in enumerate(tasks)]
    done = _done_earlier(path) if options.skip_existing else {}
    for task, entry in zip(tasks, files, strict=True):
        key = str(task.output), str(task.source) if task.joins else None
        entry["earlier"] = done.get(key) if entry["status"] == "skipped" else None
    counts = Counter(entry["status"] for entry in files)
    report = {
        "version": REPORT_VERSION,
        "inpaintvem": __version__,
        "options": asdict(options) | {"mask_colour": _first_code(options)},
        "summary": {status: counts[status] for status in (*STATUSES, "unfinished")},
        "warnings": sum(len(entry["warnings"]) for entry in files),
        "seconds": round(seconds, 3),
        "book": {"output": book.path, "pages": book.pages, "notes": book.notes} if book else None,
        "files": files,
    }
    text = json.dumps(report, indent=2, ensure_ascii=False, default=str)
    with atomic_write(path) as file:
        # A name that is not valid Unicode becomes a JSON escape.
        file.write(f"{text}\n".encode(errors="backslashreplace"))


def _done_earlier(path: Path) -> dict[tuple[str, str | None], dict[str, Any]]:
    """By output, and in a book by input too, what the report at `path` says of the run that wrote it.

    A resumed batch replaces its report, which would lose the warnings and doubtful places of the files done.
    """
    try:
        entries = [entry.get("earlier") or entry for entry in json.loads(path.read_bytes())["files"]]
        return {
            (entry["output"], entry["input"] if entry.get("first_page") else None): entry
            for entry in entries
            if entry["status"] in ("restored", "copied")
        }
    except FileNotFoundError:
        return {}
    except (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
        logging.getLogger(__name__).warning(
            "Warning: %r held no readable report, so nothing of it is kept.", str(path)
        )
        return {}


def page_entry(
    index: int, shape: tuple[int, ...], repaired: RepairedPage | None, *, examined: bool
) -> dict[str, Any]:
    """What the report says of a page, before it is finished. `repaired` is None if no damage was sought."""
    from inpaintvem.pipeline import Figures  # loads NumPy

    figures = asdict(repaired.restoration.figures if repaired else Figures())
    del figures["changes"]
    return {
        "page": index + 1,
        "width": shape[1],
        "height": shape[0],
        "examined": examined,
        "damaged_pixels": len(repaired.restoration.damaged_field) if repaired else 0,
        "damage_box": _box_of_damage(repaired) if repaired else None,
        "found": repaired.counts if repaired else {},
        "doubtful": [place._asdict() for place in repaired.doubtful] if repaired else [],
        "left_unsure": [place._asdict() for place in repaired.spared] if repaired else [],
        "whitened": False,
        "degrees": 0.0,
        **figures,
    }


def _box_of_damage(repaired: RepairedPage) -> dict[str, int] | None:
    import numpy as np  # a batch is planned without it

    columns, rows = (np.flatnonzero(repaired.damage.any(axis)).tolist() for axis in (0, 1))
    return (
        {"left": columns[0], "top": rows[0], "right": columns[-1] + 1, "bottom": rows[-1] + 1}
        if rows
        else None
    )


def _first_code(options: Options) -> tuple[int, int, int] | None:
    """For readers that know of one colour only, as red, green and blue."""
    for colour in options.mask_colours:
        if not isinstance(colour, str):
            return colour
        from inpaintvem.files.masks import parse_colour  # loads Pillow

        with suppress(SettingsError):  # "any" and "transparent" have no code
            return parse_colour(colour)
    return None


def _entry(task: Task, outcome: Outcome | None, book: Joined | None) -> dict[str, Any]:
    if task.joins and book is None and outcome and outcome.status in ("restored", "copied"):
        outcome = None
    part = outcome.task.part if outcome and book else None
    has_output = outcome is not None and outcome.status != "failed" and not task.ignored
    return {
        "input": task.source,
        "mask": task.mask,
        "output": task.output if has_output else None,
        "first_page": part.pages.start + 1 if part else None,
        "status": outcome.status if outcome else "unfinished",
        "error": outcome.error if outcome else None,
        "warnings": outcome.warnings if outcome else (),
        "notes": outcome.notes if outcome else (),
        "seconds": round(outcome.seconds, 3) if outcome else 0,
        "pages": outcome.figures if outcome else (),
    }
