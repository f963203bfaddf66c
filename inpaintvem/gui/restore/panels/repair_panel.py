"""The mode, the marks that wait, the settings, and the page's repairs."""

from PySide6.QtCore import QModelIndex, QSignalBlocker, Qt
from PySide6.QtWidgets import QCheckBox, QTreeWidgetItem, QWidget

from inpaintvem.gui.commands import Actions
from inpaintvem.gui.model.timing import duration
from inpaintvem.gui.restore import repair_edits
from inpaintvem.gui.restore.panels.finding_tree import FindingTree, topmost
from inpaintvem.gui.restore.panels.plot import ConvergencePlot
from inpaintvem.gui.restore.repair_queue import RepairQueue
from inpaintvem.gui.restore.state import TabState
from inpaintvem.gui.settings_form import SettingsForm, preset_title
from inpaintvem.gui.widgets import GREEDY, action_button, column, frame, label, row
from inpaintvem.pipeline import Figures, Progress
from inpaintvem.project.work import PageWork, Repair

_MARK_COMMANDS = ("grow", "shrink", "invert", "clear", "import_mask", "export_mask")
_REPAIR_COMMANDS = ("compare_repair", "solve_again", "take_back")


class RepairPanel(QWidget):
    def __init__(
        self,
        state: TabState,
        queue: RepairQueue,
        actions: Actions,
        form: SettingsForm,
    ) -> None:
        super().__init__()
        self._state, self._queue = state, queue
        self._listed = PageWork()
        self._rows: list[QTreeWidgetItem] = []  # one for each of its repairs
        self._live_changes: list[float] = []
        self.at_once = QCheckBox("Repair each stroke at once")
        self.at_once.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.at_once.setToolTip(actions["at_once"].toolTip())
        self.at_once.clicked.connect(lambda: actions["at_once"].trigger())
        self.marked, self.figures = label(role="muted", wrap=True), label(role="muted", wrap=True)
        self.plot = ConvergencePlot()
        self.list = FindingTree("Repairs on this page")
        self.list.currentItemChanged.connect(self._select)
        self.list.activated.connect(self._compare)
        self.list.ticked.connect(self._set_taken)
        self.list.looked_at.connect(state.compare_at)
        self._advice = label("Paint over a scratch or a blot, and let go.", "muted", wrap=True)
        commands = row(*(action_button(actions[name], "boxed") for name in _MARK_COMMANDS), spacing=4)
        self._marks = frame(column(self.marked, commands))
        commands = row(*(action_button(actions[name], "plain") for name in _REPAIR_COMMANDS), spacing=4)
        self._instead = action_button(actions["replace_instead"], "plain")
        self._repairs = frame(column(self.list, commands, self._instead))
        repairs = (label("Repairs", "heading"), self.at_once, self._advice, self._marks, self._repairs)
        self.setLayout(
            layout := column(*repairs, 8, label("Solver", "heading"), form, self.plot, self.figures, None)
        )
        layout.setStretchFactor(self._repairs, GREEDY)
        state.changed.connect(self._refresh)
        queue.started.connect(self._live_changes.clear)
        queue.progressed.connect(self._plot_step)

    def _refresh(self) -> None:
        state = self._state
        if not state.is_open:
            return
        work, marked = state.work, state.work.marks.marked
        self.at_once.setChecked(state.at_once)
        self.at_once.setEnabled(state.settings.preset != "paper")
        self._advice.setVisible(state.at_once and not marked and not work.repairs)
        self._marks.setVisible(bool(marked) or not state.at_once)
        self.marked.setText(
            f"{marked:,} pixels wait for Restore." if marked else "Mark the damage, then press Restore."
        )
        self._repairs.setVisible(bool(work.repairs))
        self._instead.setVisible(any(repair.marks.is_loose for repair in work.repairs))
        self._list_repairs()
        is_live = self._queue.looks_busy and work.next_queued is not None
        figures = (
            state.repair.fill.figures if state.repair and state.repair.fill and not is_live else Figures()
        )
        self.plot.show_changes(self._live_changes if is_live else figures.changes)
        minds_solver = not state.at_once or state.view in ("field", "mesh")
        self.plot.setVisible(minds_solver and (is_live or bool(figures.changes)))
        self.figures.setVisible(minds_solver)
        self.figures.setText(_describe(figures))

    def _list_repairs(self) -> None:
        work, selected, rows = self._state.work, self._state.selected, self._rows
        with QSignalBlocker(self.list):
            if work is not self._listed:
                has_grown, self._listed = len(work.repairs) > len(rows), work
                while len(rows) > len(work.repairs):
                    self.list.invisibleRootItem().removeChild(rows.pop())
                rows += [QTreeWidgetItem(self.list) for _ in work.repairs[len(rows) :]]
                for each, repair in zip(rows, work.repairs, strict=True):
                    each.setText(0, _title(repair, work))
                    self.list.show_findings(each, repair.findings, repair.dropped)
                if has_grown:
                    self.list.scrollToBottom()
            current = self.list.currentItem()
            if selected:
                self.list.setCurrentItem(rows[work.repairs.index(selected)])
            elif picked := self._state.picked:
                self.list.choose(rows[work.repairs.index(picked.repair)], picked.place)
            elif current and not self.list.is_group(current):
                self.list.setCurrentIndex(QModelIndex())

    def _repair_of(self, row: QTreeWidgetItem) -> Repair:
        return self._listed.repairs[self.list.indexOfTopLevelItem(topmost(row))]

    def _select(self, row: QTreeWidgetItem | None) -> None:
        if row and (place := self.list.place_of(row)) is not None:
            self._state.pick(self._repair_of(row), place)
        else:
            self._state.select(self._repair_of(row) if row and not row.parent() else None)

    def _compare(self) -> None:
        if self._state.selected:
            repair_edits.compare(self._state)

    def _set_taken(self, row: QTreeWidgetItem, places: list[int], is_taken: bool) -> None:
        if self._state.is_busy:
            repair = self._repair_of(row)
            self.list.show_findings(row, repair.findings, repair.dropped)  # which puts the tick back
        else:
            repair_edits.set_taken(self._state, self._repair_of(row), places, is_taken)

    def _plot_step(self, progress: Progress) -> None:
        if progress.change is not None:
            self._live_changes.append(progress.change)
            if self._queue.looks_busy:
                self.plot.show_changes(self._live_changes)


def _title(repair: Repair, work: PageWork) -> str:
    settings, fill = repair.settings, repair.fill
    details = [preset_title(settings.preset).lower()] * (settings.preset != "auto")
    details += [settings.mesh.upper()] if settings.mesh else []
    if repair.status != "done":
        details.append("working…" if repair.status == "queued" else "waits for Restore")
    elif fill and (left := len(set(fill.standing_doubts) - work.accepted)):
        details.append(f"{left} doubtful")
    return f"{repair.number}. " + " · ".join([repair.label, *details])


def _describe(figures: Figures) -> str:
    if not figures.cells:
        return ""
    mesh = f"{figures.cells:,} {figures.mesh.upper()} cells"
    steady = f", steady after {figures.steps} steps" * figures.steady_state
    return f"{mesh}, {figures.unknowns:,} unknowns, {duration(figures.seconds)}{steady}"
