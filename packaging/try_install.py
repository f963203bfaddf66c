"""Tries an installed copy as a user would: `python -I try_install.py COMMAND`, with that copy's Python."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from PIL import Image

import inpaintvem
from inpaintvem.samples import sample

NAMES = ("text", "drawing")


def restore_samples(command: Path, folder: Path) -> None:
    (folder / "damaged").mkdir()
    for name in NAMES:
        Image.fromarray(sample(name).damaged).save(folder / "damaged" / f"{name}.png")
        Image.fromarray(sample(name).mask).save(folder / "damaged" / f"{name}_mask.png")
    subprocess.run([command, "inpaint", "damaged", "-o", "restored", "--jobs", "2"], cwd=folder, check=True)
    for name in NAMES:
        with Image.open(folder / "restored" / f"{name}.png") as picture:
            wrong = (np.array(picture.convert("L")) > 127) != sample(name).truth
        before = np.count_nonzero(sample(name).damaged != sample(name).truth)
        print(f"{name}: {before} wrong pixels before, {wrong.sum()} after")
        if wrong.sum() > before / 4 or wrong[~sample(name).mask].any():
            sys.exit(f"The sample {name} was not restored.")


def open_the_window(folder: Path) -> None:
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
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
    if Path(inpaintvem.__file__).parent.parent == Path(__file__).resolve().parent.parent:
        sys.exit("This Python imports the checkout, not an installed copy.")
    with tempfile.TemporaryDirectory() as scratch:
        restore_samples(Path(sys.argv[1]).absolute(), Path(scratch))
        open_the_window(Path(scratch))
