"""Solves the queued repairs in the background, while the user paints on."""

import threading
from collections.abc import Generator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from PySide6.QtCore import QObject, QTimer, Signal

from inpaintvem.detect import counted
from inpaintvem.gui.model import edits
from inpaintvem.gui.model.open_file import OpenFile, read_page
from inpaintvem.gui.model.open_page import OpenPage
from inpaintvem.gui.model.solving import Solved, solve
from inpaintvem.gui.model.warm_up import load
from inpaintvem.gui.restore.state import TabState
from inpaintvem.gui.worker import Worker
from inpaintvem.project.box import Box
from inpaintvem.project.layers import MarkLayer
from inpaintvem.project.work import Fill, Repair
from inpaintvem.restore.result import Progress

_FRAME_MS = 80  # the live field is redrawn no more often, to leave the processor to the solver
_PATIENCE_MS = 700  # a quicker repair shows no progress
_FLASH_MS = 450


class _Run(NamedTuple):
    file: OpenFile
    repair: Repair | None  # None while a page is only being binarised
    worker: Worker


class RepairQueue(QObject):
    """The queue is the repairs whose status says so: undo, redo and a reopened project need no other care.

    A page's repairs are solved in order. The page on show has a thread of its own, and the others share one.
    """

    progressed = Signal(object)

    def __init__(self, state: TabState, solver_ready: threading.Event) -> None:
        super().__init__(state)
        self.looks_busy = False
        self._state, self._solver_ready = state, solver_ready
        self._runs: dict[int, _Run] = {}  # by page
        self._unreadable: OpenPage | None = None
        self._is_stopped = False
        self._elsewhere: list[bool] = []  # whether each repair of another page found anything
        self._live_boxes: set[Box] = set()
        self._frame = QTimer(self, singleShot=True, interval=_FRAME_MS)
        self._frame.timeout.connect(self._redraw)
        self._patience = QTimer(self, singleShot=True, interval=_PATIENCE_MS)
        self._patience.timeout.connect(self._look_busy)
        state.edited.connect(self._advance)
        state.banner.withdrawn.connect(lambda: self._show_missed(MarkLayer()))

    @property
    def is_idle(self) -> bool:
        return not self._runs

    @property
    def is_solving(self) -> bool:
        return any(run.repair for run in self._runs.values())

    def cancel(self) -> None:
        for index, repair in reversed(list(self._state.file.queued())):
            self._withdraw(index, repair)
        self._elsewhere.clear()
        self._state.follow_file()
        self._state.said.emit("Cancelled. The finished repairs stay.")

    def stop(self) -> None:
        """Starts nothing more."""
        self._is_stopped = True

    def _advance(self) -> None:
        state = self._state
        file = state.file if state.is_open and not self._is_stopped else None
        for index, run in list(self._runs.items()):
            if run.file is not file or (run.repair and run.repair not in run.file.work(index).repairs):
                run.worker.cancel()
                self._end(index)
        if file:
            page = state.page
            needs_image = page.work.image is None and page.can_be_repaired and page is not self._unreadable
            if file.index not in self._runs and (page.work.next_queued or needs_image):
                self._start(file, file.index, page.work.next_queued)
            others = ((index, repair) for index, repair in file.queued() if index != file.index)
            if self._runs.keys() <= {file.index} and (first := next(others, None)):
                self._start(file, *first)
        if not self.is_solving:
            self._patience.stop()
            self.looks_busy = False
        elif not (self.looks_busy or self._patience.isActive()):
            self._patience.start()

    def _start(self, file: OpenFile, index: int, repair: Repair | None) -> None:
        shown, work = self._state.page if index == file.index else None, file.work(index)

        def job() -> Generator[Progress | OpenPage, None, Solved]:
            page = shown or read_page(file.source, index, work)
            if not page.can_be_repaired:
                return Solved(None)
            if page.work.image is None:
                load("inpaintvem.tones.thresholds")
            yield (page := page.binarised())
            if repair is None:
                return Solved(None)
            while not self._solver_ready.wait(0.05):
                yield Progress(0.0, "Waiting for the solver to load")
            return (
                yield from solve(page, repair, keep_meshes=shown is not None)
            )  # a book's would fill the memory

        worker = Worker(job, self)
        worker.yielded.connect(partial(self._follow, index))
        worker.returned.connect(partial(self._accept, index, repair))
        worker.failed.connect(partial(self._fail, index, repair))
        self._runs[index] = _Run(file, repair, worker)
        if repair and shown:
            self.progressed.emit(Progress(0.0, "Starting"))
        worker.start()

    def _follow(self, index: int, report: Progress | OpenPage) -> None:
        state = self._state
        if isinstance(report, OpenPage):
            if state.file.work(index).image is None:
                state.file.take_image(index, report)
                state.follow_file()
        elif index != state.file.index:
            if state.file.index not in self._runs:
                left, done = sum(1 for _ in state.file.queued()), len(self._elsewhere)
                stage = f"Page {index + 1}, {left} to go"
                self.progressed.emit(Progress((done + report.fraction) / (done + left), stage))
        else:
            self.progressed.emit(report)
            if self.looks_busy and (update := report.update) is not None and len(update.rows):
                state.scene.show_live(update)
                corners = [
                    (update.columns.min(), update.rows.min()),
                    (update.columns.max(), update.rows.max()),
                ]
                self._live_boxes.add(Box.around(corners))
                if not self._frame.isActive():
                    self._frame.start()

    def _accept(self, index: int, repair: Repair | None, solved: Solved) -> None:
        state, file = self._state, self._state.file
        self._end(index)
        if repair:
            file.history(index).rewrite(lambda work: work.replacing(repair, solved.repair))
            if index == file.index:
                self._tell(repair, solved)
            else:
                self._elsewhere.append(solved.repair is not None)
                file.forget_if_untouched(index)
        state.follow_file()
        if self._elsewhere and not self.is_solving:
            tried, repaired = counted(len(self._elsewhere), "other page"), sum(self._elsewhere)
            state.said.emit(f"Finished {tried}: {repaired or 'none'} had damage.")
            self._elsewhere.clear()

    def _tell(self, asked: Repair, solved: Solved) -> None:
        state, was_loose = self._state, asked.marks.is_loose
        if solved.repair and (fill := solved.repair.fill):
            doubts = f" {counted(len(fill.doubts), 'doubtful place')}: press D." * bool(fill.doubts)
            state.said.emit(f"Repaired {len(fill.rows):,} pixels.{doubts} Hold O to see the original.")
            if was_loose:
                self._flash(fill)
            if solved.warnings:
                state.banner.warn(" ".join(solved.warnings))
        elif was_loose:
            offer = ("Replace it instead", partial(self._replace, asked))
            state.banner.tell("Heal found no damage under this stroke, and changed nothing.", offer)
            self._show_missed(asked.marks)
        else:
            state.said.emit("Nothing was found on this page.")

    def _show_missed(self, stroke: MarkLayer) -> None:
        if self._state.is_open:
            before, self._state.scene.missed = self._state.scene.missed, stroke
            self._state.repainted.emit(Box.joining([before.bounds, stroke.bounds]))

    def _replace(self, stroke: Repair) -> None:
        state = self._state
        if not state.is_busy:
            marks = edits.as_exact(stroke.marks)
            state.edit("Replace", edits.add_repair(state.work, "Replace", marks, state.settings))

    def _flash(self, fill: Fill) -> None:
        scene = self._state.scene
        scene.flashing.append(fill)

        def fade() -> None:
            scene.flashing.remove(fill)
            self._state.repainted.emit(fill.bounds)

        QTimer.singleShot(_FLASH_MS, self, fade)

    def _fail(self, index: int, repair: Repair | None, message: str) -> None:
        state = self._state
        self._end(index)
        if repair:
            self._withdraw(index, repair)
            state.follow_file()
        else:
            self._unreadable = state.page
            self._advance()
        state.banner.warn(message if index == state.file.index else f"Page {index + 1}: {message}")

    def _withdraw(self, index: int, repair: Repair) -> None:
        history = self._state.file.history(index)
        if not history.forget_if_last(repair):
            held = replace(repair, status="held")
            history.rewrite(lambda work: work.replacing(repair, held))

    def _end(self, index: int) -> None:
        state = self._state
        del self._runs[index]
        if state.is_open and index == state.file.index and state.scene.forget_live():
            state.repainted.emit(state.page.whole)

    def _look_busy(self) -> None:
        self.looks_busy = True
        self._state.changed.emit()

    def _redraw(self) -> None:
        while self._live_boxes:
            self._state.repainted.emit(self._live_boxes.pop())
