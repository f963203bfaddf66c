"""Reads every sample file, and compares each page with ImageMagick's reading of it.

python -m benchmarks.formats [FOLDER]
"""

import argparse
import io
import shutil
import subprocess
from pathlib import Path

import numpy as np
from PIL import Image

from inpaintvem.errors import InpaintError
from inpaintvem.files.names import is_image_name
from inpaintvem.files.read import ImageFile

# Upright and on white, with no gamma applied.
CONVERSION = "-auto-orient -set colorspace sRGB -background white -alpha remove -depth 8 ppm:-"
TOLERANCE = 1  # grey level, for rounding


def peer_page(program: str, path: Path, index: int) -> np.ndarray:
    done = subprocess.run([program, f"{path}[{index}]", *CONVERSION.split()], capture_output=True, check=True)
    return np.asarray(Image.open(io.BytesIO(done.stdout)).convert("RGB"), np.int16)


def agrees(program: str, path: Path) -> bool:
    with ImageFile(path) as file:
        for index in range(file.page_count):
            ours, theirs = np.atleast_3d(file.page(index).pixels), peer_page(program, path, index)
            if ours.shape[:2] != theirs.shape[:2] or np.abs(ours - theirs).max() > TOLERANCE:
                return False
    return True


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path, default=Path("../shared/data/formats"))
    paths = sorted(filter(is_image_name, parser.parse_args().folder.rglob("*")))
    program = shutil.which("magick") or shutil.which("convert")
    if not (program and paths):
        parser.error("this needs ImageMagick and a folder of images")
    agreeing = 0
    for path in paths:
        try:
            if agrees(program, path):
                agreeing += 1
            else:
                print(f"differs: {path}")
        except InpaintError as error:
            print(f"refused: {error}")
    print(f"{agreeing} of {len(paths)} files agree with ImageMagick in every pixel of every page")


if __name__ == "__main__":
    main()
