"""How quickly the window starts, how long it ever stalls, and how soon Cancel takes effect.

    python -m benchmarks.window [--megapixels 8] [--cold] [--mesh quad|tri|cvt] [--preset auto|fast|paper]

It needs a display (xvfb-run will do), or QT_QPA_PLATFORM=offscreen.
"""

import argparse
import math
import os
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from PySide6.QtCore import QEventLoop, QPoint, Qt, QTimer
from PySide6.QtTest import QTest

from inpaintvem.files.page import Bilevel
from inpaintvem.files.write import write_image, write_mask
from inpaintvem.gui.application import open_window
from inpaintvem.gui.restore.state import VIEWS
from inpaintvem.gui.window import MainWindow
from inpaintvem.samples import sample
from inpaintvem.settings import MESH_FAMILIES, PRESETS, Settings

STARTS = 7
# Both programs report when their window has been painted, and ours again when the page has.
WATCH = """
import sys
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication, QMainWindow
application, seen = QApplication([]), []
def look():
    for window in application.topLevelWidgets():
        if isinstance(window, QMainWindow) and window.windowHandle().isExposed():
            if not seen or not hasattr(window, "restore_tab") or " — " in window.windowTitle():
                window.repaint()
                print(flush=True)
                seen.append(window)
                if len(seen) == 2:
                    timer.stop()
                    application.exit()
timer = QTimer(interval=2, timeout=look)
timer.start()
"""
BARE = WATCH + "window = QMainWindow(); window.resize(1280, 680); window.show(); application.exec()"
OURS = WATCH + "from inpaintvem.cli import main; main(sys.argv[1:])"


def write_page(folder: Path, megapixels: float) -> tuple[Path, Path]:
    """A page tiled from the samples, each shifted a little, with the damage left on every third tile."""
    tiles = [sample(name) for name in ("text", "music", "text", "drawing")]
    columns = round(math.sqrt(megapixels * 1e6 / 1.41) / 640)
    rows = round(megapixels * 1e6 / (columns * 640 * 440))
    images, masks = [], []
    for place in range(rows * columns):
        tile, is_damaged = tiles[place % len(tiles)], place % 3 == 0
        images.append(np.roll(tile.damaged if is_damaged else tile.truth, place % 13, axis=1))
        masks.append(np.roll(tile.mask & is_damaged, place % 13, axis=1))
    image, mask = (np.block([each[row::rows] for row in range(rows)]) for each in (images, masks))
    write_image(folder / "page.png", Bilevel(image))
    write_mask(folder / "page_mask.png", mask)
    print(f"Page: {image.shape[1]} × {image.shape[0]} ({image.size / 1e6:.1f} MP), {mask.sum():,} damaged")
    return folder / "page.png", folder / "page_mask.png"


def time_start(script: str, page: Path) -> list[float]:
    # Both run from cached bytecode, as installed programs do.
    environment = os.environ | {
        "XDG_DATA_HOME": str(page.parent),
        "PYTHONPYCACHEPREFIX": str(page.parent / "bytecode"),
        "PYTHONDONTWRITEBYTECODE": "",
    }
    started = time.perf_counter()
    with subprocess.Popen(
        [sys.executable, "-c", script, page], stdout=subprocess.PIPE, env=environment
    ) as child:
        return [time.perf_counter() - started for _ in child.stdout]


def compare_starts(page: Path) -> None:
    runs = [(time_start(BARE, page)[0], *time_start(OURS, page)) for _ in range(STARTS + 1)][1:]
    bare, window, shown = map(statistics.median, zip(*runs, strict=True))
    print(f"Start, median of {STARTS}: bare Qt {bare:.2f} s, ours {window:.2f} s ({window / bare:.2f} times)")
    print(f"  with the page on screen: {shown:.2f} s")


def wait(condition: Callable[[], object]) -> None:
    loop, timer = QEventLoop(), QTimer(interval=3)
    timer.timeout.connect(lambda: condition() and loop.quit())
    timer.start()
    loop.exec()


def pause(seconds: float) -> None:
    until = time.perf_counter() + seconds
    wait(lambda: time.perf_counter() >= until)


@contextmanager
def stalls(activity: str) -> Iterator[None]:
    """Reports the gaps between the ticks of a 2 ms timer, and the processor time, to tell a busy machine."""
    ticks, used = [time.perf_counter()], time.process_time()
    timer = QTimer(interval=2, timerType=Qt.TimerType.PreciseTimer)
    timer.timeout.connect(lambda: ticks.append(time.perf_counter()))
    timer.start()
    yield
    pause(0.02)
    timer.stop()
    gaps, seconds = 1000 * np.diff(ticks), ticks[-1] - ticks[0]
    print(
        f"{activity:<36}{seconds:6.1f} s   longest stall {gaps.max():4.0f} ms, "
        f"{(gaps > 100).sum()} over 100 ms; {(time.process_time() - used) / seconds:.1f} cores obtained"
    )


class Driver:
    def __init__(self, window: MainWindow) -> None:
        self.window, self.state = window, window.restore_tab.controller.state
        self.canvas = window.restore_tab.controller.editor.canvas
        self._random = np.random.default_rng(0)

    def command(self, name: str) -> None:
        self.window.commands[name].trigger()
        wait(lambda: not self.state.is_busy and self.canvas.is_complete)

    def drag(self, button: Qt.MouseButton = Qt.MouseButton.LeftButton) -> None:
        """A quick wavy stroke about the middle of the canvas."""
        centre = self.canvas.mapTo(self.window, self.canvas.rect().center())
        phase, handle = self._random.uniform(0, 6), self.window.windowHandle()
        places = [centre + QPoint(6 * t - 150, round(200 * math.sin(phase + t / 15))) for t in range(50)]
        QTest.mousePress(handle, button, pos=places[0])
        for place in places:
            QTest.mouseMove(handle, place)
            pause(0.008)
        QTest.mouseRelease(handle, button, pos=places[-1])

    def paint(self) -> None:
        self.drag()
        pause(0.1)
        self.command("undo")

    def roam(self) -> None:
        for name in ["zoom_in"] * 9 + ["zoom_out"] * 4:
            self.command(name)
        self.drag(Qt.MouseButton.MiddleButton)
        self.command("fit")

    def time_cancel(self, after: float) -> float:
        """Seconds from Cancel until the solver's threads have ended."""
        threads = threading.active_count()
        self.window.commands["restore"].trigger()
        pause(after)
        if not self.state.is_restoring:
            return math.nan
        started = time.perf_counter()
        self.window.commands["cancel"].trigger()
        wait(lambda: threading.active_count() <= threads)
        return time.perf_counter() - started


def exercise(driver: Driver, settings: Settings) -> None:
    window = driver.window
    wait(lambda: driver.state.book and driver.canvas.is_complete and window.solver_status.text())
    print(f"The window says: {window.solver_status.text()}")
    with stalls("Painting while the solver loads"):
        while not window.solver_ready.is_set():
            driver.paint()
        while threading.active_count() > 1:  # the other meshes compile after the default
            driver.paint()
    with stalls("Painting, fitted and at 100 %"):
        for zoom in ("actual_size", "fit"):
            driver.command(zoom)
            for _ in range(3):
                driver.paint()
    with stalls("Zooming and panning"):
        driver.roam()
    with stalls("Grow, invert and their undo"):
        for name in ("grow", "invert", "undo", "undo"):
            driver.command(name)
    window.restore_tab.controller.form.show_settings(settings)
    with stalls("Solving"):
        driver.command("restore")
    with stalls("Every view, with zooming"):
        for view in reversed(VIEWS):
            driver.command(view)
            driver.roam()
    seconds = time.perf_counter()
    with stalls("Solving again"):
        driver.command("restore")
    seconds = time.perf_counter() - seconds
    pause(1.5)  # for the recovery copy, whose thread is not the solver's
    delays = [driver.time_cancel(seconds * share) for share in (0.02, 0.1, 0.2, 0.35, 0.5, 0.7)]
    print(f"Cancel, until the solver has ended: {', '.join(f'{delay:.2f}' for delay in delays)} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--megapixels", type=float, default=8)
    parser.add_argument("--cold", action="store_true", help="compile the solver afresh, as on first use")
    parser.add_argument("--preset", choices=PRESETS, default="auto")
    parser.add_argument("--mesh", choices=MESH_FAMILIES)
    parser.add_argument("--only", choices=("start", "stalls"))
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if arguments.cold:
            os.environ["NUMBA_CACHE_DIR"] = str(folder / "kernels")
        page, mask = write_page(folder, arguments.megapixels)
        if arguments.only != "stalls":
            compare_starts(page)
        if arguments.only != "start":
            window = open_window([page, mask], folder / "window")
            try:
                exercise(Driver(window), Settings(preset=arguments.preset, mesh=arguments.mesh))
            finally:
                window.shut_down()


if __name__ == "__main__":
    main()
