"""Ways out: files and the clipboard."""

import time
from collections.abc import Callable, Generator
from pathlib import Path
from typing import Any

from PySide6.QtGui import QGuiApplication, QImage
from PySide6.QtWidgets import QWidget

from inpaintvem.files import write
from inpaintvem.files.inputs import identities, protecting
from inpaintvem.files.names import LOSSLESS_FORMATS, output_suffix
from inpaintvem.gui import dialogs
from inpaintvem.gui.model.scene import Layer, Scene
from inpaintvem.gui.model.writing import preview_page, write_result
from inpaintvem.gui.preferences import Preferences
from inpaintvem.gui.restore.canvas.page_painter import to_image
from inpaintvem.gui.restore.repair_queue import RepairQueue
from inpaintvem.gui.restore.state import TabState
from inpaintvem.gui.worker import Job, once
from inpaintvem.pipeline import Progress
from inpaintvem.project.storage import PROJECT_SUFFIX, write_project

_TITLES = {"PPM": "PNM", "WEBP": "WebP", "JPEG2000": "JPEG 2000"}
_IMAGES = {
    _TITLES.get(kind, kind): tuple(suffix for suffix in LOSSLESS_FORMATS if LOSSLESS_FORMATS[suffix] == kind)
    for kind in LOSSLESS_FORMATS.values()
}
_BOOKS = {kind: _IMAGES[kind] for kind in ("PDF", "TIFF")}
_FIELDS = {"NumPy array": (".npy",), "32-bit TIFF": (".tif", ".tiff"), "Grey picture": (".png",)}
Then = Callable[[], object] | None


class Saver:
    def __init__(
        self, parent: QWidget, state: TabState, queue: RepairQueue, preferences: Preferences
    ) -> None:
        self._parent, self._state, self._queue, self._preferences = parent, state, queue, preferences

    def ask_to_leave(self, proceed: Callable[[], object]) -> None:
        """Calls `proceed` once the open work is saved or given up."""
        state = self._state
        state.finish_saving()
        if not state.is_open or not state.file.unsaved:
            proceed()
            return
        answers = {"Save project": lambda: self.save_project(then=proceed), "Discard": proceed}
        if not any(history.work.marks.marked for history in state.file.histories.values()):
            answers = {"Save result": lambda: self.save_result(then=proceed), **answers}
        if answer := dialogs.ask(self._parent, f"Your work on {state.file.name} is not saved.", *answers):
            answers[answer]()

    def save_result(self, then: Then = None) -> None:
        state, file = self._state, self._state.file
        kinds, suffix = _BOOKS if file.page_count > 1 else _IMAGES, output_suffix(Path(file.name)).lower()
        if not any(suffix in suffixes for suffixes in kinds.values()):
            suffix = ".tif"
        if not (path := self._target("Save the result", f"_restored{suffix}", kinds, file.result_path)):
            return

        def save() -> None:
            project = file.project(state.settings)
            unfinished = [index + 1 for index, work in sorted(project.pages.items()) if not work.is_finished]

            def saved(notes: list[str]) -> None:
                file.result_path = path
                has_tones = state.page.scan is not None
                form = " in its tones" if project.keep_tones else " in black and white"
                state.said.emit(f"Saved {path}{form * has_tones}")
                if unfinished:
                    where = f" on page {', '.join(map(str, unfinished[:8]))}" * (file.page_count > 1)
                    advice = (
                        f"Saved, but some marks{where} are not restored yet. Press Restore, and save again."
                    )
                    return state.banner.warn(" ".join([advice, *notes]))
                if notes and then:  # the banner would go with the file
                    dialogs.tell(self._parent, "\n\n".join([f"{path.name} is saved.", *notes]))
                elif notes:
                    state.banner.tell(" ".join(["Saved.", *notes]))
                else:
                    state.banner.hide()
                self._note_saved(then)

            self._run(path, lambda: write_result(path, project), saved)

        self._after_repairs(save)

    def save_project(self, ask_name: bool = False, then: Then = None) -> None:
        file, kinds = self._state.file, {"InpaintVEM project": (PROJECT_SUFFIX,)}
        known = None if ask_name else file.project_path
        if not (path := known or self._target("Save the project", PROJECT_SUFFIX, kinds)):
            return
        project = file.project(self._state.settings)

        def saved() -> None:
            file.project_path = path
            self._preferences.add_recent(path)
            self._note_saved(then)

        self._write(path, lambda: write_project(path, project), saved)

    def export_mask(self) -> None:
        if path := self._target("Export the mask", "_mask.png", _IMAGES):
            page = self._state.page
            self._write(path, lambda: write.write_mask(path, page.mask()))

    def export_field(self) -> None:
        if path := self._target("Export the field", "_field.npy", _FIELDS):
            page = self._state.page
            self._write(path, lambda: write.write_field(path, page.field(page.whole)))

    def export_mesh(self) -> None:
        if path := self._target("Export the mesh", "_mesh.vtu", {"VTK grid": (".vtu",)}):
            meshes = [mesh for fill in self._state.work.fills for mesh in fill.meshes]
            self._write(path, lambda: write.write_mesh(path, meshes))

    def copy(self) -> None:
        state = self._state

        def copied(picture: QImage) -> None:
            QGuiApplication.clipboard().setImage(picture)
            state.said.emit("Copied to the clipboard.")

        def copy() -> None:
            page, project = state.page, state.file.project(state.settings)

            def draw() -> QImage:
                scene = Scene(preview_page(page, project).page, in_tones=True)
                return to_image(scene.picture(Layer.CLEAN, scene.page.whole))

            state.run("Copying", once(draw), copied)

        self._after_repairs(copy)

    def _after_repairs(self, act: Callable[[], None]) -> None:
        state = self._state

        def wait() -> Generator[Progress, None, None]:
            while self._queue.is_solving:
                yield Progress(0.0, "Finishing the repairs first")
                time.sleep(0.03)

        if self._queue.is_solving:  # and asked again, since the thread may have looked between two repairs
            state.run("Finishing the repairs first", wait, lambda _: self._after_repairs(act))
        else:
            act()

    def _note_saved(self, then: Then) -> None:
        self._state.file.saved = self._state.file.version
        self._state.follow_file()
        if then:
            then()

    def _write(self, path: Path, save: Callable[[], None], then: Then = None) -> None:
        def saved(_: None) -> None:
            self._state.said.emit(f"Saved {path}")
            if then:
                then()

        self._run(path, once(save), saved)

    def _run(self, path: Path, save: Job, saved: Callable[[Any], object]) -> None:
        inputs = self._inputs(path)

        def job() -> Generator[Any, None, Any]:
            with protecting(inputs):
                return (yield from save())

        self._state.run(f"Saving {path.name}", job, saved, is_saving=True)

    def _inputs(self, target: Path) -> list[Path | None]:
        """The files that this one must not replace."""
        file = self._state.file
        return [
            file.path,
            *file.inputs,
            None if target.suffix.lower() == PROJECT_SUFFIX else file.project_path,
        ]

    def _target(
        self, title: str, ending: str, kinds: dialogs.Kinds, proposal: Path | None = None
    ) -> Path | None:
        file = self._state.file
        beside = file.project_path or file.path
        proposal = proposal or (beside.absolute().parent if beside else Path()) / (
            dialogs.file_stem(file.name) + ending
        )
        path = dialogs.choose_target(self._parent, self._preferences, title, proposal, kinds)
        if path and identities([path]) & identities(self._inputs(path)):
            self._state.banner.warn(f"{path.name} is the original, which is kept. Choose another name.")
            return None
        return path
