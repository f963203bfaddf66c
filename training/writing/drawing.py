"""Print, handwriting and noise on a small square, to compose examples from."""

from pathlib import Path

import cv2
import numpy as np
from numpy.random import Generator
from PIL import Image

from c1vem.arrays import Floats
from inpaintvem.files.page import Bytes
from inpaintvem.tones.strokes import measure_strokes

SIDE = 256
KINDS = {"print": 0.45, "handwriting": 0.4, "drawings": 0.1, "music": 0.05}
_FINE = 2  # strokes are drawn at so many times the size


class Sources:
    """The bilevel pictures in a folder for each of `KINDS`."""

    def __init__(self, data: Path) -> None:
        self._paths = {kind: sorted((data / kind).glob("*.png")) for kind in KINDS}
        self._read: dict[Path, tuple[Bytes, float]] = {}

    def cover(self, random: Generator, kind: str, stroke: float) -> Floats:
        """The share of ink in each pixel of a piece whose strokes are so wide."""
        path = self._paths[kind][random.integers(len(self._paths[kind]))]
        if path not in self._read:
            grey = np.asarray(Image.open(path).convert("L"))
            part = grey[:700, :700]
            self._read[path] = 255 - grey, measure_strokes(part, np.ones(part.shape, bool))
        ink, width = self._read[path]
        side = _FINE * SIDE
        middle = random.uniform(0.25, 0.75, 2) * ink.shape[::-1]
        matrix = cv2.getRotationMatrix2D(tuple(middle), random.normal(0, 3), _FINE * stroke / width)
        matrix[:, 2] += side / 2 - middle
        fine = cv2.warpAffine(ink, matrix, (side, side), borderMode=cv2.BORDER_WRAP)
        return cv2.resize(fine, (SIDE, SIDE), interpolation=cv2.INTER_AREA).astype(np.float32) / 255


def handwriting(random: Generator, stroke: float) -> Floats:
    """Lines of looping strokes, as of a running hand with a broad nib."""
    fine, size = np.zeros((_FINE * SIDE, _FINE * SIDE), np.uint8), _FINE * (4 + stroke * random.uniform(1, 4))
    nib, slant = random.uniform(0, 0.9) * _FINE * stroke, random.uniform(-0.2, 0.9)
    for base in np.arange(random.uniform(0, 4 * size), len(fine), size * random.uniform(4, 8)):
        left = random.uniform(-3, 3) * size
        while left < len(fine):
            count = random.integers(4, 24)
            knots = random.normal(0, (0.55, 0.8), (count, 2)) * random.choice(
                (1, 2), (count, 1), p=(0.8, 0.2)
            )
            knots[:, 0] += 0.5 * np.arange(count) - slant * knots[:, 1]
            path = cv2.resize(knots, (2, 10 * count), interpolation=cv2.INTER_CUBIC) * size + (left, base)
            for shift in np.arange(0, nib + 0.01, 0.7):
                points = np.rint(16 * (path + shift * np.array([0.8, -0.6]))).astype(np.int32)
                cv2.polylines(
                    fine, [points], False, 255, max(round(_FINE * stroke - 0.7 * nib - 1), 1), cv2.LINE_AA, 4
                )
            left += size * (0.5 * count + random.uniform(1, 3))
    return cv2.resize(fine, (SIDE, SIDE), interpolation=cv2.INTER_AREA).astype(np.float32) / 255


def some_part(random: Generator, chance: float) -> Floats:
    """With this chance, leaves some of the sheet blank."""
    if random.random() > chance:
        return np.ones((SIDE, SIDE), np.float32)
    return (noise(random, 110) > random.uniform(-0.7, 0.6)).astype(np.float32)


def noise(random: Generator, size: float, length: float | None = None) -> Floats:
    """Smooth, with a deviation of about 1."""
    coarse = random.standard_normal((int(SIDE / size) + 2, int(SIDE / (length or size)) + 2), np.float32)
    return cv2.resize(coarse, (SIDE, SIDE), interpolation=cv2.INTER_CUBIC)


def blurred(values: Floats, sigma: float) -> Floats:
    return cv2.GaussianBlur(values.astype(np.float32), (0, 0), sigma)


def between(random: Generator, low: float, high: float) -> float:
    """Evenly on a logarithmic scale."""
    return float(np.exp(random.uniform(np.log(low), np.log(high))))
