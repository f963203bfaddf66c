"""Moving through the file: from page to page, and from one doubtful place to the next."""

from collections.abc import Callable
from functools import partial

from inpaintvem.gui.model.open_file import read_page
from inpaintvem.gui.model.open_page import OpenPage
from inpaintvem.gui.restore.state import TabState
from inpaintvem.gui.worker import once
from inpaintvem.project.work import Doubt


class Navigation:
    def __init__(self, state: TabState) -> None:
        self._state = state
        self._heading_for: int | None = None  # the page that is being read
        self._checked: tuple[Doubt | None, int] = (None, -1)  # the last place shown, and its rank then
        self._told: tuple[object, ...] = ()
        state.changed.connect(self._note_arrival)

    @property
    def is_turning(self) -> bool:
        return self._heading_for is not None

    @property
    def doubts(self) -> list[tuple[int, Doubt]]:
        """Page by page, and on each the most doubtful first."""
        histories = sorted(self._state.file.histories.items())
        return [(index, doubt) for index, history in histories for doubt in history.work.doubts]

    def turn_by(self, pages: int) -> None:
        self.turn_to(pages + (self._state.file.index if self._heading_for is None else self._heading_for))

    def turn_to(self, index: int, then: Callable[[], object] | None = None) -> None:
        state = self._state
        if (
            not state.is_open
            or not 0 <= index < state.file.page_count
            or (state.is_busy and not self.is_turning)
        ):
            return
        file = state.file

        def turn(page: OpenPage) -> None:
            file.turn_to(index, page)
            state.show(file)
            self.tell_of_page()
            if then:
                then()

        if index != file.index or self.is_turning:
            state.run(
                f"Opening page {index + 1}",
                once(partial(read_page, file.source, index, file.work(index))),
                turn,
            )
            self._heading_for = index

    def tell_of_page(self) -> None:
        state = self._state
        if scan := state.page.scan:
            if scan.warnings:
                state.banner.warn(" ".join(scan.warnings))
            elif scan.notes and self._told != (told := (state.file.name, scan.notes)):
                self._told = told  # once, since a book's pages are much alike
                state.banner.tell(" ".join(scan.notes))

    def check_doubt(self, by: int) -> None:
        state, doubts = self._state, self.doubts
        if not doubts:
            state.said.emit("No place is doubtful.")
            return
        last, rank = self._checked
        places = [doubt for _, doubt in doubts]
        if last in places:
            rank = places.index(last) + by
        elif last is not None and state.place == last.box:  # it has been mended, and the next has its rank
            rank -= by < 0
        else:
            rank = next((r for r, (index, _) in enumerate(doubts) if index >= state.file.index), 0)
        index, doubt = doubts[rank := rank % len(doubts)]

        def show() -> None:
            self._checked = doubt, rank
            state.select(None)
            state.compare_at(doubt.box)
            state.said.emit(
                f"Doubtful place {rank + 1} of {len(doubts)}. Correct it on the right. D: next. Esc: back."
            )

        if index == state.file.index:
            show()
        else:
            self.turn_to(index, show)

    def _note_arrival(self) -> None:
        if not self._state.is_busy:
            self._heading_for = None
