"""Tells the user what has come of each repair, above all when nothing has."""

from collections import Counter
from functools import partial

from PySide6.QtCore import QObject, QTimer

from inpaintvem.gui.model import edits
from inpaintvem.gui.model.searching import noun
from inpaintvem.gui.model.solving import Solved
from inpaintvem.gui.model.stamps import ANY_COLOUR
from inpaintvem.gui.restore.state import TabState
from inpaintvem.pipeline import counted
from inpaintvem.project.box import Box
from inpaintvem.project.layers import MarkLayer
from inpaintvem.project.work import Fill, Repair, Search

_FLASH_MS = 450
_MISSED = "Heal found no damage under this stroke, and changed nothing."


class RepairNews(QObject):
    def __init__(self, state: TabState) -> None:
        super().__init__(state)
        self._state = state
        self._searched: dict[int, bool] = {}  # since the queue was last empty: whether each page had damage
        state.banner.withdrawn.connect(lambda: self._show_missed(MarkLayer()))

    @property
    def searches_done(self) -> int:
        return len(self._searched)

    def forget(self) -> None:
        self._searched.clear()

    def tell(self, index: int, asked: Repair, solved: Solved) -> None:
        state, fill = self._state, solved.repair and solved.repair.fill
        if asked.search:
            self._searched[index] = bool(fill and len(fill.rows))
        if index == state.file.index:
            self._tell_of_page_on_show(asked, solved)
        elif asked.marks.is_loose and not fill and not state.compares_page:
            state.banner.tell(
                f"Heal found no damage under a stroke on page {index + 1}, and changed nothing."
            )
            state.banner.keep()

    def sum_up(self) -> None:
        """Call when the queue is empty."""
        state, pages, repaired = self._state, len(self._searched), sum(self._searched.values())
        if self._searched.keys() - {state.file.index}:
            state.said.emit(f"Finished {counted(pages, 'page')}: {repaired or 'none'} had damage.")
        self.forget()

    def _tell_of_page_on_show(self, asked: Repair, solved: Solved) -> None:
        state, fill = self._state, solved.repair and solved.repair.fill
        offers = []
        if solved.repair and fill and len(fill.rows):
            kinds = Counter(finding.kind for finding in solved.repair.taken)
            things = ", ".join(counted(count, noun(kind)) for kind, count in kinds.items())
            state.said.emit(f"Repaired {things or f'{len(fill.rows):,} pixels'}. Hold O to see the original.")
            if asked.marks.is_loose or (asked.search and not asked.marks.marked):
                self._flash(fill)
            if solved.warnings:
                state.banner.warn(" ".join(solved.warnings))
        elif asked.marks.is_loose:
            state.said.emit(_MISSED)
            offers = [("Replace it instead", partial(self._add, "Replace", edits.as_exact(asked.marks)))]
        elif not asked.fill and not any(state.file.queued()):
            state.banner.tell("No plain damage was found on this page. Paint over any that you see.")
        if solved.coloured.marked:
            offers.insert(0, ("Remove all of it", partial(self._add, "Heal", solved.coloured, ANY_COLOUR)))
        if offers:
            beyond = "Heal left a coloured mark, since most of it lies outside the stroke."
            state.banner.tell(beyond if solved.coloured.marked else _MISSED, *offers)
            state.banner.keep()
            self._show_missed(solved.coloured if solved.coloured.marked else asked.marks)

    def _show_missed(self, stroke: MarkLayer) -> None:
        if self._state.is_open:
            before, self._state.scene.missed = self._state.scene.missed, stroke
            self._state.repainted.emit(Box.joining([before.bounds, stroke.bounds]))

    def _add(self, label: str, marks: MarkLayer, search: Search | None = None) -> None:
        state = self._state
        if not state.is_busy:
            state.edit(label, edits.add_repair(state.work, label, marks, state.settings, search))

    def _flash(self, fill: Fill) -> None:
        scene = self._state.scene
        scene.flashing.append(fill)

        def fade() -> None:
            scene.flashing.remove(fill)
            self._state.repainted.emit(fill.bounds)

        QTimer.singleShot(_FLASH_MS, self, fade)
