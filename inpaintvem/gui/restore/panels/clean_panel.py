"""What takes no painting: Clean, and the switches that finish every page on its way out."""

from PySide6.QtWidgets import QWidget

from inpaintvem.gui.commands import Actions
from inpaintvem.gui.option_controls import option_switch
from inpaintvem.gui.restore.state import FINISHES, PREVIEW, TabState
from inpaintvem.gui.widgets import action_button, column, command_button, label, row, set_role
from inpaintvem.pipeline import RepairOptions


class CleanPanel(QWidget):
    def __init__(self, state: TabState, actions: Actions) -> None:
        super().__init__()
        self._state = state
        self.book, self.page = (
            command_button(actions[name], role="large") for name in ("clean_book", "clean")
        )
        self._advice = label(
            "Takes edges, dust, blots and scratches, and lists what it is unsure of.", "muted", wrap=True
        )
        self.switches = {name: option_switch(RepairOptions, name) for name in FINISHES}
        for box in self.switches.values():
            box.clicked.connect(self._switch)
        self._preview = action_button(actions["preview"], "plain")
        self._preview.setMinimumWidth(self.fontMetrics().horizontalAdvance("Preview") + 24)
        switches = row(column(*self.switches.values(), spacing=4), None, self._preview)
        self.setLayout(column(buttons := row(self.book, self.page), self._advice, switches))
        buttons.setStretchFactor(self.book, 1)
        state.changed.connect(self._refresh)

    def _switch(self) -> None:
        state = self._state
        if not state.is_busy:
            for name, box in self.switches.items():
                setattr(state.file, name, box.isChecked())
            state.view = PREVIEW if state.file.finishes else "result"
        state.follow_file()

    def _refresh(self) -> None:
        state = self._state
        if not state.is_open:
            return
        file, is_book = state.file, state.file.page_count > 1
        is_fresh = not (file.unsaved or state.work.repairs or state.work.marks.marked)
        self.book.setText(f"Clean all {file.page_count} pages")
        self.page.setText("This page" if is_book else "Clean")
        self.book.setVisible(is_book)
        set_role(self.book, "primary" if is_fresh else "large")
        set_role(self.page, "primary" if is_fresh and not is_book else "large")
        self._advice.setVisible(is_fresh)
        for name, box in self.switches.items():
            box.setChecked(getattr(file, name))
        self._preview.setVisible(file.finishes)
