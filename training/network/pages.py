"""Tiles of sound content, from the public images and the drawn pages, as many scanners would give them."""

from functools import cache
from pathlib import Path

import cv2
import numpy as np
from numpy.random import Generator
from PIL import Image

from training.network.drawing import Array, pick, roughen, spread
from training.network.drawn_pages import DRAWN

FOLDERS = ("print", "handwriting", "drawings", "music", "shapes")
# The ranges of enlargement, which take the images to between about 100 and 600 dots an inch.
_SCALES = {"print": (0.35, 1.3), "handwriting": (0.5, 2), "drawings": (0.45, 1.5), "shapes": (0.3, 2.2)}


def images(data: Path, folder: str, *, for_fitting: bool = False) -> list[Path]:
    """One image in ten is kept from the network, for fitting its thresholds."""
    paths = sorted((data / folder).glob("*.png"))
    if len(paths) < 6:
        raise SystemExit(f"Training needs at least six PNG images in {data / folder}.")
    return [path for number, path in enumerate(paths) if (number % 10 == 5) == for_fitting]


@cache
def _drawn(kind: str, seed: int) -> Array:
    return DRAWN[kind][0](np.random.default_rng(seed))


class Pages:
    def __init__(self, data: Path, rng: Generator, *, for_fitting: bool = False) -> None:
        self._packed: dict[str, list[Array]] = {folder: [] for folder in FOLDERS}
        for folder, packed in self._packed.items():
            for path in images(data, folder, for_fitting=for_fitting):
                page = np.packbits(~np.asarray(Image.open(path).convert("1")), 1)
                # Pages of real handwriting are few beside the sheets of single characters.
                packed += [page] * (4 if "peraire" in path.name else 1)
        self._seed = int(rng.integers(2**31))

    def tile(self, rng: Generator, kind: str, size: int, zoom: float = 1) -> Array:
        """Ink of this kind; seldom blank."""
        scale = spread(rng, *_SCALES.get(kind, (0.8, 1.5))) if rng.random() < 0.65 else 1
        scale = scale if zoom == 1 else max(scale * zoom, 0.3)
        turn = pick(rng, {0: 5, rng.normal(0, 1.2): 4, rng.uniform(0, 360): 0.25 + 2 * (kind == "shapes")})
        side = int(size / scale * (1 if turn == 0 else 1.1 if abs(turn) < 5 else 1.42)) + 2
        for _ in range(8):
            grey = self._crop(rng, kind, side)
            if np.count_nonzero(grey[1:] != grey[:-1]) > 2.2 * side or rng.random() < 0.06:
                break
        if scale < 0.7:
            grey = cv2.GaussianBlur(grey, (0, 0), 0.35 / scale)
        centre = np.array(grey.shape[::-1]) // 2
        move = cv2.getRotationMatrix2D(centre.tolist(), turn, scale)
        if kind == "handwriting":  # few hands are among the images, so each gets many slants
            move[0, 1] += rng.normal(-0.1, 0.3) * scale
        move[:, 2] = size // 2 - move[:, :2] @ centre
        grey = cv2.warpAffine(grey, move, (size, size))
        if kind in ("handwriting", "drawings", "type") and rng.random() < 0.25:  # a broader nib
            grey = cv2.dilate(
                grey, cv2.getStructuringElement(cv2.MORPH_ELLIPSE, rng.integers(1, 5, 2).tolist())
            )
        if rng.random() < 0.4:
            ink = roughen(rng, grey, rng.uniform(0, 0.13), rng.uniform(0.33, 0.56))
        else:
            ink = grey > rng.uniform(90, 150)
        if rng.random() < 0.04:  # a fax's standard resolution
            ink = np.repeat(ink[::2], 2, 0)[:size]
        if rng.random() < (0.1 if kind in ("print", "type", "handwriting", "music") else 0.5):
            ink = np.rot90(ink, rng.integers(1, 4))
        return np.ascontiguousarray(ink)

    def _crop(self, rng: Generator, kind: str, side: int) -> Array:
        if kind in DRAWN:
            page, packing = _drawn(kind, self._seed + int(rng.integers(DRAWN[kind][1]))), 1
        else:
            page, packing = self._packed[kind][rng.integers(len(self._packed[kind]))], 8
        across = side // packing + 1
        top, left = rng.integers(max(1, len(page) - side)), rng.integers(max(1, page.shape[1] - across))
        crop = page[top : top + side, left : left + across]
        return crop if packing == 1 else np.unpackbits(crop, 1) * np.uint8(255)
