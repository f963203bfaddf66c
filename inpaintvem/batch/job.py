"""One task, from its file to its output."""

import time
from collections.abc import Generator
from contextlib import ExitStack, closing
from dataclasses import asdict
from pathlib import Path
from typing import Any

from inpaintvem.batch.events import Advance, Event, Outcome, Task
from inpaintvem.batch.marks import marks_of_page
from inpaintvem.batch.options import Options
from inpaintvem.errors import InpaintError
from inpaintvem.files.atomic import require_place
from inpaintvem.files.masks import require_pages
from inpaintvem.files.names import require_writable
from inpaintvem.files.page import Page
from inpaintvem.files.read import ImageFile
from inpaintvem.files.write import encode_page, write_encoded, write_field, write_mesh
from inpaintvem.pipeline import RepairedPage, repair_page

_FIELD_ENDING, _MESH_ENDING = ".field.npy", ".mesh.vtu"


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
        tuple(job.notes),
        tuple(job.warnings),
        time.perf_counter() - started,
        job.page_count,
        tuple(job.figures),
    )


class _Job:
    def __init__(self, index: int, task: Task, options: Options, threads: int) -> None:
        self.index, self.task, self.options, self.threads = index, task, options, threads
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self.figures: list[dict[str, Any]] = []
        self.page_count = 0
        self.number = 0  # of the page in hand, from 0

    def run(self) -> Generator[Advance, None, None]:
        yield Advance(self.index, 0.0, "Reading")
        with ExitStack() as stack:
            source = stack.enter_context(ImageFile(self.task.source))
            masks = stack.enter_context(ImageFile(self.task.mask)) if self.task.mask else None
            self.page_count = source.page_count
            self._check(source, masks)
            encoded = []
            for number in range(self.page_count):
                self.number = number
                try:
                    repaired = yield from self._restore(source.page(self.number), masks)
                except InpaintError as error:
                    raise InpaintError(self._on_page(str(error))) from error
                self._record(repaired)
                encoded.append(encode_page(self.task.output, repaired.bilevel))
                yield Advance(self.index, (self.number + 1) / self.page_count, self._on_page("Writing"))
        # The image goes last, so that its presence shows that the task is done.
        self._require_free(self.task.output, self.options.overwrite)
        write_encoded(self.task.output, encoded)

    def _check(self, source: ImageFile, masks: ImageFile | None) -> None:
        require_writable(self.task.output, source.page_count)
        require_place(self.task.output)
        if masks:
            require_pages(masks, source)
        if source.is_animation:
            self.warnings.append("It is an animation; only the first frame was restored.")
        for wanted, ending in (
            (self.options.save_field, _FIELD_ENDING),
            (self.options.save_mesh, _MESH_ENDING),
        ):
            for number in range(source.page_count if wanted else 0):
                # On resuming, one without its image is what the interrupted run left.
                self._require_free(
                    self._beside(number, ending), self.options.overwrite or self.options.skip_existing
                )

    @staticmethod
    def _require_free(path: Path, may_replace: bool) -> None:
        if not may_replace and path.exists():
            raise InpaintError(f"{path} exists. Replace it with --overwrite.")

    def _restore(self, page: Page, masks: ImageFile | None) -> Generator[Advance, None, RepairedPage]:
        marks, warnings = marks_of_page(page, self.number, masks, self.options)
        self.warnings += map(self._on_page, warnings)
        run = repair_page(page, marks, self.options, workers=self.threads, keep_meshes=self.options.save_mesh)
        with closing(run):
            while True:
                try:
                    progress = next(run)
                except StopIteration as end:
                    return end.value
                fraction = (self.number + progress.fraction) / self.page_count
                yield Advance(self.index, fraction, self._on_page(progress.stage))

    def _record(self, repaired: RepairedPage) -> None:
        result = repaired.restoration
        self.notes += map(self._on_page, repaired.notes)
        self.warnings += map(self._on_page, repaired.warnings)
        height, width = result.image.shape
        figures = {"width": width, "height": height, "damaged_pixels": len(result.damaged_field)}
        figures |= {k: v for k, v in asdict(result.figures).items() if k != "changes"}
        self.figures.append(figures | {"doubtful": [place._asdict() for place in repaired.doubtful]})
        if self.options.save_field:
            write_field(self._beside(self.number, _FIELD_ENDING), result.field)
        if self.options.save_mesh and result.meshes:
            write_mesh(self._beside(self.number, _MESH_ENDING), result.meshes)
        elif self.options.save_mesh:
            self.notes.append(self._on_page("Nothing needed a solve, so there is no mesh to save."))

    def _beside(self, number: int, ending: str) -> Path:
        page = f".p{number + 1}" if self.page_count > 1 else ""
        return self.task.output.with_name(self.task.output.name + page + ending)

    def _on_page(self, text: str) -> str:
        return f"Page {self.number + 1}: {text}" if self.page_count > 1 else text
