"""Writes the repaired file, and shows a page as it would be written."""

from collections.abc import Generator
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from c1vem.arrays import Bools
from inpaintvem.batch.pages import name_pages
from inpaintvem.files.page import Bilevel, Page
from inpaintvem.files.write import PageWriter
from inpaintvem.gui.model.open_file import read_page
from inpaintvem.gui.model.open_page import OpenPage
from inpaintvem.pipeline import Progress, RepairOptions, finish
from inpaintvem.pipeline.writing import write_finished
from inpaintvem.project.work import BlackAndWhite, PageWork, Project

_LOSS = "Much of what looks like writing is lost in black and white. “Tones” keeps it."


class Previewed(NamedTuple):
    page: OpenPage
    degrees: float


def write_result(path: Path, project: Project) -> Generator[Progress, None, list[str]]:
    """Returns what the user should know of the file. Pages that nothing changes pass through."""
    source, options, losing = project.source, _finishing(project), []
    with source.reading() if source else nullcontext() as file, PageWriter(path, file) as writer:
        for index in range(project.page_count):
            work = project.pages.get(index, PageWork())
            is_repaired = any(fill.kept.any() for fill in work.fills)
            if file and project.keep_tones and not (is_repaired or options.finishes):
                continue
            yield Progress(index / project.page_count, f"Saving {path.name}")
            if not (page := read_page(source, index, work)).can_be_repaired:
                continue
            if is_cut := page.scan is not None and not project.keep_tones:
                page = page.binarised()
                losing += [index] if page.share_lost() else []
            if file and not (is_repaired or is_cut or options.finishes):
                continue
            picture = _picture(page, project)
            if file:  # a project holds only part of the metadata
                picture = replace(picture, metadata=(page.scan or file.page(index)).metadata)
            is_changed = is_repaired or is_cut or file is None
            write_finished(writer, index, picture, options, is_changed=is_changed, white=_white(page))
        yield Progress(1.0, f"Checking {path.name}")
    where = f"{name_pages(losing)}: " if losing and project.page_count > 1 else ""
    return [*writer.notes, *[where + _LOSS] * bool(losing)]


def preview_page(page: OpenPage, project: Project) -> Previewed:
    if not page.can_be_repaired:
        return Previewed(page, 0.0)
    page = page.binarised()
    picture, degrees = finish(_picture(page, project), _finishing(project), _white(page))  # type: ignore[type-var]
    if isinstance(picture, Bilevel):
        return Previewed(OpenPage(None, PageWork(BlackAndWhite.of(picture))), degrees)
    return Previewed(OpenPage(picture, PageWork()), degrees)


def _finishing(project: Project) -> RepairOptions:
    return RepairOptions(whiten=project.whiten, straighten=project.straighten)


def _picture(page: OpenPage, project: Project) -> Page | Bilevel:
    return (
        page.in_tones(page.whole) if page.scan and project.keep_tones else page.in_black_and_white(page.whole)
    )


def _white(page: OpenPage) -> Bools | None:
    return page.white(page.whole) if page.work.image else None
