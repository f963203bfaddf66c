"""The queue: one row for each file, with its status."""

from collections import Counter
from collections.abc import Sequence

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QColor

from inpaintvem.batch.details import details_of
from inpaintvem.batch.events import Advance, Event, Outcome, Task
from inpaintvem.batch.options import Options
from inpaintvem.gui.model.timing import duration
from inpaintvem.gui.theme import theme
from inpaintvem.gui.widgets import plain_tip
from inpaintvem.pipeline import counted
from inpaintvem.pipeline.options import declarations

Index = QModelIndex | QPersistentModelIndex
_TITLES = ("File", "Status", "Doubtful", "Details")
DOUBT_COLUMN = 2
SORT_ROLE = Qt.ItemDataRole.UserRole
_STATUSES = {"restored": "Restored", "copied": "No damage", "skipped": "Skipped", "failed": "Failed"}
_CONTROLS = {
    declarations(Options)[name].flags[0]: f"“{declarations(Options)[name].label}”"
    for name in ("invert_mask", "recursive", "keep_tones", "overwrite", "whiten", "straighten")
}
_ROOT = QModelIndex()


def in_window_terms(message: str) -> str:
    """The engine's advice names flags; here it should name controls."""
    for flag, control in _CONTROLS.items():
        message = message.replace(flag, control)
    return message


def _what_was_done(outcome: Outcome) -> str:
    pixels = sum(page["damaged_pixels"] for page in outcome.figures)
    pages = sum(page["damaged_pixels"] > 0 for page in outcome.figures)
    where = f" on {pages} of {outcome.pages} pages" * (outcome.pages > 1)
    repaired = f"Repaired {pixels:,} pixels{where}" if pixels else "Done"
    return " ".join([*details_of(outcome), f"{repaired} in {duration(outcome.seconds)}."])


class BatchQueue(QAbstractTableModel):
    def __init__(self) -> None:
        super().__init__()
        self.tasks: Sequence[Task] = ()
        self.outcomes: dict[int, Outcome] = {}
        self._running: dict[int, Advance] = {}

    @property
    def fraction(self) -> float:
        """Of the work; files that were passed over count for nothing."""
        done = sum(outcome.status in ("restored", "copied") for outcome in self.outcomes.values())
        left = len(self.tasks) - len(self.outcomes)
        return (done + sum(advance.fraction for advance in self._running.values())) / max(done + left, 1)

    def fill(self, tasks: Sequence[Task]) -> None:
        self.beginResetModel()
        self.tasks, self.outcomes, self._running = tasks, {}, {}
        self.endResetModel()

    @property
    def kept_from_earlier(self) -> list[int]:
        """The rows that were skipped because they have a result already."""
        return sorted(
            row for row, each in self.outcomes.items() if each.status == "skipped" and not each.task.ignored
        )

    def forget(self, rows: Sequence[int]) -> None:
        for row in rows:
            self.outcomes.pop(row, None)
            self._redraw(row)

    def note(self, event: Event) -> None:
        if isinstance(event, Outcome):
            self.outcomes[event.index] = event
            self._running.pop(event.index, None)
        else:
            self._running[event.index] = event
        self._redraw(event.index)

    def interrupt(self) -> None:
        while self._running:
            self._redraw(self._running.popitem()[0])

    def status(self, row: int) -> str:
        if row in self.outcomes:
            return _STATUSES[self.outcomes[row].status]
        if row in self._running:
            return f"{100 * self._running[row].fraction:.0f} %"
        if self.tasks[row].problem:
            return "No mask" if self.tasks[row].lacks_mask else "Not ready"
        return "Skipped" if self.tasks[row].ignored else "Waiting"

    def doubts(self, row: int) -> list[list[float]]:
        """For each page, how doubtful each of its doubtful places is."""
        pages = self.outcomes[row].figures if row in self.outcomes else ()
        return [[place["doubt"] for place in page["doubtful"]] for page in pages]

    def details(self, row: int) -> str:
        task = self.tasks[row]
        if outcome := self.outcomes.get(row):
            told = outcome.error or " ".join((*outcome.warnings, *outcome.notes))
            text = f"{_what_was_done(outcome)} {told}" if outcome.status in ("restored", "copied") else told
        elif row in self._running:
            text = self._running[row].stage
        else:
            text = task.problem or task.ignored or (f"Mask: {task.mask.name}" if task.mask else "")
        return in_window_terms(text.replace(str(task.source), task.source.name))

    def summary(self) -> str:
        counts = Counter(self.status(row) for row in range(len(self.tasks)) if row not in self._running)
        return ", ".join(f"{count} {status.lower()}" for status, count in counts.items())

    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.tasks)

    def columnCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(_TITLES)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = 0) -> object:
        is_title = role == Qt.ItemDataRole.DisplayRole and orientation == Qt.Orientation.Horizontal
        return _TITLES[section] if is_title else None

    def data(self, index: Index, role: int = 0) -> object:
        row, column, roles = index.row(), index.column(), Qt.ItemDataRole
        if role == SORT_ROLE and column == DOUBT_COLUMN:
            return float(sum(map(sum, self.doubts(row))))
        if role in (roles.DisplayRole, SORT_ROLE):
            return (self._name, self.status, self._doubtful, self.details)[column](row)
        if role == roles.ToolTipRole:
            return plain_tip(self.details(row) if column else str(self.tasks[row].source))
        if role == roles.ForegroundRole and column:
            look, task = theme().look, self.tasks[row]
            status = self.outcomes[row].status if row in self.outcomes else None
            if status == "failed" or (task.problem and not task.lacks_mask):
                return QColor(look.error)
            return QColor(look.accent if status == "restored" and column == 1 else look.muted)
        return None

    def _name(self, row: int) -> str:
        return self.tasks[row].source.name

    def _doubtful(self, row: int) -> str:
        places = sum(map(len, self.doubts(row)))
        return counted(places, "place") if places else ""

    def _redraw(self, row: int) -> None:
        self.dataChanged.emit(self.index(row, 1), self.index(row, len(_TITLES) - 1))
