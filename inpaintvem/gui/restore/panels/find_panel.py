"""One panel for all the finders and colours."""

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QSpinBox, QWidget

from inpaintvem.gui.commands import Actions
from inpaintvem.gui.model.searching import COLOUR, kinds_of
from inpaintvem.gui.option_controls import COLOURS, Sensitivity, finder_switches
from inpaintvem.gui.restore.panels.finding_tree import FindingTree
from inpaintvem.gui.restore.proposals import Proposals
from inpaintvem.gui.restore.state import TabState
from inpaintvem.gui.restore.tools import Tools
from inpaintvem.gui.widgets import (
    GREEDY,
    action_button,
    button,
    choice,
    column,
    frame,
    label,
    named,
    row,
)


class FindPanel(QWidget):
    def __init__(self, state: TabState, tools: Tools, proposals: Proposals, actions: Actions) -> None:
        super().__init__()
        self._state, self._tools, self._proposals = state, tools, proposals
        self.kinds = finder_switches()
        self.counts = {kind: label(role="muted") for kind in (*self.kinds, COLOUR)}
        for box in self.kinds.values():
            box.clicked.connect(self._ask)
        self.colour = choice(
            "Colour to remove",
            COLOURS,
            "A stamp, a pen or a highlighter. Print that shows through it is kept.",
        )
        self.colour.activated.connect(self._ask)
        self.sensitivity = Sensitivity()
        self.sensitivity.slider.valueChanged.connect(self._ask)
        self._advice = label(role="muted", wrap=True)
        self.whole_page = button("Search the whole page", self._forget_area, "link")
        self.list = FindingTree("Proposals")
        self.list.ticked.connect(lambda _, places, is_taken: proposals.set_taken(places, is_taken))
        self.list.looked_at.connect(state.looked_at)
        colours = row(self.colour, action_button(actions["colour"]), self.counts[COLOUR])
        colours.setStretchFactor(self.colour, 1)
        self._colours = frame(colours)
        finders = column(*(row(box, None, self.counts[kind]) for kind, box in self.kinds.items()), spacing=4)
        parts = (finders, self._colours, self.sensitivity, self._advice, self.whole_page)
        self.setLayout(layout := column(label("Find", "heading"), *parts, self.list, None))
        layout.setStretchFactor(self.list, GREEDY)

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
        for control in (self.colour, self.scope):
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
                sensitivity=self.sensitivity.value,
            )
        )

    def _forget_area(self) -> None:
        self._proposals.ask(self._proposals.search._replace(area=None))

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
        self.list.show_findings(self.list.invisibleRootItem(), proposals.listed, proposals.dropped)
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
            self.colour.removeItem(len(COLOURS))
            if isinstance(colour, tuple):
                self.colour.addItem("#{:02x}{:02x}{:02x}".format(*colour), list(colour))
            names = [value for _, value in COLOURS]
            self.colour.setCurrentIndex(names.index(colour) if colour in names else len(COLOURS))
