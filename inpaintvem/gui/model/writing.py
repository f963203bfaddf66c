"""Writes the repaired file."""

from collections.abc import Generator
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path

from inpaintvem.batch.pages import name_pages
from inpaintvem.files.write import PageWriter
from inpaintvem.gui.model.open_file import read_page
from inpaintvem.gui.model.warm_up import load
from inpaintvem.project.work import PageWork, Project
from inpaintvem.restore.result import Progress


def write_result(path: Path, project: Project) -> Generator[Progress, None, list[str]]:
    """Returns what the format could not keep. With tones kept, pages without repairs pass through."""
    source, losing = project.source, []
    with source.reading() if source else nullcontext() as file, PageWriter(path, file) as writer:
        for index in range(project.page_count):
            work = project.pages.get(index, PageWork())
            if file and project.keep_tones and not work.fills:
                continue
            yield Progress(index / project.page_count, f"Saving {path.name}")
            page = read_page(source, index, work)
            if page.scan and project.keep_tones:
                writer.replace(index, page.in_tones(page.whole))
            elif page.scan and page.can_be_repaired:
                load("inpaintvem.tones.thresholds")
                metadata, page = page.scan.metadata, page.binarised()
                losing += [index] if page.loss() else []
                bilevel = page.in_black_and_white(page.whole)
                writer.replace(index, replace(bilevel, metadata=metadata))
            elif file is None:
                writer.replace(index, page.in_black_and_white(page.whole))
            elif work.fills:  # a project holds only part of the metadata
                writer.replace(
                    index, replace(page.in_black_and_white(page.whole), metadata=file.page(index).metadata)
                )
    loss = "Much of what looks like writing is lost in black and white. “Tones” keeps it."
    where = f"{name_pages(losing)}: " if losing and project.page_count > 1 else ""
    return [*writer.notes, *[where + loss] * bool(losing)]
