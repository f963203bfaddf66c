"""What the main window asks of a tab."""

from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from inpaintvem.gui.preferences import Preferences


class Tab(QWidget):
    open_wanted = Signal(object)  # a Path to show in the Restore tab

    def __init__(self, preferences: Preferences) -> None:
        super().__init__()
        self.preferences = preferences

    def take(self, paths: Sequence[Path]) -> bool:
        """Offers the files dropped while this tab is on show. Those it declines go to the Restore tab."""
        return False

    def ask_to_close(self, proceed: Callable[[], object]) -> None:
        """Calls `proceed`, now or later, unless the user would rather keep the window open."""
        proceed()

    def shut_down(self) -> None:
        """The window is closing. It then cancels and waits for every Worker that descends from the tab."""
