"""One task, from its file to its output."""

import logging
import time
from collections.abc import Generator, Iterable
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import partial
from typing import Any

from inpaintvem.batch.events import Advance, Event, Outcome, Task
from inpaintvem.batch.marks import marks_of_page
from inpaintvem.batch.options import Options
from inpaintvem.batch.overlap import Overlap
from inpaintvem.batch.pages import chosen_pages, name_pages, shortfall_of
from inpaintvem.batch.report import page_entry
from inpaintvem.batch.side_files import SideFiles
from inpaintvem.errors import InpaintError
from inpaintvem.files.atomic import require_place
from inpaintvem.files.inputs import is_taken
from inpaintvem.files.masks import require_pages
from inpaintvem.files.names import require_writable
from inpaintvem.files.page import Page
from inpaintvem.files.read import ImageFile
from inpaintvem.files.reader import NO_SCAN
from inpaintvem.files.write import PageWriter
from inpaintvem.pipeline import Marks, Progress, RepairedPage, relay, repair_page
from inpaintvem.pipeline.writing import write_finished

# A PDF's owner may not know which of its pages are grey, and expects to get the same book back.
_TONES_LOST = "The scan's greys and colours became black and white. Keep them with --keep-tones."
_TONES_KEPT = "The scan has clear parts through which the page shows, so it keeps its tones."

_log = logging.getLogger(__name__)


def run_task(index: int, task: Task, options: Options, threads: int) -> Generator[Event, None, None]:
    """Advances, and then one Outcome whatever goes wrong."""
    started = time.perf_counter()
    job = _Job(index, task, options, threads)
    error = None
    _log.info("%s: starting, with the mask %s, on %d threads", task.source, task.mask, threads)
    try:
        yield from job.run()
    except Exception as failure:  # even a fault of ours must not cost the user the rest of the batch
        _log.debug("%s: failed", task.source, exc_info=True)
        error = _explained(failure, task)
    is_changed = any(page["damaged_pixels"] or page["whitened"] or page["degrees"] for page in job.figures)
    outcome = Outcome(
        index,
        task,
        "failed" if error else "restored" if is_changed else "copied",
        error,
        job.notes.told(job.page_count),
        job.warnings.told(job.page_count),
        time.perf_counter() - started,
        job.page_count,
        tuple(job.figures),
        options,
    )
    _log.info("%s: %s in %.2f s", task.source, outcome.status, outcome.seconds)
    yield outcome


def _explained(failure: Exception, task: Task) -> str:
    if isinstance(failure, InpaintError):
        text = str(failure).replace(str(task.part.path), str(task.output)) if task.part else str(failure)
    elif isinstance(failure, MemoryError):
        text = "There is not enough memory. Try fewer --jobs or a larger --cell-size."
    else:
        text = f"InpaintVEM failed unexpectedly ({type(failure).__name__}: {failure}). --verbose says where."
    return text if str(task.source) in text else f"{task.source}: {text}"


class _Remarks:
    """Sentences about a file. One that holds for many pages is told once."""

    def __init__(self) -> None:
        self._pages: dict[str, set[int]] = {}

    def add(self, sentences: Iterable[str], page: int | None = None) -> None:
        for sentence in sentences:
            self._pages.setdefault(sentence, set()).update(() if page is None else (page,))

    def told(self, page_count: int) -> tuple[str, ...]:
        return tuple(
            f"{name_pages(pages)}: {sentence}" if 0 < len(pages) < page_count else sentence
            for sentence, pages in self._pages.items()
        )


class _Job:
    def __init__(self, index: int, task: Task, options: Options, threads: int) -> None:
        self.index, self.task, self.options, self.threads = index, task, options, threads
        self.target = task.part.path if task.part else task.output
        self.notes, self.warnings = _Remarks(), _Remarks()
        self.figures: list[dict[str, Any]] = []
        self.page_count = 0
        self.chosen: list[int] = []  # the pages to restore, from 0
        self.done = 0  # how many of them
        self.stays_pdf = False
        self.side_files = SideFiles(task, options, 0)

    def run(self) -> Generator[Advance, None, None]:
        yield Advance(self.index, 0.0, "Reading")
        with ExitStack() as stack:
            source = stack.enter_context(ImageFile(self.task.source))
            masks = stack.enter_context(ImageFile(self.task.mask)) if self.task.mask else None
            self._check(source, masks)
            # The image appears last, so that its presence shows that the task is done.
            with PageWriter(self.target, source) as writer:
                yield from self._restore_pages(source, masks, writer)
                yield Advance(self.index, 1.0, "Writing")
                if is_taken(self.target) and not self.options.overwrite:
                    raise InpaintError(f"{self.target} exists. Replace it with --overwrite.")
            self.notes.add(writer.notes)

    def _check(self, source: ImageFile, masks: ImageFile | None) -> None:
        options, count, part = self.options, source.page_count, self.task.part
        _log.debug("%s: %d pages, read by %s", source.path, count, type(source.reader).__name__)
        self.page_count = count
        if part is None:
            self.chosen = chosen_pages(options.pages, count)
            self.warnings.add(shortfall_of(options.pages, count))
        else:
            in_book = chosen_pages(options.pages, part.pages.stop, part.pages.start)
            self.chosen = [number - part.pages.start for number in in_book]
        self.stays_pdf = source.is_pdf and self.target.suffix.lower() == ".pdf"
        require_writable(self.target, count)
        require_place(self.target)
        if masks:
            require_pages(masks, source)
        elif self.task.lacks_mask:
            self.warnings.add([f"{options.mask} holds no mask for it, so none was used."])
        self.warnings.add(source.warnings)
        if source.is_animation:
            self.warnings.add(["It is an animation; only the first frame was restored."])
        self.side_files = SideFiles(self.task, options, count)
        self.notes.add(self.side_files.check(self.chosen))

    @property
    def _keeps_sound_pages(self) -> bool:
        """As they are stored, even where repaired ones become black and white."""
        return self.stays_pdf or self.task.joins

    @property
    def _repairs(self) -> bool:
        """False if the pages are only to be finished or joined."""
        return bool(self.task.mask or self.options.finds_damage or self.side_files.endings)

    def _restore_pages(
        self, source: ImageFile, masks: ImageFile | None, writer: PageWriter
    ) -> Generator[Advance, None, None]:
        def read(number: int) -> tuple[Page, Marks, list[str]] | None:
            if not source.is_scan(number):  # it is not even drawn, so nothing on it can fail the file
                return None
            page = source.page(number)
            return page, *marks_of_page(page, number, masks, self.options)

        if source.is_pdf and not (self._repairs or self.options.finishes):
            self.chosen = []  # an image is read all the same, so that a corrupt one does not join a book
        with Overlap(self.threads > 1 and len(self.chosen) > 1) as overlap:
            pages = overlap.read_ahead(read, self.chosen)
            for number in self.chosen:
                self._pass_over(source, number)
                try:
                    scan = next(pages)
                    repaired = (yield from self._restore(*scan, number)) if scan else None
                except InpaintError as error:
                    raise InpaintError(self._on_page(str(error), number)) from error
                if scan is None:
                    self.notes.add([NO_SCAN], number)
                else:
                    self.figures.append(page_entry(number, scan[0].shape, repaired, examined=True))
                    overlap.write_behind(partial(self._write, writer, number, repaired or scan[0]))
                self.done += 1
                del scan, repaired  # before the next is read
            self._pass_over(source, self.page_count)

    def _pass_over(self, source: ImageFile, until: int) -> None:
        """Enters the pages that were not restored, so that the report has one entry for each page."""
        for number in range(len(self.figures), until):
            shape = (0, 0)
            with suppress(InpaintError):  # --pages may leave out a broken page
                shape = source.shape(number)
            self.figures.append(page_entry(number, shape, None, examined=False))

    def _restore(
        self, page: Page, marks: Marks, warnings: list[str], number: int
    ) -> Generator[Advance, None, RepairedPage | None]:
        self.notes.add(page.notes, number)
        self.warnings.add([*page.warnings, *warnings], number)
        scan, stage = page.scan, ""
        _log.debug(
            "%s, page %d: %s %s from %s to %s, at %s dpi",
            *(
                self.task.source,
                number + 1,
                scan.model,
                scan.samples.shape,
                scan.black,
                scan.white,
                page.metadata.dpi,
            ),
        )

        def advance(progress: Progress) -> Advance:
            nonlocal stage
            if progress.stage != stage:
                _log.debug("%s, page %d: %s", self.task.source, number + 1, stage := progress.stage)
            fraction = (self.done + progress.fraction) / len(self.chosen)
            return Advance(self.index, fraction, self._on_page(progress.stage, number))

        if not self._repairs:
            yield advance(Progress(0.0, "Finishing"))
            return None
        options = self.options
        if self.stays_pdf and not options.keep_tones and page.alpha is not None and page.alpha.min() < 255:
            options = replace(options, keep_tones=True)
            self.notes.add([_TONES_KEPT], number)
        run = repair_page(page, marks, options, workers=self.threads, keep_meshes=self.options.save_mesh)
        repaired = yield from relay(run, advance)
        self._remark(number, repaired)
        return repaired

    def _is_replaced(self, repaired: RepairedPage) -> bool:
        return bool(repaired.damage.any()) or not (self._keeps_sound_pages or self.options.keep_tones)

    def _remark(self, number: int, repaired: RepairedPage) -> None:
        if self._is_replaced(repaired):
            self.notes.add(repaired.notes, number)
            self.warnings.add(repaired.warnings, number)
            if self._keeps_sound_pages and repaired.bilevel.binarised and repaired.toned is None:
                self.warnings.add([_TONES_LOST], number)
        else:  # nor was it binarised, so the note that says so is untrue
            self.notes.add((note for note in repaired.notes if note is not repaired.bilevel.note), number)
        if self.options.save_mesh and not repaired.restoration.meshes:
            self.notes.add(["Nothing needed a solve, so there is no mesh to save."], number)

    def _write(self, writer: PageWriter, number: int, result: RepairedPage | Page) -> None:
        if isinstance(result, Page):
            finishing = write_finished(writer, number, result, self.options, is_changed=False)
        else:
            self.side_files.write(number, result)
            picture, white = result.toned or result.bilevel, result.bilevel.white
            finishing = write_finished(
                writer, number, picture, self.options, is_changed=self._is_replaced(result), white=white
            )
        self.figures[number] |= {"whitened": finishing.whitened, "degrees": round(finishing.degrees, 3)}
        _log.debug("%s: %s", self.task.source, self.figures[number] | {"doubtful": "…", "left_unsure": "…"})

    def _on_page(self, text: str, number: int) -> str:
        return f"Page {number + 1}: {text}" if self.page_count > 1 else text
