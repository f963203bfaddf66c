"""Going through the doubtful places of the whole file, and deciding each with one key."""

from functools import partial
from typing import NamedTuple

from PySide6.QtCore import QObject

from inpaintvem.gui.model import doubts, edits
from inpaintvem.gui.model.open_file import OpenFile
from inpaintvem.gui.model.shapes import Stencil
from inpaintvem.gui.restore.navigation import Navigation
from inpaintvem.gui.restore.state import SIDE_BY_SIDE, TabState
from inpaintvem.gui.worker import Worker, once
from inpaintvem.project.box import Box
from inpaintvem.project.layers import DAMAGED, MarkLayer
from inpaintvem.project.work import Doubt, PageWork


class Place(NamedTuple):
    page: int
    doubt: Doubt

    @property
    def order(self) -> tuple[int, float, Box]:
        """Page by page, and on each the most doubtful first."""
        return self.page, -self.doubt.amount, self.doubt.box


class _Decision(NamedTuple):
    file: OpenFile
    place: Place
    position: int  # in its page's history


class Checking(QObject):
    def __init__(self, state: TabState, navigation: Navigation) -> None:
        super().__init__(state)
        self._state, self._navigation = state, navigation
        self._shown: Place | None = None
        self._decisions: list[_Decision] = []
        self._tinted: Doubt | None = None
        state.changed.connect(self._tint_spared_mark)

    @property
    def left(self) -> int:
        return sum(len(history.work.doubts) for history in self._state.file.histories.values())

    @property
    def is_active(self) -> bool:
        state, shown = self._state, self._shown
        if not (state.is_open and shown and state.view == SIDE_BY_SIDE):
            return False
        return (state.file.index, state.place) == (shown.page, shown.doubt.box)

    @property
    def doubt(self) -> Doubt | None:
        """The one on show. After a hint, that is whichever the new result has at the same place."""
        if not (self._shown and self.is_active):
            return None
        shown, left = self._shown.doubt, self._state.work.doubts
        return shown if shown in left else next((d for d in left if d.box.touches(shown.box)), None)

    @property
    def can_undo(self) -> bool:
        """Whether the latest step is a decision. It may lie on the page before the place that is on show."""
        state = self._state
        if not self._decisions:
            return False
        file, place, position = self._decisions[-1]
        is_latest = file is state.file and file.history(place.page).position == position
        return is_latest and (
            place.page == file.index or (self.is_active and state.history.position < position)
        )

    def step(self, by: int) -> None:
        """To the next place, or with -1 the one before. The first step goes to the page's worst."""
        state = self._state
        places = sorted(
            (Place(page, doubt) for page, each in state.file.histories.items() for doubt in each.work.doubts),
            key=lambda place: place.order,
        )
        if not places:
            if self.is_active:
                state.set_view("result")
            is_working = any(repair.search for _, repair in state.file.queued())
            if not is_working and any(history.work.accepted for history in state.file.histories.values()):
                state.banner.tell("Every doubtful place has been checked.")
            state.said.emit("No place is doubtful so far." if is_working else "No place is doubtful.")
        elif self._shown is None or not self.is_active:
            self._show(next((place for place in places if place.page >= state.file.index), places[0]))
        elif by > 0:
            self._show(next((place for place in places if place.order > self._shown.order), places[0]))
        else:
            self._show(next((place for place in places[::-1] if place.order < self._shown.order), places[-1]))

    def accept(self) -> None:
        if doubt := self.doubt:
            self._decide("Accept", doubt, doubts.accept(self._state.work, doubt))
        else:
            self.step(1)

    def put_back(self) -> None:
        if doubt := self.doubt:
            self._decide("Put back", doubt, doubts.put_back(self._state.page, doubt))

    def wipe(self) -> None:
        state = self._state
        if (doubt := self.doubt) is None:
            return

        def wipe(wiped: Stencil) -> None:
            if wiped.covered.any():
                self._decide("Wipe", doubt, doubts.wipe(state.page, doubt, wiped, state.settings))
            else:
                state.banner.tell(
                    "No mark here stands apart from the print. Paint over the damage, on the right."
                )

        state.run("Wiping", once(partial(doubts.to_wipe, state.page, doubt)), wipe)

    def undo(self) -> None:
        """Takes the latest decision back, and shows its place again."""
        file, place, _ = self._decisions.pop()
        self._state.banner.hide()
        label = file.history(place.page).undo()
        self._state.follow_file()
        self._show(place, f"Undone: {label}")

    def _decide(self, label: str, doubt: Doubt, work: PageWork) -> None:
        state, view, place = self._state, self._state.view, self._state.place
        if state.edit(label, work):
            self._decisions.append(
                _Decision(state.file, Place(state.file.index, doubt), state.history.position)
            )
        if place and view != state.view:  # the page has lost its last repair
            state.compare_at(place)
        self.step(1)

    def _show(self, place: Place, news: str = "") -> None:
        state = self._state

        def show() -> None:
            self._shown = place
            state.banner.expire()
            state.select(None)
            state.compare_at(place.doubt.box)
            state.said.emit(news or "You can also correct it on the right, with any tool. Esc goes back.")

        if place.page == state.file.index:
            show()
        else:
            self._navigation.turn_to(place.page, show)

    def _tint_spared_mark(self) -> None:
        """So that it is plain what Wipe would take."""
        state, doubt = self._state, self.doubt
        doubt = doubt if doubt and doubt.is_spared else None
        if doubt == self._tinted:
            return
        self._tinted = doubt

        def tint(marks: MarkLayer) -> None:
            if doubt == self._tinted and state.is_open:
                before, state.scene.spared = state.scene.spared, marks
                state.repainted.emit(Box.joining([before.bounds, marks.bounds]))

        tint(MarkLayer())
        if doubt:
            worker = Worker(once(partial(doubts.to_wipe, state.page, doubt)), self)
            worker.returned.connect(lambda mark: tint(edits.stroke_marks(mark, DAMAGED)))
            worker.start()
