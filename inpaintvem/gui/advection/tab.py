"""The Advection tab: the form, the run's controls, the field, its plots and the time slider."""

import shutil
import tempfile
import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QCheckBox, QMenu, QProgressBar, QPushButton, QSlider

from inpaintvem.advection.folder import RunFolder, copy_file
from inpaintvem.advection.pictures import read_picture, write_picture
from inpaintvem.errors import InpaintError, SettingsError
from inpaintvem.files.names import is_image_name
from inpaintvem.gui import dialogs
from inpaintvem.gui.advection import live
from inpaintvem.gui.advection.field import FieldView
from inpaintvem.gui.advection.form import Form
from inpaintvem.gui.advection.plots import Plot
from inpaintvem.gui.model.timing import time_left
from inpaintvem.gui.preferences import Preferences
from inpaintvem.gui.tab import Tab
from inpaintvem.gui.widgets import Banner, ElidedLabel, button, column, frame, label, named, row, side_panel
from inpaintvem.gui.worker import Worker, once, stop_workers

_WORTH_KEEPING_SECONDS = 60  # a quicker run is discarded without a question
_PREPARING = "Meshing and assembling… The very first run also compiles the solver."
_PLOTS_WIDTH, _ROOM_FOR_PLOTS = 280, 900
_EXPLANATION = (
    "Two liquids that do not mix, light and dark, are stirred by a vortex while surface tension pulls "
    "them into smooth shapes. This is the paper's advective Cahn-Hilliard equation, on the solver that "
    "restores pages. The mass should not drift."
)


class AdvectionTab(Tab):
    def __init__(self, preferences: Preferences) -> None:
        super().__init__(preferences)
        self.folder: RunFolder | None = None  # the run on show
        self.report: live.Report | None = None  # its latest
        self._request: live.Request | None = None  # what it was asked to be
        self._controls = live.Controls()
        self._running = self._exporting = False
        self._following = True  # the latest state is on show, and not a snapshot
        self._seconds_run = self._reported_at = 0.0
        self._began = self._unexported_seconds = self._shown_time = 0.0
        self._previewed: tuple[object, ...] = ()

        self.form, self.field, self.banner = Form(preferences), FieldView(), Banner()
        self.mass, self.energy = Plot("Mass drift", "+.1e"), Plot("Free energy", ".5g")
        self.run_button = button("Run", self.run, "primary")
        self.pause_button = button("Pause", self.toggle_pause)
        self.stop_button = button("Stop", self.stop)
        self.export_button = QPushButton("Export")
        self.export_button.setMenu(self._export_menu())
        self.slider = named(QSlider(Qt.Orientation.Horizontal), "Time")
        self.slider.valueChanged.connect(self._seek)
        self.clock, self.status = label(), ElidedLabel()
        self.progress = named(QProgressBar(textVisible=False), "Progress")
        self.velocity = QCheckBox("Velocity")
        self.velocity.setChecked(True)
        self.velocity.toggled.connect(self.field.show_arrows)
        self._lay_out()
        self.form.changed.connect(self._preview)
        self._clear()
        self._preview()

    def run(self) -> None:
        try:
            request = self.form.request()
        except SettingsError as error:
            return self.banner.warn(str(error))
        if not self._may_discard():
            return
        self._clear()
        self.slider.setRange(0, len(request.settings.snapshot_times()) - 1)
        try:
            self.folder = RunFolder(Path(tempfile.mkdtemp(prefix="inpaintvem-advection-")))
        except OSError as error:
            return self.banner.warn(f"Cannot make a temporary folder: {error.strerror or error}.")
        self.banner.hide()
        if request.settings.warning:
            self.banner.tell(request.settings.warning)
        self.form.remember()
        self._request, self._controls = request, live.Controls()
        job = partial(live.follow, request, self.folder.path, self._controls)
        worker = Worker(job, self, self._controls.cancelled)
        worker.yielded.connect(self._show_report)
        worker.failed.connect(self.banner.warn)
        worker.finished.connect(self._ended)
        self._running, self._began, self._seconds_run = True, time.monotonic(), 0.0
        worker.start()
        self._refresh()

    def toggle_pause(self) -> None:
        paused = self._controls.paused
        (paused.clear if paused.is_set() else paused.set)()
        self._reported_at = time.monotonic()
        self._refresh()

    def stop(self) -> None:
        self._controls.cancelled.set()
        self._refresh()

    def take(self, paths: Sequence[Path]) -> bool:
        if len(paths) != 1 or not is_image_name(paths[0]):
            return False
        if self._running:
            self.banner.tell("Stop the run before you choose another start.")
        else:
            self.form.use_image(paths[0])
        return True

    def ask_to_close(self, proceed: Callable[[], object]) -> None:
        if self._may_discard():
            proceed()

    def shut_down(self) -> None:
        self.form.remember()
        stop_workers(self)
        self._remove_folder()

    def resizeEvent(self, event: QResizeEvent) -> None:
        is_wide = self.window().width() >= _ROOM_FOR_PLOTS
        if is_wide == self._left.isHidden():
            (self._beside_field if is_wide else self._under_form).addWidget(self._plots)
            self._left.setVisible(is_wide)

    def _lay_out(self) -> None:
        buttons = row(self.run_button, self.pause_button, self.stop_button)
        self._under_form = column(self.form)
        right = side_panel(column(self._under_form), column(buttons, self.export_button))
        self._plots = frame(column(label(_EXPLANATION, "muted", wrap=True), 6, self.mass, 6, self.energy))
        self._beside_field = column(self._plots, margin=12)
        left = self._left = frame(self._beside_field, "right")
        left.setFixedWidth(_PLOTS_WIDTH)
        self.clock.setMinimumWidth(self.fontMetrics().horizontalAdvance("t = 0.0000000"))
        self.progress.setMaximumWidth(120)
        status = row(self.status, self.progress, 6, self.velocity)
        status.setStretchFactor(self.status, 1)
        timeline = frame(column(row(self.clock, self.slider), status, margin=10), "top")
        middle = column(self.field, timeline, spacing=0)
        self.setLayout(column(self.banner, row(left, middle, right, spacing=0), spacing=0))

    def _preview(self) -> None:
        """Show a start that has changed. An earlier run stays, and the slider brings it back."""
        try:
            request = self.form.request()
        except SettingsError as error:
            return self.banner.warn(str(error))
        self.banner.hide()
        looks = request.start, request.settings.seed, request.settings.cells
        if looks == self._previewed:
            return
        self._previewed, report = looks, self.report

        def show(preview: live.Preview | None) -> None:
            if preview:
                self.field.set_arrows(preview.arrows)
            if looks == self._previewed and self.report is report:
                self.field.show_picture(preview.picture if preview else None)
                self._point_at(0)

        def fail(message: str) -> None:
            show(None)
            self._previewed = ()
            self.banner.warn(message)

        worker = Worker(once(partial(live.preview, request)), self)
        worker.returned.connect(show)
        worker.failed.connect(fail)
        worker.start()

    def _clear(self) -> None:
        self._remove_folder()
        self.report, self._following, self._unexported_seconds = None, True, 0.0
        self._move_slider(0)
        for plot in (self.mass, self.energy):
            plot.clear()
        self._point_at(0)
        self._refresh()

    def _remove_folder(self) -> None:
        if self.folder:
            shutil.rmtree(self.folder.path, ignore_errors=True)
        self.folder = None

    def _may_discard(self) -> bool:
        if self._unexported_seconds < _WORTH_KEEPING_SECONDS:
            return True
        return bool(dialogs.ask(self, "The advection run has not been exported. Discard it?", "Discard"))

    def _show_report(self, report: live.Report) -> None:
        now = time.monotonic()
        if self.report:  # meshing and compiling do not count
            self._seconds_run += now - self._reported_at
        self._reported_at = now
        self.report, self._unexported_seconds = report, time.monotonic() - self._began
        times, masses, energies = report.trace.T
        self.mass.show_curve(times, masses - masses[0])
        self.energy.show_curve(times, energies)
        if self._following:
            self._seek(len(report.snapshots))
        self._refresh()
        self._controls.unseen.clear()

    def _seek(self, index: int) -> None:
        """The slider spans the whole run, and stops at what has been computed."""
        if not (self.report and self.folder):
            return
        snapshots = self.report.snapshots
        self._following = index >= len(snapshots) - 1
        if self._following:
            self._move_slider(len(snapshots) - 1)
            self.field.show_picture(self.report.picture)
            return self._point_at(self.report.reading.time)
        try:
            self.field.show_picture(read_picture(self.folder.picture(index, snapshots[index])))
        except InpaintError as error:
            return self.banner.warn(str(error))
        self._point_at(snapshots[index])

    def _move_slider(self, index: int) -> None:
        self.slider.blockSignals(True)
        self.slider.setValue(index)
        self.slider.blockSignals(False)

    def _point_at(self, instant: float) -> None:
        self._shown_time = instant
        self.clock.setText(f"t = {instant:.4g}")
        for plot in (self.mass, self.energy):
            plot.point_at(instant)

    def _ended(self) -> None:
        self._running = False
        self._refresh()

    def _refresh(self) -> None:
        live_run = self._running and not self._controls.cancelled.is_set()
        self.form.setEnabled(not self._running)
        self.run_button.setEnabled(not self._running and not self._exporting)
        self.pause_button.setEnabled(live_run)
        self.pause_button.setText("Resume" if live_run and self._controls.paused.is_set() else "Pause")
        self.stop_button.setEnabled(live_run)
        self.slider.setEnabled(self.report is not None)
        self.export_button.setEnabled(self.report is not None and not self._exporting)
        self.export_button.setText("Exporting…" if self._exporting else "Export")
        self.progress.setVisible(self._running)
        self.progress.setRange(0, 1000 if self.report else 0)
        if self.report and self._request:
            self.progress.setValue(round(1000 * self.report.reading.time / self._request.settings.end))
        self.status.setText(self._describe())

    def _describe(self) -> str:
        if self._running and self._controls.cancelled.is_set():
            return "Stopping…"
        if not (self.report and self._request):
            return _PREPARING if self._running else "Choose a start, and press Run."
        reading = self.report.reading
        if self._running:
            state = "Paused" if self._controls.paused.is_set() else "Running"
        else:
            state = "Finished" if reading.time == self._request.settings.end else "Stopped"
        left = time_left(self._seconds_run, reading.time / self._request.settings.end) * (state == "Running")
        return (
            f"{state} at t = {reading.time:.4g}, step {reading.step}, τ = {reading.tau:.2g}"
            + f", {left}" * bool(left)
        )

    def _export_menu(self) -> QMenu:
        menu = QMenu(self)
        menu.addAction("This picture (PNG)…", self.export_picture)
        menu.addAction("The animation (GIF)…", self.export_animation)
        menu.addAction("Mass, energy and iterations (CSV)…", self.export_history)
        menu.addSeparator()
        menu.addAction("Everything, with the VTU series and the checkpoint…", self.export_everything)
        return menu

    def export_picture(self) -> None:
        picture = self.field.picture
        if picture is not None and (path := self._choose_target(f"-t{self._shown_time:.4g}", ".png")):
            self._export(partial(write_picture, path, picture), path)

    def export_animation(self) -> None:
        if (path := self._choose_target("", ".gif")) and self.folder and self.report:
            self._export(partial(self.folder.write_animation, self.report.snapshots, path), path)

    def export_history(self) -> None:
        if (path := self._choose_target("", ".csv")) and self.folder:
            self._export(partial(copy_file, self.folder.history, path), path)

    def export_everything(self) -> None:
        parent = dialogs.choose_folder(self, self.preferences, "Export into a new folder in")
        if parent and self.folder and self.report:
            self._export(partial(live.export_run, self.folder, self.report.snapshots, parent, self._stem()))

    def _stem(self) -> str:
        assert self._request is not None
        return f"{dialogs.file_stem(Path(self._request.start).name)}-advection"

    def _choose_target(self, detail: str, suffix: str) -> Path | None:
        proposal, kinds = Path(self._stem() + detail + suffix), {suffix[1:].upper(): (suffix,)}
        return dialogs.choose_target(self, self.preferences, "Export", proposal, kinds)

    def _export(self, write: Callable[[], Path | None], path: Path | None = None) -> None:
        def done(folder: Path | None) -> None:
            self._unexported_seconds = 0.0 if folder else self._unexported_seconds
            self.banner.tell(f"Exported to {folder or path}.")

        def ended() -> None:
            self._exporting = False
            self._refresh()

        worker = Worker(once(write), self)
        worker.returned.connect(done)
        worker.failed.connect(self.banner.warn)
        worker.finished.connect(ended)
        self._exporting = True
        worker.start()
        self._refresh()
