"""The mode, the marks that wait, the settings, and the page's repairs."""

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QCheckBox, QListWidget, QWidget

from inpaintvem.detect import counted
from inpaintvem.gui.commands import Actions
from inpaintvem.gui.model.timing import duration
from inpaintvem.gui.restore.navigation import Navigation
from inpaintvem.gui.restore.panels.plot import ConvergencePlot
from inpaintvem.gui.restore.repair_queue import RepairQueue
from inpaintvem.gui.restore.state import TabState
from inpaintvem.gui.settings_form import SettingsForm, preset_title
from inpaintvem.gui.widgets import action_button, button, column, frame, label, named, row
from inpaintvem.project.work import Repair
from inpaintvem.restore.result import Figures, Progress

_MARK_COMMANDS = ("grow", "shrink", "invert", "clear", "import_mask", "export_mask")
_REPAIR_COMMANDS = ("compare_repair", "solve_again", "take_back")
_LIST_ROWS = 5


class RepairPanel(QWidget):
    def __init__(
        self,
        state: TabState,
        queue: RepairQueue,
        navigation: Navigation,
        actions: Actions,
        form: SettingsForm,
    ) -> None:
        super().__init__()
        self._state, self._queue, self._navigation = state, queue, navigation
        self._listed: tuple[Repair, ...] = ()
        self._live_changes: list[float] = []
        self.at_once = QCheckBox("Repair each stroke at once")
        self.at_once.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.at_once.setToolTip(actions["at_once"].toolTip())
        self.at_once.clicked.connect(lambda: actions["at_once"].trigger())
        self.marked, self.figures = label(role="muted", wrap=True), label(role="muted", wrap=True)
        self.plot = ConvergencePlot()
        self.list = named(QListWidget(), "Repairs on this page")
        self.list.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.setFixedHeight(_LIST_ROWS * (self.fontMetrics().height() + 6) + 4)
        self.list.currentRowChanged.connect(lambda at: state.select(self._listed[at] if at >= 0 else None))
        self.list.activated.connect(lambda: actions["compare_repair"].trigger())
        self.doubts = button("", actions["next_doubt"].trigger, icon="doubt")
        self.doubts.setToolTip(actions["next_doubt"].toolTip())
        self._advice = label("Paint over a scratch or a blot, and let go.", "muted", wrap=True)
        commands = row(*(action_button(actions[name], "boxed") for name in _MARK_COMMANDS), spacing=4)
        self._marks = frame(column(self.marked, commands))
        commands = row(*(action_button(actions[name], "plain") for name in _REPAIR_COMMANDS), spacing=4)
        self._instead = action_button(actions["replace_instead"], "plain")
        self._repairs = frame(column(self.list, commands, self._instead))
        repairs = (
            label("Repairs", "heading"),
            self.at_once,
            self._advice,
            self._marks,
            self._repairs,
            self.doubts,
        )
        self.setLayout(column(*repairs, 8, label("Solver", "heading"), form, self.plot, self.figures))
        state.changed.connect(self._refresh)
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
        doubts = len(self._navigation.doubts)
        self.doubts.setVisible(doubts > 0)
        self.doubts.setText(f" Check {counted(doubts, 'doubtful place')} (D)")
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
        repairs, selected = self._state.work.repairs, self._state.selected
        with QSignalBlocker(self.list):
            if repairs != self._listed:
                has_grown, self._listed = len(repairs) > len(self._listed), repairs
                while self.list.count() > len(repairs):
                    self.list.takeItem(self.list.count() - 1)
                self.list.addItems([""] * (len(repairs) - self.list.count()))
                for place, repair in enumerate(repairs):
                    self.list.item(place).setText(_title(repair))
                if has_grown:
                    self.list.scrollToBottom()
            self.list.setCurrentRow(repairs.index(selected) if selected else -1)

    def _plot_step(self, progress: Progress) -> None:
        if progress.stage == "Starting":
            self._live_changes.clear()
        elif progress.change is not None:
            self._live_changes.append(progress.change)
            if self._queue.looks_busy:
                self.plot.show_changes(self._live_changes)


def _title(repair: Repair) -> str:
    settings, fill = repair.settings, repair.fill
    details = [preset_title(settings.preset).lower()] * (settings.preset != "auto")
    details += [settings.mesh.upper()] if settings.mesh else []
    if repair.status != "done":
        details.append("working…" if repair.status == "queued" else "waits for Restore")
    elif fill and fill.doubts:
        details.append(f"{len(fill.doubts)} doubtful")
    return f"{repair.number}. " + " · ".join([repair.label, *details])


def _describe(figures: Figures) -> str:
    if not figures.cells:
        return ""
    mesh = f"{figures.cells:,} {figures.mesh.upper()} cells"
    steady = f", steady after {figures.steps} steps" * figures.steady_state
    return f"{mesh}, {figures.unknowns:,} unknowns, {duration(figures.seconds)}{steady}"
