"""Solves the queued repairs in the background, while the user paints on."""

import threading
from collections.abc import Generator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from PySide6.QtCore import QObject, QTimer, Signal

from inpaintvem.gui.model.open_file import OpenFile, read_page
from inpaintvem.gui.model.open_page import OpenPage
from inpaintvem.gui.model.preparing import index_ahead
from inpaintvem.gui.model.solving import Solved, solve
from inpaintvem.gui.restore.repair_news import RepairNews
from inpaintvem.gui.restore.state import TabState
from inpaintvem.gui.worker import Worker
from inpaintvem.pipeline import Progress
from inpaintvem.project.box import Box
from inpaintvem.project.work import Repair

_FRAME_MS = 80  # the live field is redrawn no more often, to leave the processor to the solver
_PATIENCE_MS = 700  # a quicker repair shows no progress


class _Run(NamedTuple):
    file: OpenFile
    repair: Repair | None  # None while a page is only being binarised
    worker: Worker


class RepairQueue(QObject):
    """The queue is the repairs whose status says so: undo, redo and a reopened project need no other care.

    A page's repairs are solved in order. The page on show has a thread of its own, and the others share one.
    """

    started = Signal()  # a repair of the page on show
    progressed = Signal(object)

    def __init__(self, state: TabState, solver_ready: threading.Event) -> None:
        super().__init__(state)
        self.looks_busy = False
        self._state, self._solver_ready = state, solver_ready
        self._runs: dict[int, _Run] = {}  # by page
        self._unreadable: OpenPage | None = None
        self._is_stopped = False
        self._news = RepairNews(state)
        self._indexed: tuple[object, ...] = ()
        self._indexer: Worker | None = None
        self._live_boxes: set[Box] = set()
        self._frame = QTimer(self, singleShot=True, interval=_FRAME_MS)
        self._frame.timeout.connect(self._redraw)
        self._patience = QTimer(self, singleShot=True, interval=_PATIENCE_MS)
        self._patience.timeout.connect(self._look_busy)
        state.edited.connect(self._advance)

    @property
    def is_idle(self) -> bool:
        return not self._runs

    @property
    def is_solving(self) -> bool:
        return any(run.repair for run in self._runs.values())

    def cancel(self) -> None:
        for index, repair in reversed(list(self._state.file.queued())):
            self._withdraw(index, repair)
        self._news.forget()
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
        self._index_ahead(file)
        if not self.is_solving:
            self._patience.stop()
            self.looks_busy = False
        elif not (self.looks_busy or self._patience.isActive()):
            self._patience.start()

    def _index_ahead(self, file: OpenFile | None) -> None:
        """Readies the page on show for its first stroke."""
        page, settings = self._state.page if file else None, self._state.settings
        wanted = (page.work.image, settings) if page and page.work.image else ()
        if wanted == self._indexed or (wanted and file and file.index in self._runs):
            return
        if self._indexer:
            self._indexer.cancel()
        self._indexed, self._indexer = wanted, None

        def job() -> Generator[None, None, None]:
            assert page is not None
            while not self._solver_ready.wait(0.05):
                yield
            yield from index_ahead(page, settings)

        if wanted:
            self._indexer = Worker(job, self)
            self._indexer.start()

    def _start(self, file: OpenFile, index: int, repair: Repair | None) -> None:
        shown, work = self._state.page if index == file.index else None, file.work(index)

        def job() -> Generator[Progress | OpenPage, None, Solved]:
            page = shown or read_page(file.source, index, work)
            if not page.can_be_repaired:
                return Solved(None)
            yield (page := page.binarised())
            if repair is None:
                return Solved(None)
            while not self._solver_ready.wait(0.05):
                yield Progress(0.0, "Waiting for the solver to load")
            if shown is not None:
                return (yield from solve(page, repair))
            solved = yield from solve(page, repair, keep_meshes=False)  # a book's would fill the memory
            if solved.repair and solved.repair.fill:
                return solved._replace(repair=replace(solved.repair, fill=solved.repair.fill.packed()))
            return solved

        worker = Worker(job, self)
        worker.yielded.connect(partial(self._follow, index))
        worker.returned.connect(partial(self._accept, index, repair))
        worker.failed.connect(partial(self._fail, index, repair))
        self._runs[index] = _Run(file, repair, worker)
        if repair and shown:
            self.started.emit()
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
                left, done = sum(1 for _ in state.file.queued()), self._news.searches_done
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
            self._news.tell(index, repair, solved)
            file.forget_if_untouched(index)
        state.follow_file()
        if not self.is_solving:
            self._news.sum_up()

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
