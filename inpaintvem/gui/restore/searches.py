"""Clean and Find on one page or many. However many pages they take in, they are one undo step."""

from collections.abc import Iterable, Iterator

from inpaintvem.gui.model import edits
from inpaintvem.gui.model.history import History, new_position
from inpaintvem.gui.model.open_file import OpenFile
from inpaintvem.gui.restore.state import TabState
from inpaintvem.pipeline import counted
from inpaintvem.project.layers import MarkLayer
from inpaintvem.project.work import PageWork, Repair, Search


def is_cleaned(work: PageWork) -> bool:
    return any(repair.search and repair.search.clean for repair in work.repairs)


class Searches:
    def __init__(self, state: TabState) -> None:
        self._state = state
        self._file: OpenFile | None = None
        self._numbers: dict[int, int] = {}  # the last search of several pages: its repair's number on each

    def clean_page(self) -> None:
        self.start("Clean", Search(clean=True), [self._state.file.index])

    def clean_book(self) -> None:
        file = self._state.file
        pages = [index for index in range(file.page_count) if not is_cleaned(file.work(index))]
        if pages:
            self.start("Clean", Search(clean=True), pages)
        else:
            self._state.banner.tell("Every page has been cleaned. Paint over what is left, or try Find.")

    def start(self, label: str, search: Search, pages: Iterable[int], shown: PageWork | None = None) -> None:
        """The pages are searched in the background. `shown` is the page on show, already searched."""
        state, file, position, numbers = self._state, self._state.file, new_position(), {}
        for index in pages:
            history = file.history(index)
            work = (
                shown
                if shown and index == file.index
                else edits.add_repair(history.work, label, MarkLayer(), state.settings, search)
            )
            if history.record(label, work, position):
                numbers[index] = work.repairs[-1].number
        if numbers.keys() - {file.index}:
            self._file, self._numbers = file, numbers
        elif numbers:
            self._numbers.pop(file.index, None)  # its number may have been given again
        state.banner.hide()
        state.follow_file()

    @property
    def can_undo(self) -> bool:
        return any(self._repairs())

    def undo(self) -> None:
        """Takes the last search of several pages back, and leaves whatever else was done on them since."""
        repairs, self._numbers, position = list(self._repairs()), {}, new_position()
        for history, repair in repairs:
            history.record("Take back", history.work.replacing(repair, None), position)
        self._state.banner.hide()
        self._state.follow_file()
        self._state.said.emit(f"The search was taken back on {counted(len(repairs), 'page')}.")

    def _repairs(self) -> Iterator[tuple[History, Repair]]:
        for index, number in self._numbers.items() if self._file is self._state.file else ():
            if history := self._state.file.histories.get(index):
                yield from ((history, r) for r in history.work.repairs if r.number == number and r.search)
