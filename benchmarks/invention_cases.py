"""Damage that tempts a restorer to make marks up, on every page of a megapixel or more.

blank   strips and discs on blank paper, close beside ink, as when a margin is wiped
wipe    discs and bars of 40 to 90 pixels over the content, whose loss nothing can undo
"""

from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw
from scipy import ndimage

from benchmarks.cases import white, write_case


def _marks(kind: str, paper: np.ndarray, to_ink: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    canvas = Image.new("L", paper.shape[::-1])
    pen = ImageDraw.Draw(canvas)
    places = np.argwhere((to_ink > 25) & (to_ink < 60) if kind == "blank" else ~paper)
    for y, x in places[rng.integers(len(places), size=24)] if len(places) else ():
        radius, length = rng.integers(20, 46), rng.integers(60, 300 if kind == "blank" else 120)
        a, b = [(radius, radius), (radius, length), (length, radius)][rng.integers(3)]
        (pen.ellipse if a == b else pen.rectangle)([x - a, y - b, x + a, y + b], 255)
    mask = np.asarray(canvas) > 0
    if kind == "blank":  # a brush of radius 12 that keeps 4 pixels clear of the ink
        return ndimage.distance_transform_edt(~(mask & (to_ink > 16))) <= 12
    return mask


def make_invention_cases(data: Path, folder: Path, seed: int) -> None:
    rng = np.random.default_rng(seed)
    for path in sorted((data / "clean").glob("*/*.png")):
        truth = white(path)
        if truth.size >= 1_000_000 and truth.mean() >= 0.7:
            to_ink = ndimage.distance_transform_edt(truth)
            for kind in ("blank", "wipe"):
                name = f"{path.parent.name}__{kind}__{path.name}"
                write_case(folder, name, truth, _marks(kind, truth, to_ink, rng), cover=False)
