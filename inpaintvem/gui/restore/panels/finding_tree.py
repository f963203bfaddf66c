"""A list in which findings are grouped by kind, each with a tick that drops it."""

from collections import defaultdict
from collections.abc import Collection, Sequence

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import QSizePolicy, QTreeWidget, QTreeWidgetItem

from inpaintvem.gui.model.searching import noun
from inpaintvem.pipeline import counted
from inpaintvem.project.work import Finding

_LEAST_ROWS = 7
_TICKS = Qt.CheckState


class _Row(QTreeWidgetItem):
    """One finding, or all of a kind."""

    def __init__(
        self,
        parent: QTreeWidgetItem,
        text: str,
        findings: Sequence[Finding],
        places: list[int],
        is_group: bool,
    ) -> None:
        super().__init__(parent, [text])
        self.findings, self.places, self.is_group = findings, places, is_group
        self.dropped: Collection[int] = ()
        if is_group:
            self.setChildIndicatorPolicy(QTreeWidgetItem.ChildIndicatorPolicy.ShowIndicator)

    def show_ticks(self, dropped: Collection[int]) -> None:
        self.dropped, gone = dropped, sum(place in dropped for place in self.places)
        self.setCheckState(
            0,
            _TICKS.Checked
            if not gone
            else _TICKS.Unchecked
            if gone == len(self.places)
            else _TICKS.PartiallyChecked,
        )
        for row in _rows_under(self):
            row.show_ticks(dropped)


class FindingTree(QTreeWidget):
    ticked = Signal(
        object, object, bool
    )  # the topmost row, the places of the findings, and whether they are taken
    looked_at = Signal(object)  # the Box of the finding that was chosen

    def __init__(self, name: str) -> None:
        super().__init__()
        self.setHeaderHidden(True)
        self.setUniformRowHeights(True)
        self.setIndentation(14)
        self.setAccessibleName(name)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)  # so that after a click, keys still reach the page
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.setMinimumHeight(_LEAST_ROWS * (self.fontMetrics().height() + 6) + 4)
        self.itemExpanded.connect(self._list_group)
        self.itemChanged.connect(self._tick)
        self.currentItemChanged.connect(self._look)

    def show_findings(
        self, parent: QTreeWidgetItem, findings: Sequence[Finding], dropped: Collection[int]
    ) -> None:
        """Under `parent`, the largest of each kind first. Groups stay open if nothing is new."""
        with QSignalBlocker(self):
            groups = _rows_under(parent)
            if not groups or groups[0].findings is not findings:
                parent.takeChildren()
                kinds = defaultdict(list)
                for place, finding in sorted(enumerate(findings), key=lambda each: -max(each[1].box.shape)):
                    kinds[finding.kind].append(place)
                for kind, places in kinds.items():
                    _Row(parent, counted(len(places), noun(kind)), findings, places, is_group=True)
                parent.setExpanded(True)
            for group in _rows_under(parent):
                group.show_ticks(dropped)

    def choose(self, parent: QTreeWidgetItem, place: int) -> None:
        """Brings a finding's row into sight, without looking at it."""
        for group in _rows_under(parent):
            if place in group.places:
                self._list_group(group)
                with QSignalBlocker(self):
                    group.setExpanded(True)
                    self.setCurrentItem(_rows_under(group)[group.places.index(place)])

    @staticmethod
    def is_group(row: QTreeWidgetItem) -> bool:
        return isinstance(row, _Row) and row.is_group

    @staticmethod
    def place_of(row: QTreeWidgetItem) -> int | None:
        """Of the finding, if the row is one's."""
        return row.places[0] if isinstance(row, _Row) and not row.is_group else None

    def _list_group(self, group: QTreeWidgetItem) -> None:
        """Only when it is opened, since a page may have thousands of specks."""
        if isinstance(group, _Row) and not group.childCount():
            with QSignalBlocker(self):
                for place in group.places:
                    kind, box, _ = group.findings[place]
                    text = f"{noun(kind).capitalize()}, {box.shape[1]} × {box.shape[0]} px"
                    _Row(group, text, group.findings, [place], is_group=False).show_ticks(group.dropped)

    def _tick(self, row: QTreeWidgetItem) -> None:
        if isinstance(row, _Row):
            self.ticked.emit(topmost(row), row.places, row.checkState(0) == _TICKS.Checked)

    def _look(self, row: QTreeWidgetItem | None) -> None:
        if isinstance(row, _Row) and not row.is_group:
            self.looked_at.emit(row.findings[row.places[0]].box)


def topmost(row: QTreeWidgetItem) -> QTreeWidgetItem:
    while parent := row.parent():
        row = parent
    return row


def _rows_under(parent: QTreeWidgetItem) -> list[_Row]:
    return [row for row in map(parent.child, range(parent.childCount())) if isinstance(row, _Row)]
