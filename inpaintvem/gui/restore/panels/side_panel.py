"""The side panel: the Repair or the Find panel, and under it messages, progress and the main buttons."""

import time

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QProgressBar, QScrollArea

from inpaintvem.gui.commands import Actions
from inpaintvem.gui.model.timing import time_left
from inpaintvem.gui.restore.panels.check_panel import CheckPanel
from inpaintvem.gui.restore.panels.clean_panel import CleanPanel
from inpaintvem.gui.restore.panels.find_panel import FindPanel
from inpaintvem.gui.restore.panels.repair_panel import RepairPanel
from inpaintvem.gui.restore.repair_queue import RepairQueue
from inpaintvem.gui.restore.state import TabState
from inpaintvem.gui.restore.tools import FIND_TOOLS, Tools
from inpaintvem.gui.widgets import (
    GREEDY,
    ElidedLabel,
    action_button,
    button,
    column,
    frame,
    label,
    named,
    row,
    set_role,
    side_panel,
)
from inpaintvem.pipeline import Progress

_FRAME_MS = 100  # reports may come far faster than they can be read


class SidePanel:
    def __init__(
        self,
        state: TabState,
        tools: Tools,
        queue: RepairQueue,
        actions: Actions,
        clean: CleanPanel,
        check: CheckPanel,
        repairs: RepairPanel,
        find: FindPanel,
    ) -> None:
        self._state, self._tools, self._queue, self._check, self._find = state, tools, queue, check, find
        self._repairs = frame(column(clean, 4, repairs))
        self._moved_at = 0.0  # when the work last stood at zero
        self._latest = Progress(0.0, "")
        self.messages = column()
        self.bar = named(QProgressBar(textVisible=False), "Progress")
        self.stage, self.time_left = ElidedLabel(), label(role="muted")
        self.restore = action_button(actions["restore"], "primary")
        self.cancel = button("Cancel", self._cancel)
        self.save = action_button(actions["save_result"], "large")
        self._progress = frame(row(column(row(self.stage, self.time_left), self.bar, spacing=3), self.cancel))
        self._saving = frame(column(check, row(self.restore, self.save, action_button(actions["copy"]))))
        foot = column(self.messages, self._progress, find.foot, self._saving)
        self.widget = side_panel(body := column(self._repairs, find), foot)
        for part in (self._repairs, find):
            body.setStretchFactor(part, GREEDY)
        self._frame = QTimer(self.widget, singleShot=True, interval=_FRAME_MS)
        self._frame.timeout.connect(self._redraw)
        self._switch, self._is_finding = actions["side_panel"], False
        self._switch.setChecked(True)
        state.banner.raised.connect(self._set_shown)
        for signal in (state.changed, tools.changed):
            signal.connect(self._refresh)
        state.progressed.connect(self._show_progress)
        queue.progressed.connect(self._show_repair_progress)

    def toggle(self) -> None:
        self._set_shown(self.widget.isHidden())

    def _set_shown(self, is_shown: bool = True) -> None:
        self.widget.setVisible(is_shown)
        self._switch.setChecked(is_shown)

    def _cancel(self) -> None:
        (self._state if self._state.is_busy else self._queue).cancel()

    def _refresh(self) -> None:
        state, is_finding = self._state, self._tools.current in FIND_TOOLS
        if not state.is_open:
            return
        if is_finding != self._is_finding:
            self._is_finding = is_finding
            self._set_shown()
            for scroller in self.widget.findChildren(QScrollArea):
                scroller.verticalScrollBar().setValue(0)
        for part in (self._repairs, self._saving) if is_finding else (self._find, self._find.foot):
            part.hide()  # before the others are shown, or the panel would jump
        for part in (self._find, self._find.foot) if is_finding else (self._repairs, self._saving):
            part.show()
        self._progress.setVisible(state.looks_busy or self._queue.looks_busy)
        self.cancel.setEnabled(state.can_cancel or not state.is_busy)
        waits = bool(state.work.marks.marked) or any(repair.status == "held" for repair in state.work.repairs)
        self.restore.setVisible(waits or not state.at_once)
        # The next thing to do is the one that stands out.
        set_role(self.restore, "primary" if waits else "large")
        set_role(self._check.start, "large" if waits else "primary")
        set_role(
            self.save, "primary" if state.file.unsaved and not waits and self._check.isHidden() else "large"
        )
        self._redraw()

    def _show_repair_progress(self, progress: Progress) -> None:
        if not self._state.is_busy or self._queue.looks_busy:
            self._show_progress(progress)

    def _show_progress(self, progress: Progress) -> None:
        if progress.fraction == 0:
            self._moved_at = time.monotonic()
        self._latest = progress
        if not self._frame.isActive():
            self._frame.start()

    def _redraw(self) -> None:
        progress = self._latest
        self.bar.setMaximum(1000 if progress.fraction else 0)
        self.bar.setValue(round(1000 * progress.fraction))
        self.stage.setText(progress.stage[:1].upper() + progress.stage[1:])
        left = time_left(time.monotonic() - self._moved_at, progress.fraction)
        self.time_left.setText(left.removeprefix("about "))
