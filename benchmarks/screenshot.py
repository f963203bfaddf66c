"""Takes the manual's pictures of the window and the README's animation, with real repairs in them.

python -m benchmarks.screenshot [FOLDER]
"""

import os
import sys
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image, ImageQt
from PySide6.QtTest import QTest
from scipy.interpolate import CubicSpline

from benchmarks.driver import Driver, pause, wait
from inpaintvem.gui.application import open_window
from inpaintvem.gui.model.shapes import Point
from inpaintvem.gui.theme import theme
from inpaintvem.settings import Settings

# Where a hand might go over the scratches and blots of the music sample.
TRACKS = (
    ((152, 12), (193, 140), (217, 290), (280, 428)),
    ((330, 33), (422, 127), (498, 229), (620, 288)),
    ((561, 71), (569, 77)),
    ((88, 211), (96, 217)),
    ((432, 353), (440, 359)),
)
BRUSH = 38
ANIMATION_WIDTH = 760


def open_sample(driver: Driver, name: str, settings: Settings) -> None:
    driver.state.show(None)
    driver.controller.opener.open_sample(name)
    driver.settle()
    driver.controller.form.show_settings(settings)


def grab(driver: Driver) -> Image.Image:
    return ImageQt.fromqpixmap(driver.window.grab()).convert("RGB")


def photograph(driver: Driver, path: Path) -> None:
    if not driver.state.work.fills:
        sys.exit(f"Nothing was repaired. {driver.state.banner.message.text()}")
    pause(0.2)
    driver.settle()
    grab(driver).save(path, optimize=True)
    print(path)


def heal(driver: Driver, track: tuple[Point, ...]) -> list[tuple[Image.Image, int]]:
    """The stroke's frames, each with its milliseconds."""
    points = CubicSpline(np.linspace(0, 1, len(track)), track)(np.linspace(0, 1, 6 * len(track) - 6))
    frames, count = [], len(driver.state.work.fills)
    driver.drag([driver.place(p) for p in points], after_move=lambda: frames.append((grab(driver), 50)))
    frames.append((grab(driver), 250))
    wait(lambda: driver.controller.queue.is_idle)
    if len(driver.state.work.fills) == count:
        sys.exit("Heal found nothing.")
    frames.append((grab(driver), 450))
    wait(lambda: not driver.state.scene.flashing)
    return [*frames, (grab(driver), 400)]


def animate(frames: list[tuple[Image.Image, int]], path: Path) -> None:
    width, height = frames[0][0].size
    size = ANIMATION_WIDTH, round(height * ANIMATION_WIDTH / width)
    pictures = [picture.resize(size, Image.Resampling.BOX) for picture, _ in frames]
    # One palette, so that a frame stores only what has changed.
    palette = Image.fromarray(np.vstack(pictures[::3] + pictures[-4:])).quantize(255)
    first, *others = (picture.quantize(palette=palette, dither=Image.Dither.NONE) for picture in pictures)
    first.save(path, save_all=True, append_images=others, duration=[ms for _, ms in frames], loop=0)
    print(path)


def main() -> None:
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent.parent / "docs" / "images"
    folder.mkdir(parents=True, exist_ok=True)
    os.environ.update(QT_QPA_PLATFORM="offscreen", QT_SCALE_FACTOR="1.5")
    with tempfile.TemporaryDirectory() as home:
        window = open_window([], Path(home))
        try:
            window.resize(ANIMATION_WIDTH, 560)
            wait(window.solver_status.text)
            wait(window.solver_ready.is_set)
            driver = Driver(window)
            theme().choose("light")
            open_sample(driver, "music", Settings())
            driver.state.banner.hide()
            driver.controller.tools.set_size(BRUSH)
            driver.command("side_panel")
            frames = [(grab(driver), 900), *(frame for track in TRACKS for frame in heal(driver, track))]
            QTest.mouseMove(window.windowHandle(), window.rect().bottomLeft())
            animate([*frames, (grab(driver), 1500)], folder / "healing.gif")

            window.resize(1200, 690)
            driver.command("side_panel")
            open_sample(driver, "text", Settings())
            for name in ("clean", "next_doubt"):
                driver.command(name)
            if not driver.controller.checking.is_active:
                sys.exit("Clean left no doubtful place to show.")
            photograph(driver, folder / "window.png")

            theme().choose("dark")
            open_sample(driver, "silhouette", Settings(mesh="cvt"))
            driver.state.banner.offers[0].click()  # marks the damage
            for name in ("restore", "mesh"):
                driver.command(name)
            driver.centre_on((190, 236), 6)
            photograph(driver, folder / "window-mesh.png")
        finally:
            window.shut_down()


if __name__ == "__main__":
    main()
