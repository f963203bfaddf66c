"""The side panel: mark, restore, save."""

import time

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QProgressBar

from inpaintvem.gui.commands import Actions
from inpaintvem.gui.model.timing import duration, time_left
from inpaintvem.gui.restore.panels.plot import ConvergencePlot
from inpaintvem.gui.restore.state import TabState
from inpaintvem.gui.settings_form import SettingsForm
from inpaintvem.gui.widgets import (
    ElidedLabel,
    action_button,
    column,
    frame,
    label,
    named,
    row,
    set_role,
    side_panel,
)
from inpaintvem.restore.result import Figures, Progress

_FRAME_MS = 100  # reports may come far faster than they can be read
_MASK_COMMANDS = ("grow", "shrink", "invert", "clear", "import_mask", "export_mask")


class SidePanel:
    def __init__(self, state: TabState, actions: Actions, form: SettingsForm) -> None:
        self._state = state
        self._moved_at = 0.0  # when the task last stood at zero
        self.marked = label(role="muted", wrap=True)
        self.figures = label(role="muted", wrap=True)
        self.plot = ConvergencePlot()
        self.bar = named(QProgressBar(textVisible=False), "Progress")
        self.stage, self.time_left = ElidedLabel(), label(role="muted")
        self.restore = action_button(actions["restore"], "primary")
        self.cancel = action_button(actions["cancel"], "large")
        self.save = action_button(actions["save_result"], "large")
        self._progress = frame(column(row(self.stage, self.time_left), self.bar))
        finders = (action_button(actions[name], "framed") for name in ("find_rules", "find_specks"))
        body = column(
            label("Mark the damage", "heading"),
            self.marked,
            row(*finders),
            row(*(action_button(actions[name], "boxed") for name in _MASK_COMMANDS), spacing=4),
            12,
            label("Restore it", "heading"),
            form,
            4,
            self.plot,
            self.figures,
        )
        foot = column(
            self._progress, self.restore, self.cancel, row(self.save, action_button(actions["copy"]))
        )
        self.widget = side_panel(body, foot)
        self._latest = Progress(0.0, "")
        self._frame = QTimer(self.widget, singleShot=True, interval=_FRAME_MS)
        self._frame.timeout.connect(self._redraw)
        state.changed.connect(self._refresh)
        state.progressed.connect(self._show_progress)

    def _refresh(self) -> None:
        state = self._state
        if state.book is None:
            return
        document = state.document
        share = document.marked / document.marks.size
        self.marked.setText(
            f"{document.marked:,} pixels marked ({share:.1%})".replace("%", " %")
            if document.marked
            else "Paint over scratches and blots."
        )
        self._progress.setVisible(state.looks_busy)
        self.cancel.setVisible(state.looks_busy)
        self.restore.setVisible(not state.looks_busy)
        # The next thing to do is the one that stands out.
        set_role(self.restore, "large" if document.is_restored else "primary")
        set_role(self.save, "primary" if document.is_restored else "large")
        figures = document.result.figures if document.result and not state.is_restoring else Figures()
        self.plot.show_changes(self.plot.changes if state.is_restoring else figures.changes)
        self._redraw()
        self.figures.setText(_describe(figures))

    def _show_progress(self, progress: Progress) -> None:
        if progress.fraction == 0:
            self._moved_at = time.monotonic()
        if self._state.is_restoring and not self._state.looks_busy:
            self.plot.show_changes(())
        if progress.change is not None:
            self.plot.changes.append(progress.change)
        self._latest = progress
        if not self._frame.isActive():
            self._frame.start()

    def _redraw(self) -> None:
        progress = self._latest
        self.plot.setVisible(bool(self.plot.changes))
        self.plot.update()
        self.bar.setMaximum(1000 if progress.fraction else 0)
        self.bar.setValue(round(1000 * progress.fraction))
        self.stage.setText(progress.stage[:1].upper() + progress.stage[1:])
        self.time_left.setText(time_left(time.monotonic() - self._moved_at, progress.fraction))


def _describe(figures: Figures) -> str:
    if not figures.cells:
        return ""
    mesh = f"{figures.cells:,} {figures.mesh.upper()} cells"
    return f"{mesh}, {figures.unknowns:,} unknowns, {duration(figures.seconds)}"
