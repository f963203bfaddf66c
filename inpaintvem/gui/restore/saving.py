"""Ways out: files and the clipboard."""

from collections.abc import Callable, Generator
from contextlib import suppress
from pathlib import Path

import numpy as np
from PySide6.QtGui import QGuiApplication, QImage
from PySide6.QtWidgets import QWidget

from inpaintvem.files import write
from inpaintvem.files.names import output_suffix
from inpaintvem.gui import dialogs
from inpaintvem.gui.model.open_file import OpenFile
from inpaintvem.gui.model.open_page import awaits_restoring, mended
from inpaintvem.gui.preferences import Preferences
from inpaintvem.gui.restore.canvas.page_painter import to_picture
from inpaintvem.gui.restore.state import TabState
from inpaintvem.gui.worker import once
from inpaintvem.project.archive import PROJECT_SUFFIX, write_project
from inpaintvem.restore.result import Progress
from inpaintvem.settings import Settings

_TIFF = {"TIFF": (".tif", ".tiff")}
_IMAGES = {
    "PNG": (".png",),
    **_TIFF,
    "BMP": (".bmp",),
    "PNM": (".pbm", ".pgm", ".ppm", ".pnm"),
    "GIF": (".gif",),
    "WebP": (".webp",),
}
_FIELDS = {"NumPy array": (".npy",), "32-bit TIFF": (".tif", ".tiff"), "Grey picture": (".png",)}


class Saver:
    def __init__(
        self, parent: QWidget, state: TabState, preferences: Preferences, settings: Callable[[], Settings]
    ) -> None:
        self._parent, self._state, self._preferences, self._settings = (
            parent,
            state,
            preferences,
            settings,
        )

    @property
    def _book(self) -> OpenFile:
        assert self._state.book is not None
        return self._state.book

    def ask_to_leave(self, proceed: Callable[[], object]) -> None:
        """Calls `proceed` once the open work is saved or given up."""
        self._state.finish_saving()
        book = self._state.book
        if book is None or not book.unsaved:
            proceed()
            return
        answers = {"Save project": lambda: self.save_project(then=proceed), "Discard": proceed}
        if book.document.is_restored and book.page_count == 1:
            answers = {"Save result": lambda: self.save_result(then=proceed), **answers}
        if answer := dialogs.ask(self._parent, f"Your work on {book.name} is not saved.", *answers):
            answers[answer]()

    def save_result(self, then: Callable[[], object] | None = None) -> None:
        book, several = self._book, self._book.page_count > 1
        suffix = ".tif" if several else output_suffix(Path(book.name)).lower()
        if not (path := self._target("Save the result", f"_restored{suffix}", _TIFF if several else _IMAGES)):
            return

        def save() -> Generator[Progress, None, list[int]]:
            pages, encoded = book.pages(), []
            for number, page in enumerate(pages):
                yield Progress(number / len(pages), f"Saving {path.name}")
                encoded.append(write.encode_page(path, mended(page)))
            write.write_encoded(path, encoded)
            return [number for number, page in enumerate(pages, 1) if awaits_restoring(page)]

        def saved(unrestored: list[int]) -> None:
            self._state.said.emit(f"Saved {path}")
            if unrestored:
                where = f" on page {', '.join(map(str, unrestored[:8]))}" if several else ""
                text = f"Saved, but some marks{where} are not restored yet. Press Restore, and save again."
                self._state.banner.warn(text)
            else:
                self._note_saved(then)

        self._state.run(f"Saving {path.name}", save, saved, can_cancel=False)

    def save_project(self, ask_name: bool = False, then: Callable[[], object] | None = None) -> None:
        book, settings = self._book, self._settings()
        path = None if ask_name else book.project_path
        kinds = {"InpaintVEM project": (PROJECT_SUFFIX,)}
        if not (target := path or self._target("Save the project", PROJECT_SUFFIX, kinds)):
            return

        def saved() -> None:
            book.project_path = target
            self._preferences.add_recent(target)
            self._note_saved(then)

        self._write(target, lambda: write_project(target, book.project(settings)), saved)

    def export_mask(self) -> None:
        document = self._book.document
        if path := self._target("Export the mask", "_mask.png", _IMAGES):
            self._write(path, lambda: write.write_mask(path, document.mask))

    def export_field(self) -> None:
        result = self._book.document.result
        if result and (path := self._target("Export the field", "_field.npy", _FIELDS)):
            self._write(path, lambda: write.write_field(path, result.field))

    def export_mesh(self) -> None:
        result = self._book.document.result
        if result and (path := self._target("Export the mesh", "_mesh.vtu", {"VTK grid": (".vtu",)})):
            self._write(path, lambda: write.write_mesh(path, result.meshes))

    def copy(self) -> None:
        document, scene = self._book.document, self._state.scene
        assert scene is not None

        def copy(picture: QImage) -> None:
            QGuiApplication.clipboard().setImage(picture)
            self._state.said.emit("Copied to the clipboard.")

        job = once(lambda: to_picture(mended(document.stored()).white.view(np.uint8), scene.palette[:2]))
        self._state.run("Copying", job, copy)

    def _note_saved(self, then: Callable[[], object] | None) -> None:
        self._book.saved = self._book.positions
        self._state.note_edit(repaint=False)
        if then:
            then()

    def _write(self, path: Path, save: Callable[[], None], then: Callable[[], None] | None = None) -> None:
        def saved(_: None) -> None:
            self._state.said.emit(f"Saved {path}")
            if then:
                then()

        self._state.run(f"Saving {path.name}", once(save), saved, can_cancel=False)

    def _target(self, title: str, ending: str, kinds: dialogs.Kinds) -> Path | None:
        book = self._book
        beside = book.project_path or book.source
        proposal = (beside.absolute().parent if beside else Path()) / (dialogs.file_stem(book.name) + ending)
        path = dialogs.choose_target(self._parent, self._preferences, title, proposal, kinds)
        with suppress(OSError):
            if path and book.source and path.samefile(book.source):
                self._state.banner.warn(f"{path.name} is the original, which is kept. Choose another name.")
                return None
        return path
