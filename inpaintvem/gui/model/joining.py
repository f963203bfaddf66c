"""Opens many files as one book, by joining them in a private PDF."""

import tempfile
from collections.abc import Generator, Sequence
from pathlib import Path

from inpaintvem.batch.options import Options
from inpaintvem.batch.plan import plan
from inpaintvem.errors import InpaintError
from inpaintvem.files.atomic import explaining_write
from inpaintvem.files.read import ImageFile
from inpaintvem.files.write import BookWriter
from inpaintvem.gui.model.drops import is_folder
from inpaintvem.gui.model.open_file import OpenFile
from inpaintvem.pipeline import Progress
from inpaintvem.project.source import SourceFile


def open_book(sources: Sequence[Path], recursive: bool = False) -> Generator[Progress, None, OpenFile]:
    """Of these files and folders, in the natural order of their names. A bad file stops it."""
    first = sources[0].absolute()
    folder = first if is_folder(first) else first.parent
    name = f"{folder.name or 'book'}.pdf"
    with explaining_write(Path(tempfile.gettempdir())):
        scratch = tempfile.TemporaryDirectory(prefix="inpaintvem-", ignore_cleanup_errors=True)
    try:
        path = Path(scratch.name, "book.pdf")
        tasks = plan(sources, path, Options(clean=True, recursive=recursive))
        inputs = [task.source for task in tasks if not task.ignored]
        warnings = [f"{task.source.name} is left out. {task.ignored}" for task in tasks if task.ignored]
        if problem := next((task.problem for task in tasks if task.problem), None):
            raise InpaintError(problem)
        with BookWriter(path) as book:
            for done, each in enumerate(inputs):
                yield Progress(done / len(inputs), f"Reading {each.name}")
                with ImageFile(each) as file:
                    book.add(file, title=each.stem)
                    warnings += file.warnings
        opened = OpenFile.of_source(SourceFile(path, scratch), name)
    except BaseException:
        scratch.cleanup()
        raise
    opened.path, opened.inputs = folder, inputs
    opened.warnings, opened.notes = tuple(warnings), tuple(book.notes)
    return opened
