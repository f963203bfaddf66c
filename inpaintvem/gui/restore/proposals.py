"""What the finders propose for the page on show, until it is applied or the Find panel is left."""

from collections.abc import Generator, Iterable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from PySide6.QtCore import QObject, QTimer, Signal

from inpaintvem.gui.model import edits, searching
from inpaintvem.gui.model.findings import codes_of, nearest
from inpaintvem.gui.model.picking import Pixel, colour_at
from inpaintvem.gui.restore.searches import Searches
from inpaintvem.gui.restore.state import TabState
from inpaintvem.gui.worker import Worker, once
from inpaintvem.pipeline import Findings, MaskColour
from inpaintvem.project.box import Box
from inpaintvem.project.layers import MarkLayer
from inpaintvem.project.work import Doubt, Finding, Search

_DELAY_MS = 120  # lets a slider come to rest


class _Preview(NamedTuple):
    listed: tuple[Finding, ...]
    marks: MarkLayer  # without the dropped ones
    doubts: tuple[Doubt, ...] = ()


_NOTHING = _Preview((), MarkLayer())


class Proposals(QObject):
    changed = Signal()

    def __init__(self, state: TabState, searches: Searches) -> None:
        super().__init__(state)
        self.search = Search()
        self._dropped: frozenset[Finding] = frozenset()
        self.is_active = False
        self._state, self._searches, self._preview = state, searches, _NOTHING
        self._cache: dict[tuple[object, ...], Findings] = {}
        self._searched: tuple[object, ...] = ()  # the state of the page that the cache is for
        self._worker: Worker | None = None
        self._delay = QTimer(self, singleShot=True, interval=_DELAY_MS)
        self._delay.timeout.connect(self._look)
        state.edited.connect(self._follow_page)

    @property
    def listed(self) -> tuple[Finding, ...]:
        return self._preview.listed

    @property
    def is_looking(self) -> bool:
        return self._worker is not None or self._delay.isActive()

    @property
    def dropped(self) -> frozenset[int]:
        """Places in `listed`."""
        return frozenset(place for place, each in enumerate(self.listed) if each in self._dropped)

    def count(self, kind: str) -> int:
        """Of those that are not dropped."""
        return sum(each.kind == kind and each not in self._dropped for each in self.listed)

    def set_active(self, is_active: bool) -> None:
        if is_active != self.is_active:
            self.is_active = is_active
            self._show(_NOTHING)
            self._look_soon()

    def ask(self, search: Search) -> None:
        if search != self.search:
            self.search = search
            self._look_soon()

    def set_taken(self, places: Iterable[int], is_taken: bool) -> None:
        chosen = {self.listed[place] for place in places}
        self._dropped = self._dropped - chosen if is_taken else self._dropped | chosen
        self._look_soon()

    def toggle_at(self, pixel: Pixel, reach: float) -> None:
        if (place := nearest(self.listed, pixel, reach)) is not None:
            self.set_taken([place], place in self.dropped)

    def pick_colour(self, pixel: Pixel) -> None:
        def take(colour: MaskColour | None) -> None:
            if colour is None:
                self._state.banner.tell("That click fell on the paper. Pick the colour on the mark itself.")
            else:
                self.ask(self.search._replace(colour=colour))

        self._state.run("Picking the colour", once(partial(colour_at, self._state.page, pixel)), take)

    def apply(self, pages: Iterable[int]) -> None:
        """The page on show gets the proposals as they stand. The others are searched in the background."""
        state, preview, work = self._state, self._preview, self._state.work
        if preview.marks.marked:
            work = edits.add_repair(work, "Find", MarkLayer(), state.settings, self.search)
            asked = replace(work.repairs[-1], dropped=self.dropped)
            work = work.replacing(work.repairs[-1], searching.searched(asked, preview.listed, preview.doubts))
        self.set_active(False)
        self._searches.start("Find", self.search, pages, work)

    def _follow_page(self) -> None:
        state = self._state
        page = (state.file, state.file.index, state.work.image, state.work.fills) if state.is_open else ()
        if page != self._searched:
            if page[:1] != self._searched[:1]:
                self.search = self.search._replace(area=None, colour=None)
            self._searched, self._cache = page, {}
            self._dropped = frozenset()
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
        page, search, dropped, cache, before = (
            state.page,
            self.search,
            self._dropped,
            self._cache,
            self.listed,
        )

        def look() -> Generator[None, None, _Preview]:
            found = {}
            for kind in searching.kinds_of(search):
                if (key := (kind, search.sensitivity, search.colour)) not in cache:
                    yield
                    cache[key] = searching.run_finder(page, kind, search)
                found[kind] = searching.within(cache[key], search.area)
            listed = searching.as_findings(found)
            marks = MarkLayer.of(codes_of((each for each in listed if each not in dropped), page.whole))
            return _Preview(before if listed == before else listed, marks, searching.finders_doubts(found))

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
