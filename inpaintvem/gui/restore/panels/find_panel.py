"""One panel for all the finders and colours."""

from PySide6.QtCore import QAbstractListModel, QModelIndex, QPersistentModelIndex, QSignalBlocker, Qt
from PySide6.QtWidgets import QCheckBox, QListView, QSpinBox, QWidget

from inpaintvem.detect import FINDERS
from inpaintvem.detect.colours import COLOUR_NAMES
from inpaintvem.gui.commands import Actions
from inpaintvem.gui.model.searching import COLOUR, kinds_of, noun
from inpaintvem.gui.restore.proposals import Proposal, Proposals
from inpaintvem.gui.restore.state import TabState
from inpaintvem.gui.restore.tools import Tools
from inpaintvem.gui.widgets import (
    action_button,
    button,
    choice,
    column,
    frame,
    label,
    named,
    plain_tip,
    row,
    slider,
)

Index = QModelIndex | QPersistentModelIndex
_ROOT = QModelIndex()
_NOTCHES = 20
_COLOURS = (("No colour", None), *((f"{name.title()} marks", name) for name in COLOUR_NAMES))


class FindPanel(QWidget):
    def __init__(self, state: TabState, tools: Tools, proposals: Proposals, actions: Actions) -> None:
        super().__init__()
        self._state, self._tools, self._proposals = state, tools, proposals
        self.kinds = {kind: QCheckBox(finder.title) for kind, finder in FINDERS.items()}
        self.counts = {kind: label(role="muted") for kind in (*FINDERS, COLOUR)}
        for kind, box in self.kinds.items():
            box.setToolTip(plain_tip(f"{FINDERS[kind].finds}. Not for {FINDERS[kind].not_for}."))
            box.clicked.connect(self._ask)
        self.colour = choice(
            "Colour to remove",
            _COLOURS,
            "A stamp, a pen or a highlighter. Print that shows through it is kept.",
        )
        self.colour.activated.connect(self._ask)
        self.sensitivity = slider("Sensitivity", 0, _NOTCHES)
        self.sensitivity.setValue(_NOTCHES // 2)
        self.sensitivity.valueChanged.connect(self._ask)
        self._advice = label(role="muted", wrap=True)
        self.whole_page = button("Search the whole page", self._forget_area, "link")
        self.list = named(QListView(uniformItemSizes=True), "Proposals")
        self.list.setModel(model := _ProposalList(proposals, self))
        self.list.setFixedHeight(5 * (self.fontMetrics().height() + 6) + 4)
        self.list.selectionModel().currentChanged.connect(self._look_at)
        self._model = model
        colours = row(self.colour, action_button(actions["colour"]), self.counts[COLOUR])
        colours.setStretchFactor(self.colour, 1)
        self._colours = frame(colours)
        finders = column(*(row(box, None, self.counts[kind]) for kind, box in self.kinds.items()), spacing=4)
        sensitivity = row(label("Sensitivity"), None, self.sensitivity)
        self.setLayout(
            column(
                label("Find", "heading"),
                finders,
                self._colours,
                sensitivity,
                self._advice,
                self.whole_page,
                self.list,
            )
        )

        self.scope = choice(
            "Pages", (("On this page", "one"), ("On all pages", "all"), ("On pages", "range"))
        )
        self.first, self.last = (named(QSpinBox(minimum=1), f"{end} page") for end in ("First", "Last"))
        self._range = frame(row(self.first, label("to"), self.last))
        self._pages = frame(row(self.scope, self._range))
        self.apply = button("Repair these", self._apply, "primary")
        buttons = row(self.apply, button("Close", lambda: tools.choose("heal"), "large"))
        buttons.setStretchFactor(self.apply, 1)
        self.foot = frame(column(self._pages, buttons))
        self.scope.activated.connect(self._refresh)
        for control in (*self.kinds.values(), self.colour, self.scope, self.list):
            control.setFocusPolicy(
                Qt.FocusPolicy.TabFocus
            )  # so that after a click, keys still reach the page
        for signal in (proposals.changed, state.opened):
            signal.connect(self._refresh)

    def _ask(self) -> None:
        colour = self.colour.currentData()
        self._proposals.ask(
            self._proposals.search._replace(
                kinds=tuple(kind for kind, box in self.kinds.items() if box.isChecked()),
                colour=tuple(colour) if isinstance(colour, list) else colour,
                sensitivity=self.sensitivity.value() / _NOTCHES,
            )
        )

    def _forget_area(self) -> None:
        self._proposals.ask(self._proposals.search._replace(area=None))

    def _look_at(self, index: Index) -> None:
        if index.isValid():
            self._state.looked_at.emit(self._model.listed[index.row()].box)

    def _chosen_pages(self) -> range:
        file, (first, last) = self._state.file, sorted((self.first.value(), self.last.value()))
        pages = {"all": range(file.page_count), "range": range(first - 1, last)}
        return pages.get(self.scope.currentData(), range(file.index, file.index + 1))

    def _apply(self) -> None:
        if not self._state.is_busy:
            self._proposals.apply(self._chosen_pages())
            self.scope.setCurrentIndex(0)
            self._tools.choose("heal")

    def _refresh(self) -> None:
        state, proposals, search = self._state, self._proposals, self._proposals.search
        if not state.is_open:
            return
        asked, count = kinds_of(search), 0
        for kind, shown in self.counts.items():
            found = proposals.count(kind) if kind in asked else None
            shown.setText(
                "…" if kind in asked and proposals.is_looking else "" if found is None else str(found)
            )
            count += found or 0
        self._colours.setVisible(state.page.scan is not None or search.colour is not None)
        self._show_colour(search.colour)
        self._model.follow()
        self.list.setVisible(bool(proposals.listed))
        self.whole_page.setVisible(search.area is not None)
        drop = "Click a proposal to leave it on the page. " if proposals.listed else ""
        self._advice.setText(f"{drop}Drag a box to search only there." if asked else "Tick what to look for.")
        if state.file.page_count == 1:
            self.scope.setCurrentIndex(0)
        if self.last.maximum() != state.file.page_count:
            for box in (self.first, self.last):
                box.setMaximum(state.file.page_count)
            self.last.setValue(state.file.page_count)
        self._pages.setVisible(state.file.page_count > 1)
        self._range.setVisible(self.scope.currentData() == "range")
        is_one = self.scope.currentData() == "one"
        self.apply.setText(f"Repair {count or 'these'}" if is_one else "Find and repair")
        is_ready = not proposals.is_looking and (
            state.work.image is not None or not state.page.can_be_repaired
        )
        self.apply.setEnabled(is_ready and bool(count if is_one else asked))

    def _show_colour(self, colour: object) -> None:
        with QSignalBlocker(self.colour):
            self.colour.removeItem(len(_COLOURS))
            if isinstance(colour, tuple):
                self.colour.addItem("#{:02x}{:02x}{:02x}".format(*colour), list(colour))
            names = [value for _, value in _COLOURS]
            self.colour.setCurrentIndex(names.index(colour) if colour in names else len(_COLOURS))


class _ProposalList(QAbstractListModel):
    """A row is ticked unless its proposal has been dropped."""

    def __init__(self, proposals: Proposals, parent: QWidget) -> None:
        super().__init__(parent)
        self._proposals = proposals
        self.listed: list[Proposal] = []

    def follow(self) -> None:
        if self.listed != self._proposals.listed:
            self.beginResetModel()
            self.listed = self._proposals.listed
            self.endResetModel()
        elif self.listed:
            self.dataChanged.emit(self.index(0), self.index(len(self.listed) - 1))

    def rowCount(self, parent: Index = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.listed)

    def flags(self, index: Index) -> Qt.ItemFlag:
        return super().flags(index) | Qt.ItemFlag.ItemIsUserCheckable

    def data(self, index: Index, role: int = 0) -> object:
        proposal = self.listed[index.row()]
        if role == Qt.ItemDataRole.CheckStateRole:
            return Qt.CheckState.Unchecked if proposal in self._proposals.dropped else Qt.CheckState.Checked
        if role == Qt.ItemDataRole.DisplayRole:
            height, width = proposal.box.shape
            return f"{noun(proposal.kind).capitalize()}, {width} × {height} px"
        return None

    def setData(self, index: Index, value: object, role: int = 0) -> bool:
        self._proposals.toggle(self.listed[index.row()])
        return True
