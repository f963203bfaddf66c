"""The open work, the view of it, and the one slow task that may be running on it."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QObject, QTimer, Signal

from inpaintvem.gui.model.open_file import OpenFile
from inpaintvem.gui.model.open_page import OpenPage
from inpaintvem.gui.model.scene import Scene
from inpaintvem.gui.widgets import Banner
from inpaintvem.gui.worker import Job, Worker
from inpaintvem.restore.result import Progress

VIEWS = ("damage", "result", "compare", "confidence", "field", "mesh")
_PATIENCE_MS = 250  # a task shorter than this does not make the controls flicker


class TabState(QObject):
    """While a task runs, nothing else may change the document, so the task can read it without a copy."""

    opened = Signal()  # another page is on show, or none
    edited = Signal()  # the work has changed
    changed = Signal()  # something that the controls reflect has changed
    repainted = Signal(object)  # the Box whose pixels are out of date
    progressed = Signal(object)
    said = Signal(str)

    def __init__(self, parent: QObject, banner: Banner) -> None:
        super().__init__(parent)
        self.banner = banner
        self.book: OpenFile | None = None
        self.scene: Scene | None = None
        self.view = "damage"
        self.is_restoring = False
        self.looks_busy = False
        self.can_cancel = False
        self._task: Worker | None = None
        self._patience = QTimer(self, singleShot=True, interval=_PATIENCE_MS)
        self._patience.timeout.connect(self._look_busy)

    @property
    def document(self) -> OpenPage:
        assert self.book is not None
        return self.book.document

    @property
    def is_busy(self) -> bool:
        return self._task is not None

    def show(self, book: OpenFile | None) -> None:
        self.book, self.scene = book, Scene(book.document) if book else None
        self.view = "result" if book and book.document.result else "damage"
        self.opened.emit()
        self.edited.emit()
        self.changed.emit()

    def set_view(self, view: str) -> None:
        self.view = view
        self.changed.emit()

    def note_edit(self, repaint: bool = True) -> None:
        self.banner.hide()  # what it says or offers is about the state before
        if self.document.result is None:
            self.view = "damage"
        if repaint:
            self.repainted.emit(self.document.whole)
        self.edited.emit()
        self.changed.emit()

    def show_marks(self) -> None:
        """Leaves a view in which an edit would not be seen."""
        if self.view not in ("damage", "result"):
            self.set_view("result")

    def run(
        self,
        stage: str,
        job: Job,
        done: Callable[[Any], object],
        *,
        can_cancel: bool = True,
        is_restoring: bool = False,
    ) -> None:
        """Starts a job that yields Progress, in place of any other; `done` gets what it returns."""
        self.finish_saving()
        if self._task is not None:
            self._task.cancel()
            self._end()

        def succeed(value: object) -> None:
            self._end()
            done(value)

        def fail(message: str) -> None:
            self._end()
            self.banner.warn(message)

        self._task = Worker(job, self)
        self._task.yielded.connect(self.progressed)
        self._task.returned.connect(succeed)
        self._task.failed.connect(fail)
        self.can_cancel, self.is_restoring = can_cancel, is_restoring
        self.progressed.emit(Progress(0.0, stage))
        if is_restoring:
            self._look_busy()
        else:
            self._patience.start()
        self._task.start()

    def finish_saving(self) -> None:
        """Waits for a task that must not be cut short."""
        while self._task is not None and not self.can_cancel:
            self._task.wait()

    def cancel(self) -> None:
        if self._task is not None and self.can_cancel:
            self._task.cancel()
            self._end()
            self.said.emit("Cancelled. Nothing was changed.")

    def _look_busy(self) -> None:
        self.looks_busy = True
        self.changed.emit()

    def _end(self) -> None:
        self._patience.stop()
        self._task = None
        self.is_restoring = self.looks_busy = self.can_cancel = False
        if self.scene:
            self.scene.forget_live()
        self.changed.emit()
