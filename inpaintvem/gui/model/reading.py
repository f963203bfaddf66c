"""Opens an image, alone or with the marks that a mask file or a batch gives it."""

from collections.abc import Generator
from contextlib import nullcontext
from pathlib import Path

import numpy as np

from inpaintvem.batch.marks import marks_of_page
from inpaintvem.batch.options import Options
from inpaintvem.files.masks import grow, mask_of_page, require_pages
from inpaintvem.files.read import ImageFile
from inpaintvem.gui.model import edits
from inpaintvem.gui.model.open_file import OpenFile
from inpaintvem.pipeline import Progress
from inpaintvem.project.layers import DAMAGED, SUSPECT, MarkLayer
from inpaintvem.project.source import SourceFile
from inpaintvem.project.work import PageWork, Search


def open_image(
    path: Path, mask: Path | None = None, batch: Options | None = None, current: int = 0
) -> Generator[Progress, None, OpenFile]:
    """A mask alone waits for Restore. With a batch's options, every page is queued as the batch did it."""
    source = SourceFile(path)
    try:
        pages: dict[int, PageWork] = {}
        with source.reading() as file, ImageFile(mask) if mask else nullcontext() as masks:
            if masks:
                require_pages(masks, file)
            for index in range(file.page_count if masks or batch else 0):
                yield Progress(index / file.page_count, f"Reading the marks of page {index + 1}")
                if file.is_scan(index):
                    pages[index] = _work(file, masks, index, batch)
            warnings = (
                *file.warnings,
                *[f"{path.name} is an animation; only its first frame is open."] * file.is_animation,
            )
        opened = OpenFile.of_source(source, path.name, pages, min(current, source.page_count - 1))
    except BaseException:
        source.close()
        raise
    opened.path, opened.warnings = path, warnings
    if batch:
        opened.keep_tones, opened.whiten, opened.straighten = batch.keep_tones, batch.whiten, batch.straighten
        opened.saved = opened.version
    return opened


def _work(file: ImageFile, masks: ImageFile | None, index: int, batch: Options | None) -> PageWork:
    marks = MarkLayer()
    if masks and batch is None:
        page = file.page(index)
        return PageWork(marks=MarkLayer.of(mask_of_page(masks, page.shape, index, page=page)))
    assert batch is not None
    if masks and (mask := marks_of_page(file.page(index), index, masks, batch)[0].mask) is not None:
        marks = MarkLayer.of(grow(mask, batch.grow) * np.uint8(SUSPECT if batch.loose else DAMAGED))
    colour = batch.mask_colours[0] if batch.mask_colours else None  # the tab offers one
    search = (
        Search(batch.detect, colour, batch.sensitivity, clean=batch.clean) if batch.finds_damage else None
    )
    return edits.add_repair(PageWork(), "Batch", marks, batch.settings, search)
