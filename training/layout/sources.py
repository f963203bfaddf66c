"""The writing and the pictures from which pages are put together."""

from pathlib import Path

import cv2
import numpy as np
from numpy.random import Generator
from PIL import Image

from training.layout import pictures, writing
from training.layout.canvas import resized
from training.layout.writing import Type
from training.network import drawn_pages
from training.network.drawing import Array, pick, spread

_LARGEST = 900  # pixels along a picture
_DRAWN = (drawn_pages.ridges, drawn_pages.branches, drawn_pages.silhouettes, drawn_pages.figures)
_PICTURES = {
    "drawings": 6, "music": 2, "shapes": 3, "drawn": 1.2, "chart": 3, "photograph": 3,
    "barcode": 1.2, "matrix": 0.8, "streets": 1,
}  # fmt: skip


class Sources:
    def __init__(self, data: Path, rng: Generator) -> None:
        self.cuttings = {
            name: _read(data / name, pattern) for name, pattern in (("print", "[cd]*"), ("handwriting", "p*"))
        }
        characters, fonts = _read(data / "handwriting", "o*"), writing.installed_fonts()
        printed, written = (
            [ribbon for page in pages if (ribbon := writing.scanned(page)) is not None]
            for pages in self.cuttings.values()
        )
        self._print = printed + [writing.typeset(rng, fonts) for _ in self.cuttings["print"]]
        self._print += [writing.other_script(rng, sheet, printed=True) for sheet in 2 * characters]
        self._hands = 2 * written + [writing.cursive(rng) for _ in characters]
        self._hands += [writing.other_script(rng, sheet, printed=False) for sheet in characters[::3]]
        self._pictures = {name: _read(data / name, "*", _LARGEST) for name in ("drawings", "music", "shapes")}
        self._pictures["drawn"] = [draw(rng) for draw in _DRAWN for _ in characters[::3]]

    def type(self, rng: Generator, height: float, *, by_hand: bool = False) -> Type:
        ribbons = self._hands if by_hand else self._print
        return Type(rng, ribbons[rng.integers(len(ribbons))], height, spread(rng, 0.65, 1.7))

    def stored(self, rng: Generator, kind: str) -> Array:
        images = self._pictures.get(kind) or self.cuttings[kind]
        return images[rng.integers(len(images))]

    def picture(
        self, rng: Generator, height: float, width: float, kind: str = ""
    ) -> tuple[Array, Array | None]:
        """The ink of a picture of this size, and its tones if it has any."""
        height, width, kind = max(int(height), 12), max(int(width), 12), kind or pick(rng, _PICTURES)
        if kind == "chart":
            return pictures.chart(rng, height, width, self.type(rng, spread(rng, 7, 18))), None
        if kind == "photograph":
            return pictures.photograph(
                rng, height, width, self.stored(rng, pick(rng, {"shapes": 2, "drawings": 1}))
            )
        drawn = {"barcode": pictures.barcode, "matrix": pictures.matrix_code, "streets": pictures.streets}
        if kind in drawn:
            return drawn[kind](rng, height, width), None
        ink = self.stored(rng, kind)
        if kind == "shapes" and rng.random() < 0.5:  # a plain silhouette
            outlines = cv2.findContours(ink, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
            ink = cv2.drawContours(ink.copy(), outlines, -1, 255, -1)
        left, top, across, down = cv2.boundingRect(ink)
        ink = ink[top : top + down, left : left + across]
        if kind == "music":
            ink = np.tile(ink, (int(height / width * across / down) + 1, 1))[
                : int(height / width * across) + 1
            ]
        elif rng.random() < 0.2:
            ink = ink[rng.integers(down // 3 + 1) :, rng.integers(across // 3 + 1) :]
        ink = cv2.convertScaleAbs(resized(ink, height, width), alpha=spread(rng, 0.9, 1.6))
        return (255 - ink if kind != "music" and rng.random() < 0.1 else ink), None


def _read(folder: Path, pattern: str, largest: int = 1600) -> list[Array]:
    images = []
    for path in sorted(folder.glob(f"{pattern}.png")):
        ink = 255 - np.asarray(Image.open(path).convert("L"))
        images.append(resized(ink, *np.multiply(ink.shape, min(largest / max(ink.shape), 1))))
    if not images:
        raise SystemExit(f"Training needs images named {pattern}.png in {folder}.")
    return images
