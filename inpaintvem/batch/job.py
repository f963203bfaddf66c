"""One task, from its file to its output."""

import time
from collections.abc import Generator, Iterable
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path
from typing import Any

from inpaintvem.batch.events import Advance, Event, Outcome, Task
from inpaintvem.batch.marks import marks_of_page
from inpaintvem.batch.options import Options
from inpaintvem.batch.overlap import Overlap
from inpaintvem.batch.pages import chosen_pages, name_pages, parse_pages
from inpaintvem.batch.report import page_entry
from inpaintvem.errors import InpaintError
from inpaintvem.files.atomic import require_place
from inpaintvem.files.masks import require_pages
from inpaintvem.files.names import require_writable
from inpaintvem.files.page import Page
from inpaintvem.files.read import ImageFile
from inpaintvem.files.reader import NO_SCAN
from inpaintvem.files.write import PageWriter, write_field, write_mask, write_mesh
from inpaintvem.pipeline import Marks, RepairedPage, repair_page
from inpaintvem.pipeline.relay import relay
from inpaintvem.restore.result import Progress

_FIELD_ENDING, _MESH_ENDING, _DAMAGE_ENDING = ".field.npy", ".mesh.vtu", ".damage.png"
# A PDF's owner may not know which of its pages are grey, and expects to get the same book back.
_TONES_LOST = "The scan's greys and colours became black and white. Keep them with --keep-tones."


def run_task(index: int, task: Task, options: Options, threads: int) -> Generator[Event, None, None]:
    """Advances, and then one Outcome whatever goes wrong."""
    started = time.perf_counter()
    job = _Job(index, task, options, threads)
    error = None
    try:
        yield from job.run()
    except InpaintError as failure:
        error = str(failure) if str(task.source) in str(failure) else f"{task.source}: {failure}"
    except MemoryError:
        error = f"{task.source}: There is not enough memory. Try fewer --jobs or a larger --cell-size."
    except Exception as failure:  # a fault of ours must not cost the user the rest of the batch
        error = f"{task.source}: InpaintVEM failed unexpectedly ({type(failure).__name__}: {failure})."
    damaged = any(page["damaged_pixels"] for page in job.figures)
    yield Outcome(
        index,
        task,
        "failed" if error else "restored" if damaged else "copied",
        error,
        job.notes.told(job.page_count),
        job.warnings.told(job.page_count),
        time.perf_counter() - started,
        job.page_count,
        tuple(job.figures),
    )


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
        self.notes, self.warnings = _Remarks(), _Remarks()
        self.figures: list[dict[str, Any]] = []
        self.page_count = 0
        self.chosen: list[int] = []  # the pages to restore, from 0
        self.done = 0  # how many of them
        self.stays_pdf = False

    def run(self) -> Generator[Advance, None, None]:
        yield Advance(self.index, 0.0, "Reading")
        with ExitStack() as stack:
            source = stack.enter_context(ImageFile(self.task.source))
            masks = stack.enter_context(ImageFile(self.task.mask)) if self.task.mask else None
            self._check(source, masks)
            # The image appears last, so that its presence shows that the task is done.
            with PageWriter(self.task.output, source) as writer:
                yield from self._restore_pages(source, masks, writer)
                yield Advance(self.index, 1.0, "Writing")
                self._require_free(self.task.output, self.options.overwrite)
            self.notes.add(writer.notes)

    def _check(self, source: ImageFile, masks: ImageFile | None) -> None:
        options, count = self.options, source.page_count
        self.page_count, self.chosen = count, chosen_pages(options.pages, count)
        self.stays_pdf = source.is_pdf and self.task.output.suffix.lower() == ".pdf"
        if options.pages and any((last or first) > count for first, last in parse_pages(options.pages)):
            shortfall = f"--pages asks for {options.pages}, but the last page is page {count}."
            if not self.chosen:
                raise InpaintError(shortfall)
            self.warnings.add([shortfall])
        require_writable(self.task.output, count)
        require_place(self.task.output)
        if masks:
            require_pages(masks, source)
        self.warnings.add(source.warnings)
        if source.is_animation:
            self.warnings.add(["It is an animation; only the first frame was restored."])
        for wanted, ending in (
            (options.save_field, _FIELD_ENDING),
            (options.save_mesh, _MESH_ENDING),
            (options.save_damage, _DAMAGE_ENDING),
        ):
            for number in self.chosen if wanted else ():
                # On resuming, one without its image is what the interrupted run left.
                self._require_free(self._beside(number, ending), options.overwrite or options.skip_existing)

    @staticmethod
    def _require_free(path: Path, may_replace: bool) -> None:
        if not may_replace and path.exists():
            raise InpaintError(f"{path} exists. Replace it with --overwrite.")

    def _restore_pages(
        self, source: ImageFile, masks: ImageFile | None, writer: PageWriter
    ) -> Generator[Advance, None, None]:
        def read(number: int) -> tuple[Page, Marks, list[str]] | None:
            if not source.is_scan(number):  # it is not even drawn, so nothing on it can fail the file
                return None
            page = source.page(number)
            return page, *marks_of_page(page, number, masks, self.options)

        with Overlap(self.threads > 1 and len(self.chosen) > 1) as overlap:
            pages = overlap.read_ahead(read, self.chosen)
            for number in self.chosen:
                self._pass_over(source, number)
                try:
                    scan = next(pages)
                    repaired = (yield from self._restore(*scan, number)) if scan else None
                except InpaintError as error:
                    raise InpaintError(self._on_page(str(error), number)) from error
                if repaired is None:
                    self.notes.add([NO_SCAN], number)
                else:
                    overlap.write_behind(partial(self._write, writer, number, repaired))
                    self._record(number, repaired)
                self.done += 1
                del scan, repaired  # before the next is read
            self._pass_over(source, self.page_count)

    def _pass_over(self, source: ImageFile, until: int) -> None:
        """Enters the pages that were not restored, so that the report has one entry for each page."""
        for number in range(len(self.figures), until):
            shape = (0, 0)
            with suppress(InpaintError):  # --pages may leave out a broken page
                shape = source.shape(number)
            self.figures.append(page_entry(number, shape, None))

    def _restore(
        self, page: Page, marks: Marks, warnings: list[str], number: int
    ) -> Generator[Advance, None, RepairedPage]:
        self.notes.add(page.notes, number)
        self.warnings.add([*page.warnings, *warnings], number)
        run = repair_page(page, marks, self.options, workers=self.threads, keep_meshes=self.options.save_mesh)

        def advance(progress: Progress) -> Advance:
            fraction = (self.done + progress.fraction) / len(self.chosen)
            return Advance(self.index, fraction, self._on_page(progress.stage, number))

        return (yield from relay(run, advance))

    def _is_replaced(self, repaired: RepairedPage) -> bool:
        """An undamaged page of a PDF stays untouched, and so does one whose tones are kept."""
        return bool(repaired.damage.any()) or not (self.stays_pdf or self.options.keep_tones)

    def _record(self, number: int, repaired: RepairedPage) -> None:
        self.figures.append(page_entry(number, repaired.damage.shape, repaired))
        if self._is_replaced(repaired):
            self.notes.add(repaired.notes, number)
            self.warnings.add(repaired.warnings, number)
            if self.stays_pdf and repaired.bilevel.note and not self.options.keep_tones:
                self.warnings.add([_TONES_LOST], number)
        else:  # nor was it binarised
            self.notes.add((note for note in repaired.notes if note != repaired.bilevel.note), number)
        if self.options.save_mesh and not repaired.restoration.meshes:
            self.notes.add(["Nothing needed a solve, so there is no mesh to save."], number)

    def _write(self, writer: PageWriter, number: int, repaired: RepairedPage) -> None:
        if self.options.save_field:
            write_field(self._beside(number, _FIELD_ENDING), repaired.restoration.field)
        if self.options.save_mesh and repaired.restoration.meshes:
            write_mesh(self._beside(number, _MESH_ENDING), repaired.restoration.meshes)
        if self.options.save_damage:
            write_mask(self._beside(number, _DAMAGE_ENDING), repaired.damage)
        if self._is_replaced(repaired):
            writer.replace(number, repaired.toned or repaired.bilevel)

    def _beside(self, number: int, ending: str) -> Path:
        page = f".p{number + 1}" if self.page_count > 1 else ""
        return self.task.output.with_name(self.task.output.name + page + ending)

    def _on_page(self, text: str, number: int) -> str:
        return f"Page {number + 1}: {text}" if self.page_count > 1 else text
