"""Ways in: files, drops, the clipboard, samples and a batch's rows."""

import io
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QBuffer, QMimeData, QObject, Signal
from PySide6.QtGui import QGuiApplication, QImage, QImageWriter
from PySide6.QtWidgets import QWidget

from inpaintvem.errors import InpaintError
from inpaintvem.files.names import IMAGE_SUFFIXES
from inpaintvem.gui import dialogs
from inpaintvem.gui.dialogs import local_paths
from inpaintvem.gui.model import drops, gallery
from inpaintvem.gui.model.joining import open_book
from inpaintvem.gui.model.open_file import OpenFile
from inpaintvem.gui.model.reading import open_image
from inpaintvem.gui.preferences import Preferences
from inpaintvem.gui.restore import mark_edits
from inpaintvem.gui.restore.navigation import Navigation
from inpaintvem.gui.restore.saving import Saver
from inpaintvem.gui.restore.state import TabState
from inpaintvem.gui.tab import Review
from inpaintvem.gui.worker import Job, once
from inpaintvem.pipeline.loading import IMPORTING
from inpaintvem.project.layers import MarkLayer
from inpaintvem.project.source import SourceFile
from inpaintvem.project.storage import PROJECT_SUFFIX, read_project
from inpaintvem.project.work import Project
from inpaintvem.settings import Settings

Then = Callable[[OpenFile], object]


class Opener(QObject):
    started = Signal()
    batch_wanted = Signal(object)
    settings_read = Signal(object)

    def __init__(
        self, parent: QWidget, state: TabState, preferences: Preferences, saver: Saver, navigation: Navigation
    ) -> None:
        super().__init__(parent)
        self._parent, self._state, self._preferences = parent, state, preferences
        self._saver, self._navigation = saver, navigation

    def choose(self) -> None:
        kinds = {"Images, PDFs and projects": [*IMAGE_SUFFIXES, PROJECT_SUFFIX]}
        paths = dialogs.choose_files(self._parent, self._preferences, "Open", kinds)
        if len(paths) == 1:
            self.open_file(paths[0])
        elif paths:
            self.take(paths)

    def choose_mask(self) -> None:
        kinds = {"Images": list(IMAGE_SUFFIXES)}
        if paths := dialogs.choose_files(self._parent, self._preferences, "Import a mask", kinds):
            mark_edits.import_mask(self._state, paths[0])

    def take(self, paths: Sequence[Path]) -> None:
        """Does with dropped or pasted files what the user most likely means."""
        path = paths[0]
        if pair := drops.image_and_mask(paths):
            self.open_file(*pair)
        elif len(paths) > 1 or drops.is_folder(path):
            self.batch_wanted.emit(paths)
        elif not self._state.is_open or path.suffix.lower() in (PROJECT_SUFFIX, ".pdf"):
            self.open_file(path)
        else:
            self.started.emit()
            if self._state.is_busy:
                self._state.banner.tell("InpaintVEM is still working. Wait or press Cancel, and try again.")
            else:
                self._take_mask_or_image(path)

    def open_file(self, path: Path, mask: Path | None = None) -> None:
        is_project = path.suffix.lower() == PROJECT_SUFFIX

        def opened(file: OpenFile) -> None:
            self._preferences.add_recent(path)
            if mask:
                file.inputs.append(mask)
                mark_edits.check_mask(self._state)
            if is_project:
                file.project_path = path

        if is_project:
            self.open_project(lambda: read_project(path), opened)
        else:
            self._open(path.name, lambda: open_image(path, mask), opened)

    def choose_book(self) -> None:
        if folder := dialogs.choose_folder(self._parent, self._preferences, "Open a folder as one book"):
            self.open_book([folder])

    def open_book(self, sources: Sequence[Path], recursive: bool = False) -> None:
        self._open("the book", lambda: open_book(sources, recursive), lambda _: None)

    def open_project(self, read: Callable[[], Project], then: Then) -> None:
        settings: list[Settings] = []

        def job() -> OpenFile:
            with IMPORTING:
                project = read()
            settings.append(project.settings)
            return OpenFile(project)

        def opened(file: OpenFile) -> None:
            self.settings_read.emit(settings[0])
            then(file)

        self._open("the project", once(job), opened)

    def review(self, row: Review) -> None:
        def opened(file: OpenFile) -> None:
            file.result_path = row.task.output
            file.inputs += row.inputs
            self.settings_read.emit(row.options.settings)
            self._state.compare_at(self._state.page.whole)
            self._state.banner.tell(
                "The batch's repairs are made again, so that you can correct them on the right and save."
            )

        source = row.task.source
        self._open(source.name, lambda: open_image(source, row.task.mask, row.options, row.page), opened)

    def open_sample(self, name: str) -> None:
        state, is_papers, masks = self._state, name in gallery.PAPER_SAMPLES, []

        def draw() -> OpenFile:
            white, mask = gallery.draw(name)
            masks.append(MarkLayer.of(mask))
            return OpenFile.of_arrays(gallery.GALLERY[name], white, mask if is_papers else None)

        def mark() -> None:
            state.edit("Mark the damage", replace(state.work, marks=masks[0]))

        def advise(_: OpenFile) -> None:
            if is_papers:
                state.banner.tell(
                    "The damage is marked. Press Restore; “As published” runs the paper's own model."
                )
            else:
                state.banner.tell(
                    "Press Clean, or paint roughly along a scratch or over a blot.",
                    ("Mark it all for me", mark),
                )

        self._open("the sample", once(draw), advise)

    def paste(self) -> None:
        data = QGuiApplication.clipboard().mimeData()
        if data is not None and (paths := local_paths(data)):
            self.take(paths)
        else:
            self.open_picture(dialogs.picture_in(data or QMimeData()))

    def open_picture(self, picture: QImage | bytes | None) -> None:
        if picture is None:
            self.started.emit()
            self._state.banner.warn("There is no image to take. Copy an image or its file, and paste again.")
            return

        def read() -> OpenFile:
            data = picture if isinstance(picture, bytes) else _as_png(picture)
            return OpenFile.of_source(SourceFile.of_bytes("Pasted image", io.BytesIO(data)), "Pasted image")

        self._open("the image", once(read), lambda _: None)

    def close(self) -> None:
        def close() -> None:
            self._state.cancel()
            self._state.show(None)

        self._saver.ask_to_leave(close)

    def _take_mask_or_image(self, path: Path) -> None:
        if drops.is_named_mask(path):
            mark_edits.import_mask(self._state, path)
            return

        def decide(could_be_mask: bool) -> None:
            answers = ("Use as the mask", "Open as an image")
            question = f"{path.name} has the size of this image and looks like a mask. What is it?"
            answer = dialogs.ask(self._parent, question, *answers) if could_be_mask else answers[1]
            if answer == answers[0]:
                mark_edits.import_mask(self._state, path)
            elif answer:
                self.open_file(path)

        shape = self._state.page.shape
        self._state.run(f"Reading {path.name}", once(lambda: drops.could_be_mask(path, shape)), decide)

    def _open(self, name: str, job: Job, then: Then) -> None:
        """The work on show stays until the new file has been read, so a bad one costs nothing."""
        state = self._state

        def show(file: OpenFile) -> None:
            if state.settings.preset == "paper":  # it is slow, and was chosen for another image
                self.settings_read.emit(self._preferences.settings("settings"))
            state.show(file)
            self._navigation.tell_of_page()
            then(file)
            if file.warnings:
                state.banner.warn(" ".join(file.warnings + file.notes))
            elif file.notes:
                state.banner.tell(" ".join(file.notes))

        self.started.emit()
        self._saver.ask_to_leave(lambda: state.run(f"Opening {name}", job, show))


def _as_png(picture: QImage) -> bytes:
    buffer = QBuffer()
    writer = QImageWriter(buffer, b"png")
    writer.setQuality(85)  # the quickest level that compresses
    if not writer.write(picture):
        raise InpaintError(f"Cannot take the pasted image: {writer.errorString()}.")
    return bytes(buffer.data().data())
