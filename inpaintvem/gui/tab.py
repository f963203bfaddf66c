"""What the main window asks of a tab."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from inpaintvem.gui.preferences import Preferences

if TYPE_CHECKING:
    from inpaintvem.batch.events import Task
    from inpaintvem.batch.options import Options


class Review(NamedTuple):
    """A row of a batch, to be looked at and corrected."""

    task: "Task"
    options: "Options"
    page: int
    inputs: Sequence[Path]  # of the whole batch


class Tab(QWidget):
    open_wanted = Signal(object)  # a Path to show in the Restore tab
    review_wanted = Signal(object)  # a Review, likewise
    book_wanted = Signal(object, bool)  # files and folders to open as one book, and whether with subfolders

    def __init__(self, preferences: Preferences) -> None:
        super().__init__()
        self.preferences = preferences

    def heightForWidth(self, width: int) -> int:
        """None, or one wrapped label would have a scroll area push the main buttons out of sight."""
        return -1

    def take(self, paths: Sequence[Path]) -> bool:
        """Offers the files dropped while this tab is on show. Those it declines go to the Restore tab."""
        return False

    def ask_to_close(self, proceed: Callable[[], object]) -> None:
        """Calls `proceed`, now or later, unless the user would rather keep the window open."""
        proceed()

    def shut_down(self) -> None:
        """The window is closing. It then cancels and waits for every Worker that descends from the tab."""
