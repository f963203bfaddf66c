"""How quickly the window starts, opens a book and heals a stroke, and how long it ever stalls.

    python -m benchmarks.window [start] [book] [strokes] [stalls] [--megapixels 8] [--colour] [--cold]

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
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pikepdf
import psutil
from PIL import Image, ImageDraw, ImageFilter
from PySide6.QtCore import QPoint, Qt, QTimer

from benchmarks.driver import Driver, pause, wait
from benchmarks.methods import fill
from c1vem.arrays import Bools, Floats
from inpaintvem import __version__
from inpaintvem.files.page import Bilevel
from inpaintvem.files.write import write_image, write_mask
from inpaintvem.gui.application import open_window
from inpaintvem.gui.restore.state import VIEWS
from inpaintvem.samples import sample
from inpaintvem.settings import MESH_FAMILIES, PRESETS, Settings

PARTS = ("start", "book", "strokes", "stalls")
STROKES, STROKE_LENGTH = 20, 300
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


def tiled_page(megapixels: float) -> tuple[Bools, Bools, Bools]:
    """The samples, each shifted a little: whole, with the damage left on every third, and its mask."""
    tiles = [sample(name) for name in ("text", "music", "text", "drawing")]
    columns = round(math.sqrt(megapixels * 1e6 / 1.41) / 640)
    rows = round(megapixels * 1e6 / (columns * 640 * 440))
    layers = []
    for place in range(rows * columns):
        tile, is_damaged = tiles[place % len(tiles)], place % 3 == 0
        shown = tile.damaged if is_damaged else tile.truth
        layers.append(np.roll([tile.truth, shown, tile.mask & is_damaged], place % 13, axis=2))
    return tuple(np.block([layers[row::rows] for row in range(rows)]))


def write_page(path: Path, white: Bools, in_colour: bool) -> Path:
    if in_colour:  # soft edges and grain, on yellowed paper
        light = np.asarray(Image.fromarray(white).convert("L").filter(ImageFilter.GaussianBlur(0.7)))[
            ..., None
        ]
        grain = np.random.default_rng(0).integers(0, 8, light.shape)
        pixels = (40, 35, 30) + light * np.float32([0.76, 0.74, 0.67]) + grain
        Image.fromarray(pixels.astype(np.uint8)).save(path, compress_level=1)
    else:
        write_image(path, Bilevel(white))
    return path


def start(script: str, file: Path) -> list[float]:
    """The seconds to each report, and then the megabytes in use at the last."""
    # Both run from cached bytecode, as installed programs do.
    environment = os.environ | {
        "XDG_DATA_HOME": str(file.parent),
        "PYTHONPYCACHEPREFIX": str(file.parent / "bytecode"),
        "PYTHONDONTWRITEBYTECODE": "",
    }
    command, seconds, started = [sys.executable, "-c", script, file], [], time.perf_counter()
    with psutil.Popen(command, stdout=subprocess.PIPE, env=environment) as child:
        for _ in child.stdout:
            seconds.append(time.perf_counter() - started)
            megabytes = child.memory_info().rss / 1e6
    return [*seconds, megabytes]


def medians(*starts: tuple[str, Path]) -> list[Floats]:
    """Of starts that take turns, after a round that fills the caches."""
    rounds = [[start(*each) for each in starts] for _ in range(STARTS + 1)][1:]
    return [np.median(runs, axis=0) for runs in zip(*rounds, strict=True)]


def compare_starts(page: Path) -> None:
    (bare, *_), (window, shown, _) = medians((BARE, page), (OURS, page))
    print(f"Start, median of {STARTS}: bare Qt {bare:.2f} s, ours {window:.2f} s ({window / bare:.2f} times)")
    print(f"  with the page on screen: {shown:.2f} s")


def compare_books(folder: Path, white: Bools) -> None:
    write_image(folder / "leaf.pdf", Bilevel(white))
    for count in (3, 300):
        with pikepdf.new() as book:
            for _ in range(count):
                with pikepdf.open(folder / "leaf.pdf") as leaf:  # anew, so that no page shares its image
                    book.pages.extend(leaf.pages)
            book.save(folder / f"{count}.pdf")
    short, long = medians((OURS, folder / "3.pdf"), (OURS, folder / "300.pdf"))
    print(f"First page of a PDF on screen, median of {STARTS}:")
    for name, (_, seconds, megabytes) in (("3", short), ("300", long)):
        size = (folder / f"{name}.pdf").stat().st_size / 1e6
        print(f"  {name} pages, {size:.0f} MB on disk: {seconds:.2f} s, {megabytes:.0f} MB of memory")
    print(f"  {long[1] / short[1]:.2f} times the time, {long[2] / short[2]:.2f} times the memory")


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


def strike(truth: Bools, seed: int) -> tuple[Bools, list[Floats]]:
    """The page with pen lines and white scratches across its print, and a hand's track along each."""
    random, picture, tracks = np.random.default_rng(seed), Image.fromarray(truth), []
    along, ink = np.linspace(-0.5, 0.5, 31), np.argwhere(~truth[200:-200, 200:-200])[:, ::-1] + 200
    while len(tracks) < STROKES:
        centre, angle = random.choice(ink), random.uniform(0, math.pi)
        if all(math.dist(centre, track[15]) > STROKE_LENGTH for track in tracks):
            forward, aside = np.array(
                [[math.cos(angle), math.sin(angle)], [-math.sin(angle), math.cos(angle)]]
            )
            line = centre + np.outer(STROKE_LENGTH * along, forward)
            line += np.outer(random.uniform(-60, 60) * along**2, aside)
            ImageDraw.Draw(picture).line(
                line.ravel().tolist(), 255 * (len(tracks) % 2), random.integers(4, 8)
            )
            tracks.append(line + np.outer(3 * np.sin(random.uniform(0, 6) + 9 * along), aside))
    return np.array(picture.convert("L")) > 0, tracks


def compare_strokes(driver: Driver, folder: Path, truth: Bools, arguments: argparse.Namespace) -> None:
    """From the button's release until the repair is on the screen. The peer fills the brush's track."""
    struck, tracks = strike(truth, arguments.seed)
    driver.open(write_page(folder / "struck.png", struck, arguments.colour))
    grey, ours, peers = struck * np.uint8(255), [], []
    brushed = np.zeros_like(truth)
    for track in tracks:
        driver.centre_on(track[15], 1)
        driver.drag([driver.place(point) for point in track])
        started, painted = time.perf_counter(), driver.state.work.repairs[-1].marks
        driver.settle()
        ours.append(time.perf_counter() - started)
        wait(lambda: driver.controller.autosave.is_current)
        mask, started = painted.read(driver.state.page.whole) != 0, time.perf_counter()
        fill("biharmonic", grey, mask)
        peers.append(time.perf_counter() - started)
        brushed |= mask
    page, (healed, peer) = driver.state.page, map(statistics.median, (ours, peers))
    before, after = ((each.white(page.whole) != truth)[brushed].sum() for each in (page.beneath(), page))
    print(
        f"A stroke of {STROKE_LENGTH} px, brush {driver.controller.tools.size}, median of {STROKES}: "
        f"{healed:.3f} s (worst {max(ours):.2f}), biharmonic {peer:.3f} s ({healed / peer:.2f} times)\n"
        f"  {len(page.work.repairs)} found damage; "
        f"{after / before:.0%} of the wrong pixels under the brush are left"
    )


def wave(driver: Driver, phase: float) -> list[QPoint]:
    """A quick wavy stroke about the middle of the canvas."""
    centre = driver.canvas.mapTo(driver.window, driver.canvas.rect().center())
    return [centre + QPoint(6 * t - 150, round(200 * math.sin(phase + t / 15))) for t in range(50)]


def roam(driver: Driver) -> None:
    for name in ["zoom_in"] * 9 + ["zoom_out"] * 4:
        driver.command(name)
    driver.drag(wave(driver, 0), Qt.MouseButton.MiddleButton)
    driver.command("fit")


def time_cancel(driver: Driver, after: float) -> float:
    """Seconds from Cancel until the solver's threads have ended."""
    wait(lambda: driver.controller.autosave.is_current)  # its thread is not the solver's
    threads = threading.active_count()
    driver.window.commands["solve_again"].trigger()
    pause(after)
    if not driver.controller.queue.is_solving:
        return math.nan
    started = time.perf_counter()
    driver.window.commands["cancel"].trigger()
    wait(lambda: threading.active_count() <= threads)
    return time.perf_counter() - started


def paint_while_loading(driver: Driver) -> None:
    wait(lambda: driver.state.is_open and driver.canvas.is_complete)
    with stalls("Painting while the solver loads"):
        while not driver.window.solver_ready.is_set():
            driver.drag(wave(driver, 0))
            driver.window.commands["undo"].trigger()


def exercise(driver: Driver) -> None:
    for zoom, name in (("actual_size", "at 100 %"), ("fit", "fitted")):
        driver.command(zoom)
        with stalls(f"Healing quick strokes, {name}"):
            for phase in (0, 2, 4):
                driver.drag(wave(driver, phase))
            driver.settle()
    with stalls("Zooming and panning"):
        roam(driver)
    with stalls("Grow, invert and their undo"):
        for name in ("grow", "invert", "undo", "undo"):
            driver.command(name)
    with stalls("Finding specks and lines"):
        proposals = driver.controller.proposals
        driver.command("find")
        proposals.ask(proposals.search._replace(kinds=("specks", "rules")))
        wait(lambda: not proposals.is_looking)
        driver.command("heal")
    seconds = time.perf_counter()
    with stalls("Restoring a whole page's mask"):
        driver.command("restore")
    seconds = time.perf_counter() - seconds
    with stalls("Every view, with zooming"):
        for view in reversed(VIEWS):
            driver.command(view)
            roam(driver)
    delays = [time_cancel(driver, seconds * share) for share in (0.05, 0.2, 0.5)]
    print(f"Cancel, until the solver has ended: {', '.join(f'{delay:.2f}' for delay in delays)} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"{', '.join(PARTS)}; all by default")
    parser.add_argument("--megapixels", type=float, default=8)
    parser.add_argument("--colour", action="store_true", help="a colour scan in place of a bilevel page")
    parser.add_argument("--cold", action="store_true", help="compile the solver afresh, as on first use")
    parser.add_argument("--preset", choices=PRESETS, default="auto")
    parser.add_argument("--mesh", choices=MESH_FAMILIES)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    if not (parts := set(arguments.parts or PARTS)) <= set(PARTS):
        parser.error(f"the parts are {', '.join(PARTS)}")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if arguments.cold:
            os.environ["NUMBA_CACHE_DIR"] = str(folder / "kernels")
        truth, damaged, mask = tiled_page(arguments.megapixels)
        print(
            f"Page: {truth.shape[1]} × {truth.shape[0]} ({truth.size / 1e6:.1f} MP), {mask.sum():,} damaged"
        )
        page = write_page(folder / "page.png", damaged, arguments.colour)
        write_mask(folder / "page_mask.png", mask)
        if "start" in parts:
            compare_starts(page)
        if "book" in parts:
            compare_books(folder, truth)
        if parts & {"strokes", "stalls"}:
            window = open_window([page, folder / "page_mask.png"], folder / "window")
            if not arguments.cold:  # as at any start but the first
                window.preferences.set("compiled_all", __version__)
            try:
                wait(window.solver_status.text)
                paint_while_loading(driver := Driver(window))
                driver.controller.form.show_settings(Settings(preset=arguments.preset, mesh=arguments.mesh))
                if "stalls" in parts:
                    exercise(driver)
                if "strokes" in parts:
                    compare_strokes(driver, folder, truth, arguments)
            finally:
                window.shut_down()


if __name__ == "__main__":
    main()
