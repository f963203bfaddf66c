"""Moving through the file from page to page."""

from collections.abc import Callable
from functools import partial

from inpaintvem.gui.model.open_file import read_page
from inpaintvem.gui.model.open_page import OpenPage
from inpaintvem.gui.restore.state import TabState
from inpaintvem.gui.worker import once


class Navigation:
    def __init__(self, state: TabState) -> None:
        self._state = state
        self._heading_for: int | None = None  # the page that is being read
        self._told: tuple[object, ...] = ()
        state.changed.connect(self._note_arrival)

    @property
    def is_turning(self) -> bool:
        return self._heading_for is not None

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

    def _note_arrival(self) -> None:
        if not self._state.is_busy:
            self._heading_for = None
