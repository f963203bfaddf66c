"""How many doubtful places are left, and the three things that can be done with the one on show."""

from PySide6.QtWidgets import QFrame

from inpaintvem.gui.commands import COMMANDS, Actions, shortcut_text
from inpaintvem.gui.restore.checking import Checking
from inpaintvem.gui.restore.state import TabState
from inpaintvem.gui.widgets import action_button, column, command_button, frame, label, row
from inpaintvem.pipeline import counted

_REPAIRED = "This repair may not read as the page did."
_SPARED = "This may be damage, and was left as it is."


class CheckPanel(QFrame):
    def __init__(self, state: TabState, checking: Checking, actions: Actions) -> None:
        super().__init__()
        self._state, self._checking = state, checking
        self.start = command_button(actions["next_doubt"], role="large")
        self.count, self._why = label(role="heading"), label(role="muted", wrap=True)
        decisions = (
            command_button(
                actions[name], f"{COMMANDS[name].short} ({shortcut_text(COMMANDS[name])})", "tight"
            )
            for name in ("accept", "put_back", "wipe_place")
        )
        steps = (action_button(actions[name], "small") for name in ("previous_doubt", "next_doubt"))
        self._deciding = frame(
            column(
                row(self.count, None, *steps, spacing=2),
                self._why,
                row(*decisions, spacing=4),
                spacing=4,
            )
        )
        self.setLayout(column(self.start, self._deciding))
        state.changed.connect(self._refresh)

    def _refresh(self) -> None:
        if not self._state.is_open:
            return
        left, doubt, is_active = self._checking.left, self._checking.doubt, self._checking.is_active
        self.setVisible(left > 0 or is_active)
        self.start.setVisible(not is_active)
        self._deciding.setVisible(is_active)
        self.start.setText(f"Check {counted(left, 'doubtful place')} (D)")
        self.count.setText(f"{counted(left, 'place')} left to check".capitalize())
        self._why.setText(
            "This place is no longer in doubt." if not doubt else _SPARED if doubt.is_spared else _REPAIRED
        )
