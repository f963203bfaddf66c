"""The page on show as it will be saved, whitened and straightened. It is made when it is looked at."""

from functools import partial

from PySide6.QtCore import QObject, Signal

from inpaintvem.gui.model.scene import Scene
from inpaintvem.gui.model.writing import Previewed, preview_page
from inpaintvem.gui.restore.state import PREVIEW, TabState
from inpaintvem.gui.worker import Worker, once


class Preview(QObject):
    changed = Signal()

    def __init__(self, state: TabState) -> None:
        super().__init__(state)
        self.scene: Scene | None = None
        self.caption = ""
        self._state = state
        self._made_of: tuple[object, ...] = ()
        self._worker: Worker | None = None
        state.changed.connect(self._follow)

    @property
    def is_working(self) -> bool:
        return self._worker is not None

    def _follow(self) -> None:
        state = self._state
        wanted: tuple[object, ...] = ()
        if state.is_open and state.view == PREVIEW:
            file, work = state.file, state.work
            wanted = (file, file.index, work.image, work.fills, file.keep_tones, file.whiten, file.straighten)
        if wanted == self._made_of:
            return
        self._made_of, self.scene, self.caption = wanted, None, "Making the preview…"
        if self._worker is not None:
            self._worker.cancel()
            self._worker = None
        if wanted:
            self._worker = Worker(
                once(partial(preview_page, state.page, state.file.project(state.settings))), self
            )
            self._worker.returned.connect(self._show)
            self._worker.failed.connect(self._fail)
            self._worker.start()
        self.changed.emit()

    def _show(self, previewed: Previewed) -> None:
        self._worker, self.scene, self.caption = (
            None,
            Scene(previewed.page, in_tones=True),
            "As it will be saved",
        )
        if previewed.degrees:
            self.caption += f", turned by {abs(previewed.degrees):.1f}°"
        elif self._state.file.straighten:
            self.caption += ": it is level, or has no clear lines"
        self._state.said.emit("Hold O to see the original. Esc, or a tool, goes back to the page.")
        self.changed.emit()

    def _fail(self, message: str) -> None:
        self._worker = None
        self._state.set_view("result")
        self._state.banner.warn(message)
