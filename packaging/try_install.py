"""Tries an installed copy as a user would: `python -I try_install.py COMMAND`, with that copy's Python.

With --bundle, the command must find no Python on the path and compile no kernel.
"""

import filecmp
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import tifffile
from PIL import Image
from scipy import ndimage

import inpaintvem
from inpaintvem.assets import resource
from inpaintvem.detect import KINDS
from inpaintvem.files.read import read_page
from inpaintvem.samples import Sample, sample

NAMES = ("text", "drawing")
CHECKOUT = Path(__file__).resolve().parent.parent
WINDOW_SECONDS = 8


def check(path: Path, page: Sample, mask: np.ndarray, most: float = 0.25) -> None:
    wrong = (read_page(path).grey > 127) != page.truth
    before = np.count_nonzero(page.damaged != page.truth)
    print(f"{path.name}: {before} wrong pixels before, {wrong.sum()} after")
    if wrong.sum() > most * before or wrong[~mask].any():
        sys.exit(f"{path.name} was not restored.")


def compare_resources(installed: Path) -> None:
    """Every model, icon and list of the checkout, whether or not a run below happens to open it."""
    source = CHECKOUT / "resources"
    names = [path.relative_to(source).as_posix() for path in source.rglob("[!.]*") if path.is_file()]
    _, different, missing = filecmp.cmpfiles(source, installed, names, shallow=False)
    if different or missing:
        sys.exit(f"These resources are missing or outdated: {', '.join(different + missing)}")
    print(f"All {len(names)} resources are installed")


def restore_samples(command: Path, folder: Path) -> None:
    (folder / "damaged").mkdir()
    for name in NAMES:
        Image.fromarray(sample(name).damaged).save(folder / "damaged" / f"{name}.png")
        Image.fromarray(sample(name).mask).save(folder / "damaged" / f"{name}_mask.png")
    subprocess.run([command, "inpaint", "damaged", "-o", "restored", "--jobs", "2"], cwd=folder, check=True)
    for name in NAMES:
        check(folder / "restored" / f"{name}.png", sample(name), sample(name).mask)


def use_each_library(command: Path, folder: Path) -> None:
    """Those that are loaded on first use: for PDF, deep TIFF, JPEG 2000, meshes, networks and finders."""
    page = sample("text")
    grey, brush = page.damaged * np.uint8(255), ndimage.binary_dilation(page.mask, iterations=3)
    Image.fromarray(page.mask).save(folder / "mask.png")
    Image.fromarray(brush).save(folder / "brush.png")
    Image.fromarray(page.damaged).save(folder / "page.pdf", resolution=300)
    Image.fromarray(grey).save(folder / "page.jp2")
    tifffile.imwrite(folder / "page.tif", np.dstack([grey * np.uint16(257)] * 3), compression="lzw")

    def restore(source: str, output: str, *options: str) -> Path:
        subprocess.run([command, "inpaint", source, "-o", output, *options], cwd=folder, check=True)
        return folder / output

    for suffix, option in (("pdf", "--save-mesh"), ("tif", "--keep-tones"), ("jp2", "--keep-tones")):
        check(restore(f"page.{suffix}", f"out.{suffix}", "--mask", "mask.png", option), page, page.mask)
    check(restore("page.pdf", "loose.pdf", "--mask", "brush.png", "--loose"), page, brush, most=0.5)
    restore("page.pdf", "found.pdf", *(f"--detect={kind}" for kind in KINDS))
    restore("page.jp2", "cleaned.pdf", "--clean", "--whiten", "--straighten")


def try_the_bundle(command: Path, folder: Path) -> None:
    subprocess.run([command, "compile"], check=True)  # a small run of each kind
    if compiled := [path.name for path in folder.glob("cache/*/*.kernel")]:
        sys.exit(f"The bundle lacks these kernels: {', '.join(compiled)}")
    home = dict.fromkeys(("HOME", "XDG_CONFIG_HOME", "XDG_DATA_HOME", "XDG_STATE_HOME"), str(folder))
    try:
        subprocess.run([command, "page.pdf"], cwd=folder, env=os.environ | home, timeout=WINDOW_SECONDS)
    except subprocess.TimeoutExpired:
        print("The window stayed open")
    else:
        sys.exit("The window did not stay open.")


def open_the_window(folder: Path) -> None:
    from PySide6.QtWidgets import QApplication, QToolButton

    from inpaintvem.gui.application import open_window

    window = open_window([], folder)
    icons = [QApplication.windowIcon(), *(button.icon() for button in window.findChildren(QToolButton))]
    drawn = [not icon.pixmap(24).isNull() for icon in icons]
    window.close()
    print(f"The window opened with {sum(drawn)} icons")
    if not drawn[0] or sum(drawn) < 10:
        sys.exit("The window lacks its icons.")


if __name__ == "__main__":
    if Path(inpaintvem.__file__).parent.parent == CHECKOUT:
        sys.exit("This Python imports the checkout, not an installed copy.")
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    program, is_bundle = Path(sys.argv[1]).absolute(), "--bundle" in sys.argv
    compare_resources(program.parent / "_internal" / "inpaintvem" / "resources" if is_bundle else resource())
    with tempfile.TemporaryDirectory() as scratch:
        if is_bundle:
            os.environ.update(PATH="", PYTHONPATH="", NUMBA_CACHE_DIR=str(Path(scratch, "cache")))
        restore_samples(program, Path(scratch))
        use_each_library(program, Path(scratch))
        if is_bundle:
            try_the_bundle(program, Path(scratch))
        else:
            open_the_window(Path(scratch))
