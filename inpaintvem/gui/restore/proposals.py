"""What the finders propose for the page on show, until it is applied or the Find panel is left."""

from collections.abc import Generator, Iterable, Iterator
from functools import partial
from typing import NamedTuple

from PySide6.QtCore import QObject, QTimer, Signal

from inpaintvem.detect import counted
from inpaintvem.detect.colours import MaskColour
from inpaintvem.detect.findings import Findings
from inpaintvem.gui.model import edits, searching
from inpaintvem.gui.model.history import History
from inpaintvem.gui.model.picking import Pixel, colour_at
from inpaintvem.gui.model.searching import COLOUR, Found
from inpaintvem.gui.restore.state import TabState
from inpaintvem.gui.worker import Worker, once
from inpaintvem.project.box import Box
from inpaintvem.project.layers import MarkLayer
from inpaintvem.project.work import Repair, Search

_DELAY_MS = 120  # lets a slider come to rest


class Proposal(NamedTuple):
    kind: str
    number: int
    box: Box


class _Preview(NamedTuple):
    found: Found  # within the area
    listed: list[Proposal]
    kept: Found  # without the dropped ones
    marks: MarkLayer


_NOTHING = _Preview({}, [], {}, MarkLayer())


class Proposals(QObject):
    changed = Signal()

    def __init__(self, state: TabState) -> None:
        super().__init__(state)
        self.search = Search()
        self.dropped: set[Proposal] = set()
        self.is_active = False
        self._state, self._preview = state, _NOTHING
        self._cache: dict[tuple[object, ...], Findings] = {}
        self._searched: tuple[object, ...] = ()  # the state of the page that the cache is for
        self._applied: dict[int, int] = {}  # the last search of several pages: its repair's number on each
        self._worker: Worker | None = None
        self._delay = QTimer(self, singleShot=True, interval=_DELAY_MS)
        self._delay.timeout.connect(self._look)
        state.edited.connect(self._follow_page)

    @property
    def listed(self) -> list[Proposal]:
        return self._preview.listed

    @property
    def is_looking(self) -> bool:
        return self._worker is not None or self._delay.isActive()

    def count(self, kind: str) -> int | None:
        """Of those that are not dropped; None if this kind has not been looked for."""
        return self._preview.kept[kind].count if kind in self._preview.kept else None

    def set_active(self, is_active: bool) -> None:
        if is_active != self.is_active:
            self.is_active = is_active
            self._show(_NOTHING)
            self._look_soon()

    def ask(self, search: Search) -> None:
        if search != self.search:
            self.search = search
            self._look_soon()

    def toggle(self, proposal: Proposal) -> None:
        self.dropped ^= {proposal}
        self._look_soon()

    def toggle_at(self, pixel: Pixel, reach: float) -> None:
        for kind, findings in self._preview.found.items():
            if number := findings.at(*pixel, reach):
                return self.toggle(next(each for each in self.listed if each[:2] == (kind, number)))

    def pick_colour(self, pixel: Pixel) -> None:
        def take(colour: MaskColour | None) -> None:
            if colour is None:
                self._state.banner.tell("That click fell on the paper. Pick the colour on the mark itself.")
            else:
                self.ask(self.search._replace(colour=colour))

        self._state.run("Picking the colour", once(partial(colour_at, self._state.page, pixel)), take)

    def apply(self, pages: Iterable[int]) -> None:
        """The page on show gets the proposals as they stand. The others are searched in the background."""
        state, file, applied = self._state, self._state.file, {}
        for index in pages:
            label, marks, search = "Find", MarkLayer(), self.search
            if index == file.index:
                if not (marks := self._preview.marks).marked:
                    continue
                label = searching.describe(self._preview.kept)
                search = searching.spent(search, self._preview.kept)
            history = file.history(index)
            history.record("Find", edits.add_repair(history.work, label, marks, state.settings, search))
            applied[index] = history.work.repairs[-1].number
        if others := len(applied.keys() - {file.index}):
            self._applied = applied
        elif applied:
            self._applied.pop(file.index, None)  # its number may have been given again
        self.set_active(False)
        state.banner.hide()
        state.follow_file()
        if others:
            text = f"The search takes in {counted(others, 'other page')}. The Edit menu can undo it on all."
            state.banner.tell(text)

    @property
    def can_undo(self) -> bool:
        return any(self._repairs_applied())

    def undo(self) -> None:
        """Takes the last search of several pages back, and leaves whatever else was done on them."""
        applied, self._applied = list(self._repairs_applied()), {}
        for history, repair in applied:
            history.record("Undo Find", history.work.replacing(repair, None))
        self._state.banner.hide()
        self._state.follow_file()
        self._state.said.emit(f"Find was undone on {counted(len(applied), 'page')}.")

    def _repairs_applied(self) -> Iterator[tuple[History, Repair]]:
        for index, number in self._applied.items():
            if history := self._state.file.histories.get(index):
                yield from ((history, r) for r in history.work.repairs if r.number == number and r.search)

    def _follow_page(self) -> None:
        state = self._state
        page = (state.file, state.file.index, state.work.image, state.work.fills) if state.is_open else ()
        if page != self._searched:
            if page[:1] != self._searched[:1]:
                self.search = self.search._replace(area=None, colour=None)
                self._applied = {}
            self._searched, self._cache = page, {}
            self.dropped.clear()
            self._show(_NOTHING)
            self._look_soon()

    def _look_soon(self) -> None:
        if self._worker is not None:
            self._worker.cancel()
            self._worker = None
        if self.is_active:
            self._delay.start()
        else:
            self._delay.stop()
        self.changed.emit()

    def _look(self) -> None:
        state = self._state
        if not state.is_open or state.work.image is None:  # it is looked at again once it has been binarised
            return self.changed.emit()
        page, search, dropped, cache = state.page, self.search, set(self.dropped), self._cache

        def look() -> Generator[None, None, _Preview]:
            found = {}
            for kind in searching.kinds_of(search):
                if (key := (kind, search.sensitivity, kind == COLOUR and search.colour)) not in cache:
                    yield
                    cache[key] = searching.run_finder(page, kind, search)
                found[kind] = searching.within(cache[key], search.area)
            listed = [
                Proposal(kind, number, Box(top, left, bottom, right))
                for kind, findings in found.items()
                if findings.count
                for number, (left, top, right, bottom) in findings.boxes().items()
            ]
            gone = dropped.intersection(listed)
            kept = {k: each.without(p.number for p in gone if p.kind == k) for k, each in found.items()}
            return _Preview(found, listed, kept, searching.as_marks(kept, page))

        def fail(message: str) -> None:
            self._worker = None
            self._show(_NOTHING)
            state.banner.warn(message)

        def succeed(preview: _Preview) -> None:
            self._worker = None
            self._show(preview)

        self._worker = Worker(look, self)
        self._worker.returned.connect(succeed)
        self._worker.failed.connect(fail)
        self._worker.start()

    def _show(self, preview: _Preview) -> None:
        self._preview = preview
        if self._state.is_open:
            scene = self._state.scene
            before, scene.proposals = scene.proposals, preview.marks
            self._state.repainted.emit(Box.joining(before.differences(preview.marks)))
        self.changed.emit()
