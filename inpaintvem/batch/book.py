"""Joins the results of a batch into one PDF. The book has every page, or it is not written."""

import logging
import os
import threading
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from inpaintvem import limits
from inpaintvem.batch.events import BookEvent, Event, Joined, Joining, Outcome, Part, Task
from inpaintvem.batch.options import Options
from inpaintvem.batch.pages import shortfall_of
from inpaintvem.errors import InpaintError
from inpaintvem.files.atomic import remove_leftovers, require_place, scratch_folder_for
from inpaintvem.files.inputs import is_taken, resolved
from inpaintvem.files.read import ImageFile
from inpaintvem.files.write import BookWriter

Numbered = list[tuple[int, Task]]

_log = logging.getLogger(__name__)


def run_book(
    tasks: Sequence[Task],
    options: Options,
    run: Callable[[Numbered], Generator[Event, None, None]],
    cancel: threading.Event,
) -> Generator[BookEvent, None, None]:
    """`run` gives each file's pages a PDF of their own, on any core; these are then joined in order.

    Raises InpaintError after the outcome of a file that fails.
    """
    path = tasks[0].output
    require_place(path)
    if options.skip_existing and os.path.isfile(resolved(path)):  # noqa: PTH113
        for index, task in enumerate(tasks):
            yield Outcome(index, task, "skipped", notes=("Its book exists.",))
        return
    _require_free(path, options)
    counts = yield from _count_pages(tasks, cancel)
    if cancel.is_set():
        return
    total = sum(counts.values())
    if total > limits.MAX_PAGES:
        raise InpaintError(
            f"{path} would have {total} pages, over the limit of {limits.MAX_PAGES}. Split it."
        )
    notes = shortfall_of(options.pages, total)
    remove_leftovers([path])
    with scratch_folder_for(path) as folder:
        waiting, first = Numbered(), 0
        for index, count in counts.items():
            part = Part(folder / f"{index}.pdf", range(first, first + count), total)
            waiting.append((index, replace(tasks[index], part=part)))
            first += count
        with closing(run(waiting)) as events:
            for event in events:
                yield event
                if isinstance(event, Outcome) and event.status == "failed":
                    raise _incomplete(path, [event.task])
        if not cancel.is_set():
            yield from _join([task for _, task in waiting], options, notes, cancel)


def _count_pages(tasks: Sequence[Task], cancel: threading.Event) -> Generator[Outcome, None, dict[int, int]]:
    """By task. Every file is opened now, so that a night's work does not end at one that never could be."""
    counts, failed = {}, []
    for index, task in enumerate(tasks):
        if cancel.is_set():
            return {}
        if task.ignored:
            yield Outcome(index, task, "skipped", warnings=(task.ignored,))
            continue
        try:
            if task.problem:
                raise InpaintError(task.problem)
            with ImageFile(task.source) as source:
                counts[index] = source.page_count
        except InpaintError as error:
            _log.debug("%s cannot join the book", task.source, exc_info=True)
            failed.append(task)
            yield Outcome(index, task, "failed", str(error))
    if failed:
        raise _incomplete(tasks[0].output, failed)
    return counts


def _join(
    tasks: Sequence[Task], options: Options, notes: Sequence[str], cancel: threading.Event
) -> Generator[BookEvent, None, None]:
    path = tasks[0].output
    try:
        with BookWriter(path) as book:
            for done, task in enumerate(tasks):
                yield Joining(done / len(tasks))
                if cancel.is_set():
                    raise _Cancelled
                _add(book, task)
            yield Joining(1.0)
            _require_free(path, options)
    except _Cancelled:
        return
    _log.info("Joined %d pages into %s", book.page_count, path)
    yield Joined(path, book.page_count, (*notes, *book.notes))


def _add(book: BookWriter, task: Task) -> None:
    assert task.part is not None
    try:
        with ImageFile(task.part.path) as part:
            book.add(part, title=task.source.stem)
    except InpaintError as error:
        cause = str(error).replace(str(task.part.path), str(task.source))
        raise InpaintError(f"{cause} {_incomplete(book.path, [task])}") from error
    if book.page_count != task.part.pages.stop:  # the file has changed since its pages were counted
        raise _incomplete(book.path, [task])
    task.part.path.unlink()


class _Cancelled(Exception):
    """Leaves the writer's block without a book."""


def _require_free(path: Path, options: Options) -> None:
    if is_taken(path) and not options.overwrite:
        raise InpaintError(f"{path} exists. Replace it with --overwrite.")


def _incomplete(path: Path, failed: Sequence[Task]) -> InpaintError:
    others = f" and {len(failed) - 1} more" * (len(failed) > 1)
    return InpaintError(
        f"{path} was not written, since it would lack {failed[0].source}{others}. "
        f"Mend or remove {'them' if others else 'that file'}, and run it again."
    )
