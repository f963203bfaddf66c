"""Ways in: files, drops, the clipboard and samples."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QGuiApplication, QImage
from PySide6.QtWidgets import QWidget

from inpaintvem.files.names import IMAGE_SUFFIXES
from inpaintvem.files.pixels import page_from_array
from inpaintvem.gui import dialogs
from inpaintvem.gui.dialogs import local_paths
from inpaintvem.gui.model import drops, gallery
from inpaintvem.gui.model.open_file import OpenFile
from inpaintvem.gui.model.open_page import OpenPage
from inpaintvem.gui.model.warm_up import IMPORTING
from inpaintvem.gui.preferences import Preferences
from inpaintvem.gui.restore import mark_edits
from inpaintvem.gui.restore.saving import Saver
from inpaintvem.gui.restore.state import TabState
from inpaintvem.gui.worker import Job, once
from inpaintvem.project.archive import PROJECT_SUFFIX, Project, ProjectPage, read_project


class Opener(QObject):
    started = Signal()
    batch_wanted = Signal(object)
    settings_read = Signal(object)

    def __init__(self, parent: QWidget, state: TabState, preferences: Preferences, saver: Saver) -> None:
        super().__init__(parent)
        self._parent, self._state, self._preferences, self._saver = parent, state, preferences, saver

    def choose(self) -> None:
        kinds = {"Images and projects": [*IMAGE_SUFFIXES, PROJECT_SUFFIX]}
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
        elif self._state.book is None or _is_project(path):
            self.open_file(path)
        else:
            self._when_idle(lambda: self._take_mask_or_image(path))

    def open_file(self, path: Path, mask: Path | None = None) -> None:
        def opened(book: OpenFile) -> None:
            self._preferences.add_recent(path)
            if book.is_animation:
                self._state.banner.warn(f"{path.name} is an animation; only its first frame is open.")
            if mask:
                mark_edits.check_mask(self._state)
            if _is_project(path):
                book.project_path = path

        if _is_project(path):
            self.open_project(path, opened)
        else:
            self._open(path.name, lambda: OpenFile.read(path, mask), opened)

    def open_project(self, path: Path, then: Callable[[OpenFile], object]) -> None:
        projects: list[Project] = []

        def read() -> OpenFile:
            with IMPORTING:
                projects.append(read_project(path))
            return OpenFile.from_project(projects[0])

        def opened(book: OpenFile) -> None:
            self.settings_read.emit(projects[0].settings)
            then(book)

        self._open("the project", once(read), opened)

    def open_sample(self, name: str) -> None:
        text = "The damage in this sample is already marked in pink. Press Restore."
        if name in gallery.PAPER_SAMPLES:
            text += " The preset “As published” runs the paper's own model."
        job = once(lambda: OpenFile.from_arrays(gallery.GALLERY[name], *gallery.draw(name)))
        self._open("the sample", job, lambda _: self._state.banner.tell(text))

    def paste(self) -> None:
        clipboard = QGuiApplication.clipboard()
        data = clipboard.mimeData()
        if data is not None and (paths := local_paths(data)):
            self.take(paths)
        else:
            self.open_picture(clipboard.image())

    def open_picture(self, picture: object) -> None:
        if not isinstance(picture, QImage) or picture.isNull():
            self.started.emit()
            self._state.banner.warn("There is no image to take. Copy an image or its file, and paste again.")
            return

        def read() -> OpenFile:
            rgba = picture.convertToFormat(QImage.Format.Format_RGBA8888)
            pixels = np.frombuffer(rgba.constBits(), np.uint8).reshape(rgba.height(), -1, 4)
            return OpenFile.from_page("Pasted image", page_from_array(pixels[:, : rgba.width()].copy()))

        self._open("the image", once(read), lambda _: None)

    def close(self) -> None:
        def close() -> None:
            self._state.cancel()
            self._state.banner.hide()
            self._state.show(None)

        self._saver.ask_to_leave(close)

    def turn_to(self, index: int) -> None:
        book = self._state.book
        if book is None or index == book.index or not 0 <= index < book.page_count or self._state.is_busy:
            return

        def turn(prepared: tuple[ProjectPage, OpenPage]) -> None:
            book.turn(index, *prepared)
            self._state.show(book)

        self._state.run(f"Opening page {index + 1}", once(lambda: book.prepare_turn(index)), turn)

    def _when_idle(self, act: Callable[[], None]) -> None:
        self.started.emit()
        if self._state.is_busy:
            self._state.banner.tell("InpaintVEM is still working. Wait or press Cancel, and try again.")
        else:
            act()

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

        shape = self._state.document.shape
        self._state.run(f"Reading {path.name}", once(lambda: drops.could_be_mask(path, shape)), decide)

    def _open(self, name: str, job: Job, then: Callable[[OpenFile], object]) -> None:
        """The work on show stays until the new book has been read, so a bad file costs nothing."""

        def show(book: OpenFile) -> None:
            self._state.banner.hide()
            self._state.show(book)
            then(book)

        self.started.emit()
        self._saver.ask_to_leave(lambda: self._state.run(f"Opening {name}", job, show))


def _is_project(path: Path) -> bool:
    return path.suffix.lower() == PROJECT_SUFFIX
