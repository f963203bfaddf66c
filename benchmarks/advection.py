"""The paper's Tests 2 and 3: `python -m benchmarks.advection schemes|long|memory FOLDER`.

`schemes` runs the cross to t = 0.1 by the adaptive scheme and by the paper's fixed step, and compares them.
`long` runs both tests to T = 10 on each family, and draws the paper's instants. It resumes what it finds in
FOLDER, so it may be interrupted.
`memory` follows the memory of the window's tab through 50 000 steps on a small mesh.
"""

import argparse
import time
from contextlib import closing
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont
from scipy.ndimage import map_coordinates

from c1vem.engine import EmbeddedEngine
from inpaintvem.advection.folder import RunFolder
from inpaintvem.advection.pictures import SIDE, Levels, coloured, read_picture
from inpaintvem.advection.run import Raster, Run
from inpaintvem.advection.settings import AdvectionSettings
from inpaintvem.settings import MESH_FAMILIES

PAPER_STEPS = 500_000
INSTANTS = {"cross": (0.01, 0.1, 1.0, 10.0), "spinodal": (0.01, 1.0, 5.0, 10.0)}
PANEL, MARGIN = 200, 26


def finish(run: Run) -> float:
    """The processor seconds that it takes, outputs included."""
    started = time.process_time()
    with closing(run.advance(EmbeddedEngine())) as readings:
        for _ in readings:
            pass
    return time.process_time() - started


def compare_schemes(folder: Path) -> None:
    finish(Run.begin(folder / "compile", "cross", AdvectionSettings(cells=8, until=1e-3, frames=1)))
    fields, seconds = {}, {}
    for scheme in ("adaptive", "fixed"):
        run = Run.begin(folder / scheme, "cross", AdvectionSettings(scheme=scheme, until=0.1, frames=1))
        seconds[scheme] = finish(run)
        fields[scheme] = Raster(run.space, SIDE)(run.state.past[-1].c)
        print(f"{scheme}: {run.state.steps} steps, {seconds[scheme]:.1f} s")
    differing = np.count_nonzero((fields["adaptive"] > 0) != (fields["fixed"] > 0))
    print(f"the same sign in {1 - differing / SIDE**2:.4%} of {SIDE} × {SIDE} pixels ({differing} differ)")
    print(f"largest difference in c: {abs(fields['adaptive'] - fields['fixed']).max():.1e}")
    print(f"the adaptive scheme takes {seconds['adaptive'] / seconds['fixed']:.3f} of the time")


def long_run(folder: Path, start: str, family: str, cells: int) -> dict[float, Levels]:
    outputs = RunFolder(folder / f"{start}-{family}-{cells}")
    if outputs.checkpoint.exists():
        run = Run.resume(outputs.path)
    else:
        run = Run.begin(outputs.path, start, AdvectionSettings(mesh=family, cells=cells))
    before = run.state.steps
    seconds = finish(run)
    cost = f"{seconds:.0f} s for the last {run.state.steps - before}"
    history = np.genfromtxt(outputs.history, delimiter=",", names=True)
    print(
        f"{start}, {family.upper()} at 1/h = {cells}, {run.space.size} unknowns: {run.state.steps} steps "
        f"(1/{PAPER_STEPS / run.state.steps:.0f} of the paper's), {cost}; a step takes "
        f"{history['newton_iterations'][1:].mean():.2f} Newton and "
        f"{history['linear_iterations'][1:].mean():.1f} GMRES iterations; "
        f"the mass drifts by {abs(history['mass'] - history['mass'][0]).max():.1e}"
    )
    pictures = {t: read_picture(outputs.picture(run.state.snapshots.index(t), t)) for t in INSTANTS[start]}
    for instant, picture in pictures.items():
        print(f"  t = {instant:g}: {describe(picture, start, instant)}", flush=True)
    return pictures


def describe(picture: Levels, start: str, instant: float) -> str:
    """The shape, from 360 rays that leave the centre."""
    turns = np.exp(2j * np.pi * np.arange(360) / 360)
    rays = turns[:, None] * np.arange(0, SIDE / 2 - 1, 0.25)
    centre = (SIDE - 1) / 2
    inside = map_coordinates(picture.astype(float), [centre - rays.imag, centre + rays.real], order=1) > 127.5
    if start == "spinodal":
        crossings = np.count_nonzero(np.diff(inside), axis=1)
        usual = int(np.median(crossings))
        return f"{np.mean(crossings == usual):.0%} of the rays cross {usual} interfaces"
    radii = inside.sum(axis=1)
    lag = np.angle(radii @ turns**4 * np.exp(8j * instant)) / 4
    return f"least over greatest radius {radii.min() / radii.max():.2f}, behind the flow by {lag:.3f} rad"


def draw(path: Path, rows: dict[str, dict[float, Levels]]) -> None:
    pitch, font = PANEL + 4, ImageFont.load_default(15)
    sheet = Image.new("RGB", (2 * MARGIN + 4 * pitch, MARGIN + len(rows) * pitch), "white")
    pen = ImageDraw.Draw(sheet)
    for row, (name, pictures) in enumerate(rows.items()):
        top = MARGIN + row * pitch
        pen.text((MARGIN, top + PANEL / 2), name, "black", font, "mm")
        for column, (instant, picture) in enumerate(pictures.items()):
            left = 2 * MARGIN + column * pitch
            sheet.paste(coloured(np.array(Image.fromarray(picture).resize((PANEL, PANEL)))), (left, top))
            if not row:
                pen.text((left + PANEL / 2, MARGIN / 2), f"t = {instant:g}", "black", font, "mm")
    sheet.quantize(96, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(path, optimize=True)


def follow_memory(folder: Path) -> None:
    import psutil
    from PySide6.QtWidgets import QApplication

    from inpaintvem.gui.advection.tab import AdvectionTab
    from inpaintvem.gui.preferences import Preferences

    application, preferences = QApplication(["benchmark", "-platform", "offscreen"]), Preferences(folder)
    preferences.set("advection", {"cells": 8, "gamma": 0.1, "scheme": "fixed", "until": 1.0})
    tab = AdvectionTab(preferences)
    tab.show()
    tab.run()
    for steps in range(5000, 50_001, 5000):
        while not tab.run_button.isEnabled() and (tab.report is None or tab.report.reading.step < steps):
            application.processEvents()
            time.sleep(0.02)
        print(f"{tab.status.text()}: {psutil.Process().memory_info().rss / 2**20:.0f} MiB", flush=True)
    tab.shut_down()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=("schemes", "long", "memory"))
    parser.add_argument("folder", type=Path)
    parser.add_argument("--cells", type=int, default=128, help="1/h of the long runs")
    arguments = parser.parse_args()
    if arguments.part == "schemes":
        return compare_schemes(arguments.folder)
    if arguments.part == "memory":
        return follow_memory(arguments.folder)
    for start in INSTANTS:
        rows = {
            name.upper(): long_run(arguments.folder, start, name, arguments.cells) for name in MESH_FAMILIES
        }
        draw(arguments.folder / f"advection-{start}.png", rows)


if __name__ == "__main__":
    main()
