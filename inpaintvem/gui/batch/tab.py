"""Restores many files, on the command line's engine."""

import threading
import time
from collections.abc import Callable, Generator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QModelIndex, QSortFilterProxyModel, Qt, QTimer
from PySide6.QtWidgets import QMenu, QProgressBar, QPushButton, QStackedWidget, QTableView

from inpaintvem.batch.events import BookEvent, Joined, Joining, Task
from inpaintvem.batch.options import Options
from inpaintvem.batch.plan import plan
from inpaintvem.files.names import IMAGE_SUFFIXES, natural_key
from inpaintvem.gui import dialogs
from inpaintvem.gui.batch.form import BatchForm
from inpaintvem.gui.batch.table import DOUBT_COLUMN, SORT_ROLE, BatchQueue, in_window_terms
from inpaintvem.gui.model.drops import is_folder
from inpaintvem.gui.model.timing import time_left
from inpaintvem.gui.preferences import Preferences
from inpaintvem.gui.settings_form import SettingsForm
from inpaintvem.gui.tab import Review, Tab
from inpaintvem.gui.widgets import (
    Banner,
    ElidedLabel,
    button,
    column,
    frame,
    label,
    named,
    plain_tip,
    row,
    side_panel,
)
from inpaintvem.gui.worker import Worker, once
from inpaintvem.pipeline import counted
from inpaintvem.pipeline.loading import load_solver
from inpaintvem.settings import Settings


class BatchTab(Tab):
    def __init__(self, preferences: Preferences) -> None:
        super().__init__(preferences)
        self.sources: list[Path] = []
        self.queue = BatchQueue()
        self.banner = Banner()
        self.form = BatchForm(preferences)
        self.settings_form = SettingsForm(preferences.settings("batch_settings"))
        self.start_button = button("Restore all", self._start, "primary")
        self.book_button = button("Open as one book", self._open_as_book, "large")
        self.book_button.setToolTip(
            plain_tip("The files become the pages of one PDF, in the order of their names.")
        )
        self.cancel_button = button("Cancel", self._cancel, "large")
        self.summary = ElidedLabel()
        self.table = self._make_table()
        self._bar = named(QProgressBar(textVisible=False, maximum=1000), "Progress of the batch")
        self._time_left = label(role="muted")
        self._planner: Worker | None = None
        self._runner: Worker | None = None
        self._started_at = 0.0
        self._options = Options()  # of the last run
        self._joining: Joining | Joined | None = None  # how far its book has come
        self._clock = QTimer(self, interval=300)
        self._clock.timeout.connect(self._refresh)

        self.clear_button = button("Clear", self._clear)
        add = QPushButton("Add")
        add.setMenu(menu := QMenu(add))
        menu.addAction("&Files…", self._add_files)
        menu.addAction("A f&older…", self._add_folder)
        self._adding = frame(row(add, self.clear_button))
        lines = (
            label("Drop files here", "title", wrap=True),
            label("The originals are never changed.", "lead", wrap=True),
        )
        for line in lines:
            line.setAlignment(Qt.AlignmentFlag.AlignCenter)
        empty = frame(column(None, *lines, None, spacing=10), "drop")
        self._pages = QStackedWidget()
        self._pages.addWidget(frame(column(empty, margin=24)))
        self._pages.addWidget(self.table)
        top = frame(row(self._adding, 6, self.summary, margin=8), "bottom")
        panel = side_panel(
            column(self.form, 8, label("How to restore", "heading"), self.settings_form),
            column(self._time_left, self._bar, self.start_button, self.book_button, self.cancel_button),
        )
        self.setLayout(row(column(top, self.banner, self._pages, spacing=0), panel, spacing=0))
        self.form.changed.connect(self._plan)
        self.settings_form.changed.connect(
            lambda settings: preferences.set_settings("batch_settings", settings)
        )
        self._plan()

    @property
    def is_running(self) -> bool:
        return self._runner is not None

    def take(self, paths: Sequence[Path]) -> bool:
        if self.is_running:
            self.banner.tell("The batch is running. Add more files when it has ended.")
        else:
            self.sources = list(dict.fromkeys([*self.sources, *(path.absolute() for path in paths)]))
            self._plan()
        return True

    def ask_to_close(self, proceed: Callable[[], object]) -> None:
        question = "A batch is still running. The files that it has finished are kept."
        if not self.is_running or dialogs.ask(self, question, "Stop and close"):
            proceed()

    def _make_table(self) -> QTableView:
        table = named(QTableView(showGrid=False, wordWrap=False), "Files of the batch")
        self._sorted = QSortFilterProxyModel(self, sortRole=SORT_ROLE, dynamicSortFilter=False)
        self._sorted.setSourceModel(self.queue)
        table.setModel(self._sorted)
        table.horizontalHeader().setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        table.setSortingEnabled(True)
        table.setTabKeyNavigation(False)
        table.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        table.verticalHeader().hide()
        header = table.horizontalHeader()
        header.setStretchLastSection(True)
        header.setHighlightSections(False)
        header.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        header.resizeSection(0, 230)
        table.activated.connect(self._open_row)
        return table

    def _add_files(self) -> None:
        if paths := dialogs.choose_files(self, self.preferences, "Add files", {"Images": IMAGE_SUFFIXES}):
            self.take(paths)

    def _add_folder(self) -> None:
        if folder := dialogs.choose_folder(self, self.preferences, "Add a folder"):
            self.take([folder])

    def _clear(self) -> None:
        self.sources = []
        self.form.start_afresh()
        self._plan()

    def _open_as_book(self) -> None:
        self.book_wanted.emit(self.sources, self.form.switches["recursive"].isChecked())

    def _open_row(self, index: QModelIndex) -> None:
        row = self._sorted.mapToSource(index).row()
        task, outcome = self.queue.tasks[row], self.queue.outcomes.get(row)
        if outcome and task.joins:  # a corrected file could not take its place in the book
            self.open_wanted.emit(task.source if outcome.status == "failed" else task.output)
        elif outcome and outcome.status in ("restored", "copied"):
            doubts = [sum(page) for page in self.queue.doubts(row)]
            inputs = [path for each in self.queue.tasks for path in (each.source, each.mask) if path]
            self.review_wanted.emit(Review(task, self._options, doubts.index(max(doubts)), inputs))
        else:  # an earlier result may have been made in another way
            self.open_wanted.emit(
                task.output if outcome and outcome.status == "skipped" and not task.ignored else task.source
            )

    def _plan(self) -> None:
        if self._planner is not None:
            self._planner.cancel()
            self._planner = None
        self.banner.hide()
        self.queue.fill(())
        self.form.propose_output(_output_beside(self.sources[0]) if self.sources else None)
        if self.sources and not self.form.is_complete:
            self.banner.tell("Tick what to look for, on the right.")
        elif self.sources:
            request = self.sources, self.form.output, self.form.options(self.settings_form.last_valid)
            self._planner = Worker(
                once(partial(plan, *request, into_folder=not self.form.joins.isChecked())), self
            )
            self._planner.returned.connect(self._show_plan)
            self._planner.failed.connect(self._refuse_plan)
            self._planner.start()
        self._refresh()

    def _show_plan(self, tasks: Sequence[Task]) -> None:
        self._planner = None
        self.queue.fill(
            tasks if self.form.joins.isChecked() else sorted(tasks, key=lambda task: natural_key(task.source))
        )
        if any(task.lacks_mask for task in tasks) and all(task.problem or task.ignored for task in tasks):
            if self.form.fall_back_on_finding():
                self._plan()
            else:
                self.banner.tell("No file has a mask there. Say on the right where the damage is.")
        self._refresh()

    def _refuse_plan(self, message: str) -> None:
        self._show_plan(())
        self.banner.warn(in_window_terms(message))

    def _start(self) -> None:
        if (settings := self.settings_form.settings()) is not None:
            self._run(range(len(self.queue.tasks)), self.form.options(settings))

    def _do_again(self) -> None:
        if (settings := self.settings_form.settings()) is not None and not self.is_running:
            options = replace(self.form.options(settings), overwrite=True, skip_existing=False)
            self._run(self.queue.kept_from_earlier, options)

    def _run(self, rows: Sequence[int], options: Options) -> None:
        tasks, cancel = [self.queue.tasks[row] for row in rows], threading.Event()

        def job() -> Generator[BookEvent, None, None]:
            from inpaintvem.batch.engine import run_batch, runs_here

            if runs_here(tasks, options):
                load_solver()
            yield from run_batch(tasks, options, cancel)

        self.banner.hide()
        self.queue.forget(rows)
        self._options, self._joining = options, None
        self._runner, self._started_at = Worker(job, self, cancel), time.monotonic()
        self._runner.yielded.connect(partial(self._note, rows))
        self._runner.returned.connect(self._report)
        self._runner.failed.connect(lambda message: self.banner.warn(in_window_terms(message)))
        self._runner.finished.connect(self._end)
        self._runner.start()
        self._clock.start()
        self._refresh()

    def _note(self, rows: Sequence[int], event: BookEvent) -> None:
        if isinstance(event, Joining | Joined):
            self._joining = event
        else:
            self.queue.note(replace(event, index=rows[event.index]))

    def _cancel(self) -> None:
        if self._runner is not None:
            self._runner.cancel()
            kept = "No book was written" if self.form.joins.isChecked() else "The finished files are kept"
            self.banner.tell(f"Cancelled. {kept}.")

    def _report(self) -> None:
        statuses = {outcome.status for outcome in self.queue.outcomes.values()}
        text = f"Done: {self.queue.summary()}."
        if isinstance(book := self._joining, Joined):
            text = " ".join([text, f"{book.path} has {counted(book.pages, 'page')}.", *book.notes])
        elif statuses & {"restored", "copied"}:
            text += f" The results are in {self.form.output}. Double-click a file to check and correct it."
        if any(any(self.queue.doubts(row)) for row in self.queue.outcomes):
            self.table.sortByColumn(DOUBT_COLUMN, Qt.SortOrder.DescendingOrder)
            text += " The most doubtful come first."
        offers = []
        if skipped := len(self.queue.kept_from_earlier):
            text += f" {counted(skipped, 'file')} had a result already, perhaps made with other options."
            offers = [("Do it again" if skipped == 1 else "Do them again", self._do_again)]
        (self.banner.warn if "failed" in statuses else self.banner.tell)(text, *offers)

    def _end(self) -> None:
        self._runner = None
        self._clock.stop()
        self.queue.interrupt()
        self._refresh()

    def _refresh(self) -> None:
        running, fraction = self.is_running, self.queue.fraction
        self._pages.setCurrentIndex(1 if self.sources else 0)
        self.summary.setText("Looking for images…" if self._planner else self.queue.summary())
        self._bar.setValue(round(1000 * fraction))
        left = time_left(time.monotonic() - self._started_at, fraction) or "Working…"
        self._time_left.setText("Joining the pages…" if self._joining else left)
        for part in (self._bar, self._time_left, self.cancel_button):
            part.setVisible(running)
        for control in (self._adding, self.form, self.settings_form):
            control.setEnabled(not running)
        self.clear_button.setEnabled(bool(self.sources))
        self.start_button.setVisible(not running)
        self.start_button.setText("Clean all" if self.form.options(Settings()).clean else "Restore all")
        self.book_button.setVisible(not running and len(self.queue.tasks) > 1)
        self.start_button.setEnabled(any(not task.problem for task in self.queue.tasks))


def _output_beside(source: Path) -> Path:
    return source.parent / (f"{source.name}_restored" if is_folder(source) else "restored")
