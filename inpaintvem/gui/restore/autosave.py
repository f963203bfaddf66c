"""Keeps a copy of unsaved work on disk, and offers back the copy that a killed window left."""

import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, QTimer

from inpaintvem.errors import InpaintError
from inpaintvem.gui.model.open_file import OpenFile
from inpaintvem.gui.restore.opening import Opener
from inpaintvem.gui.restore.state import TabState
from inpaintvem.gui.widgets import Banner
from inpaintvem.gui.worker import Worker, once
from inpaintvem.project.recovery import RecoverySlot, claim_abandoned

_DELAY_MS = 500


class Autosave(QObject):
    def __init__(self, state: TabState, opener: Opener, folder: Path) -> None:
        super().__init__(state)
        self.banner = Banner()
        self.slot = RecoverySlot(folder)
        self._state, self._opener, self._folder = state, opener, folder
        self._copied: OpenFile | None = None  # the file that the slot serves
        self._abandoned: RecoverySlot | None = None
        self._replaced: list[RecoverySlot] = []
        self._is_writing = self._has_warned = False
        self._timer = QTimer(self, singleShot=True, interval=_DELAY_MS)
        self._timer.timeout.connect(self._write)
        state.edited.connect(self._schedule)
        self._offer()

    @property
    def is_current(self) -> bool:
        return not (self._is_writing or self._timer.isActive())

    def finish(self, keep_unsaved: bool) -> None:
        """Call when no worker is left."""
        self._timer.stop()
        if keep_unsaved and self._state.is_open and self._state.file.unsaved:
            with suppress(InpaintError):
                self._next_copy()()
            self.slot.release()
        else:
            self.slot.discard()
        self._discard_replaced()
        if self._abandoned:
            self._abandoned.release()

    def _schedule(self) -> None:
        if not self._timer.isActive():  # restarting it would starve a user who never pauses
            self._timer.start()

    def _write(self) -> None:
        if self._is_writing:
            self._timer.start()
            return
        self._discard_replaced()
        if not (self._state.is_open and self._state.file.unsaved):
            self.slot.discard()
            return
        worker = Worker(once(self._next_copy()), self)
        worker.failed.connect(self._warn)
        worker.finished.connect(self._written)
        self._is_writing = True
        worker.start()

    def _next_copy(self) -> Callable[[], None]:
        file = self._state.file
        if file is not self._copied:
            self.slot.discard()
            self._copied = file
        return partial(self.slot.save, file.project(self._state.settings))

    def _written(self) -> None:
        self._is_writing = False

    def _discard_replaced(self) -> None:
        while self._replaced:
            self._replaced.pop().discard()

    def _warn(self, cause: str) -> None:
        if not self._has_warned and self._state.is_open and self._state.file is self._copied:
            self._has_warned = True
            self.banner.warn(f"No recovery copy can be kept, so save your project often. {cause}")

    def _offer(self) -> None:
        self._abandoned = None
        with suppress(InpaintError, OSError):  # an unusable folder is reported at the first copy
            if slot := claim_abandoned(self._folder):
                self._abandoned = slot
                when = time.strftime("%d %B at %H:%M", time.localtime(slot.path.stat().st_mtime))
                self.banner.tell(
                    f"InpaintVEM ended on {when} with work that was not saved.",
                    ("Recover it", lambda: self._recover(slot)),
                    ("Discard it", lambda: self._discard(slot)),
                )

    def _recover(self, slot: RecoverySlot) -> None:
        def adopt(file: OpenFile) -> None:
            self._replaced.append(self.slot)
            self.slot, self._copied, file.saved = slot, file, None
            self._state.follow_file()
            self.banner.hide()
            self._offer()

        self.banner.show()  # the offer stands until the copy has opened
        self._opener.open_project(slot.read, adopt)

    def _discard(self, slot: RecoverySlot) -> None:
        slot.discard()
        self._offer()
