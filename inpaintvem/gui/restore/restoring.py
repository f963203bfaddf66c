"""Runs the solver on the page on show."""

import threading
from collections.abc import Generator
from contextlib import closing

from PySide6.QtCore import QObject, QTimer

from inpaintvem.gui.model.shapes import Box
from inpaintvem.gui.model.timing import duration
from inpaintvem.gui.restore.state import TabState
from inpaintvem.restore.result import Progress, Restoration
from inpaintvem.settings import Settings

_FRAME_MS = 80  # the live field is redrawn no more often, to leave the processor to the solver


class Restorer(QObject):
    def __init__(self, state: TabState, solver_ready: threading.Event) -> None:
        super().__init__(state)
        self._state, self._solver_ready = state, solver_ready
        self._changed: set[Box] = set()
        self._frame = QTimer(self, singleShot=True, interval=_FRAME_MS)
        self._frame.timeout.connect(self._redraw)
        state.progressed.connect(self._show)

    def start(self, settings: Settings) -> None:
        state, document = self._state, self._state.document
        if not document.marked:
            state.banner.tell("Nothing is marked yet. Paint over the damage first, then press Restore.")
            return

        def solve() -> Generator[Progress, None, Restoration | None]:
            image, mask, hints = document.image, document.mask, document.hints
            while not self._solver_ready.wait(0.05):
                yield Progress(0.0, "Waiting for the solver to load")
            from inpaintvem.restore.run import restore

            with closing(restore(image, mask, settings, hints=hints, keep_meshes=True)) as run:
                for progress in run:
                    yield progress
            return progress.result

        def accept(result: Restoration) -> None:
            document.accept(result)
            if state.view == "damage":
                state.view = "result"
            state.note_edit()
            state.said.emit(f"Restored in {duration(result.figures.seconds)}. Hold O to see the original.")

        state.banner.hide()
        state.run("Starting", solve, accept, is_restoring=True)

    def _show(self, progress: Progress) -> None:
        if (update := progress.update) is None or not len(update.rows) or self._state.scene is None:
            return
        self._state.scene.show_live(update)
        corners = [(update.columns.min(), update.rows.min()), (update.columns.max(), update.rows.max())]
        self._changed.add(Box.around(corners))
        if not self._frame.isActive():
            self._frame.start()

    def _redraw(self) -> None:
        if self._state.is_restoring:
            for box in self._changed:
                self._state.repainted.emit(box)
        self._changed.clear()
