"""What the Restore tab has open, how it shows it, and the one slow task that may be holding it."""

from collections.abc import Callable
from typing import Any, NamedTuple

from PySide6.QtCore import QObject, QTimer, Signal

from inpaintvem.gui.model.edits import changed_boxes
from inpaintvem.gui.model.history import History
from inpaintvem.gui.model.open_file import OpenFile
from inpaintvem.gui.model.open_page import OpenPage
from inpaintvem.gui.model.scene import Scene
from inpaintvem.gui.widgets import Banner
from inpaintvem.gui.worker import Job, Worker, once
from inpaintvem.pipeline import Progress
from inpaintvem.project.box import Box
from inpaintvem.project.work import Finding, PageWork, Repair
from inpaintvem.settings import Settings

VIEWS = ("damage", "result", "compare", "confidence", "field", "mesh")
SIDE_BY_SIDE = "side by side"  # a view of one place, which has no button of its own
PREVIEW = "preview"  # the page as it will be saved
FINISHES = ("whiten", "straighten")  # the switches of an OpenFile, named as the pipeline's options
_PATIENCE_MS = 250  # a task shorter than this does not make the controls flicker


class Picked(NamedTuple):
    repair: Repair
    place: int  # in its findings

    @property
    def finding(self) -> Finding:
        return self.repair.findings[self.place]


class TabState(QObject):
    """A task, such as opening or saving, bars edits while it runs. Repairs are no tasks, and bar nothing."""

    opened = Signal()  # another page is on show, or none
    edited = Signal()  # the work has changed
    changed = Signal()  # something that the controls reflect has changed
    repainted = Signal(object)  # the Box whose pixels are out of date
    looked_at = Signal(object)  # the Box to zoom to
    progressed = Signal(object)
    said = Signal(str)

    def __init__(self, parent: QObject, banner: Banner, settings: Settings, wants_at_once: bool) -> None:
        super().__init__(parent)
        self.banner, self.settings, self.wants_at_once = banner, settings, wants_at_once
        self.is_open = False
        self.view = "result"
        self.place: Box | None = None  # that is shown side by side
        self.looks_busy = self.can_cancel = False
        self._open: tuple[OpenFile, Scene] | None = None
        self._picked: tuple[tuple[Finding, ...], int] = ((), 0)
        self._task: Worker | None = None
        self._is_saving = False
        self._patience = QTimer(self, singleShot=True, interval=_PATIENCE_MS)
        self._patience.timeout.connect(self._look_busy)

    @property
    def file(self) -> OpenFile:
        assert self._open is not None
        return self._open[0]

    @property
    def scene(self) -> Scene:
        assert self._open is not None
        return self._open[1]

    @property
    def page(self) -> OpenPage:
        return self.scene.page

    @property
    def work(self) -> PageWork:
        return self.page.work

    @property
    def history(self) -> History:
        return self.file.history(self.file.index)

    @property
    def at_once(self) -> bool:
        """Whether each stroke is repaired when it ends. The paper's model solves the whole page."""
        return self.wants_at_once and self.settings.preset != "paper"

    @property
    def selected(self) -> Repair | None:
        return next((repair for repair in self.work.repairs if repair.number == self.scene.selected), None)

    @property
    def picked(self) -> Picked | None:
        """The one finding that is selected, in place of a whole repair."""
        findings, place = self._picked
        return next(
            (Picked(r, place) for r in self.work.repairs if findings and r.findings is findings), None
        )

    @property
    def repair(self) -> Repair | None:
        """The one that commands act on: the selected, or else the latest."""
        return self.selected or next(reversed(self.work.repairs), None)

    @property
    def compares_page(self) -> bool:
        """Side by side, the whole original is shown with its marks."""
        return self.is_open and self.view == SIDE_BY_SIDE and self.place == self.page.whole

    @property
    def is_busy(self) -> bool:
        return self._task is not None

    def show(self, file: OpenFile | None) -> None:
        """Shows the file's present page."""
        old = self.file if self.is_open else None
        goes_on_comparing = file is old and self.compares_page
        self._open = (file, Scene(file.page, file.keep_tones)) if file else None
        self.is_open = file is not None
        if file is not old or self.view == SIDE_BY_SIDE:
            self.view = "result"
        self.banner.hide()
        self.opened.emit()
        self.edited.emit()
        self.changed.emit()
        if goes_on_comparing:
            self.compare_at(self.page.whole)
        if old and old is not file and old.source:
            Worker(once(old.source.close), self).start()  # it waits for any page that is being read

    def set_view(self, view: str) -> None:
        self.view = view
        self.changed.emit()

    def compare_at(self, place: Box) -> None:
        self.place = place
        self.set_view(SIDE_BY_SIDE)
        self.looked_at.emit(place)

    def pick(self, repair: Repair, place: int) -> None:
        self.select(None, (repair.findings, place))

    def select(self, repair: Repair | None, picked: tuple[tuple[Finding, ...], int] = ((), 0)) -> None:
        self._picked = picked
        before, self.scene.selected = self.selected, repair.number if repair else None
        for each in filter(None, (before, repair)):
            self.repainted.emit(each.bounds)
        self.changed.emit()

    def edit(self, label: str, work: PageWork) -> bool:
        """Makes one undo step, and tells whether it changed anything."""
        is_new = self.history.record(label, work)
        if is_new:
            self.banner.expire()  # what it says or offers is about the state before
        self.follow_file()
        return is_new

    def follow_file(self) -> None:
        """Call after any change to the file."""
        scene, before, after = self.scene, self.work, self.file.page
        is_recut = before.image is not after.work.image and not (scene.in_tones and self.view != "field")
        is_all_new = is_recut or scene.in_tones != self.file.keep_tones
        scene.page, scene.in_tones = after, self.file.keep_tones
        if self.selected is None:
            scene.selected = None
        if not (after.work.repairs or self.view in ("damage", PREVIEW) or self.compares_page):
            self.view = "result"
        for box in [after.whole] if is_all_new else changed_boxes(before, after.work):
            self.repainted.emit(box)
        self.edited.emit()
        self.changed.emit()

    def run(self, stage: str, job: Job, done: Callable[[Any], object], *, is_saving: bool = False) -> None:
        """Starts a task that yields Progress, in place of any other; `done` gets what it returns.

        No other task cuts a save short. The user may, from its first report until one says that it is done.
        """
        self.finish_saving()
        if self._task is not None:
            self._task.cancel()

        def succeed(value: object) -> None:
            self._end()
            done(value)

        def fail(message: str) -> None:
            self._end()
            self.banner.warn(message)

        def follow(progress: Progress) -> None:
            if is_saving and self.can_cancel != (progress.fraction < 1):
                self.can_cancel = progress.fraction < 1
                self.changed.emit()
            self.progressed.emit(progress)

        self._task = Worker(job, self)
        self._task.yielded.connect(follow)
        self._task.returned.connect(succeed)
        self._task.failed.connect(fail)
        self.can_cancel, self._is_saving = not is_saving, is_saving
        self.progressed.emit(Progress(0.0, stage))
        self._patience.start()
        self._task.start()

    def finish_saving(self) -> None:
        """Waits for a task that must not be cut short."""
        while self._task is not None and self._is_saving:
            self._task.wait()

    def cancel(self) -> None:
        if self._task is not None and self.can_cancel:
            self._task.cancel()
            self._end()
            self.said.emit("Cancelled. Nothing was changed.")

    def _look_busy(self) -> None:
        self.looks_busy = True
        self.changed.emit()

    def _end(self) -> None:
        self._patience.stop()
        self._task = None
        self.looks_busy = self.can_cancel = False
        self.changed.emit()
