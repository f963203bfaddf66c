"""Print and handwriting as ribbons: one endless line each, from which a page's lines are cut."""

import string
from pathlib import Path

import cv2
import numpy as np
from numpy.random import Generator
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage, signal

from training.layout.canvas import levels, resized
from training.network.drawing import Array, pick, spread, stroke, wave

HEIGHT = 48
_FONTS = ("DejaVuS*.ttf", "Nimbus*.otf", "C059*.otf", "P052*.otf", "URW*.otf")
_ALPHABETS = {"eeetttaaooiinnssrrhlldcumfpgwybvk,.": 8, string.ascii_uppercase: 1, string.digits + ".,-": 1.5}


class Type:
    """A ribbon at one size and weight."""

    def __init__(self, rng: Generator, ribbon: Array, height: float, weight: float) -> None:
        self._rng, self.height, self.ribbon, self.weight = rng, max(int(height), 4), ribbon, weight
        ribbon = np.roll(ribbon, rng.integers(ribbon.shape[1]), 1)[:, : int(2500 * HEIGHT / self.height)]
        ribbon = resized(ribbon, self.height, ribbon.shape[1] * self.height / HEIGHT * spread(rng, 0.85, 1.2))
        self._ink = cv2.convertScaleAbs(ribbon, alpha=weight)
        is_blank = ndimage.maximum_filter1d(self._ink.max(axis=0), max(self.height // 8, 1)) < 40
        self._gaps = np.flatnonzero(is_blank[:-1] != is_blank[1:])

    def scaled(self, factor: float, weight: float = 1) -> "Type":
        return Type(self._rng, self.ribbon, self.height * factor, self.weight * weight)

    def line(self, width: float) -> Array:
        """Whole words, at most so wide."""
        width = max(int(width), 2)
        starts = self._gaps[self._gaps < self._ink.shape[1] - width]
        if not len(starts):
            return np.tile(self._ink, width // self._ink.shape[1] + 1)[:, :width]
        start = starts[self._rng.integers(len(starts))]
        end = self._gaps[np.searchsorted(self._gaps, start + width, "right") - 1]
        return self._ink[:, start : end if end - start > 0.7 * width else start + width]


def scanned(ink: Array) -> Array | None:
    """The lines of a page, end to end; none if it has no even pitch."""
    profile = ndimage.gaussian_filter1d(ink.mean(axis=1), 5)
    rows = signal.find_peaks(profile, prominence=0.3 * profile.max(), distance=20)[0]
    if len(rows) < 4:
        return None
    half = int(np.median(np.diff(rows)) / 2)
    lines = [ink[row - half : row + half] for row in rows if half <= row <= len(ink) - half]
    joined = np.hstack([line[:, ndimage.maximum_filter1d(line.any(axis=0), half)] for line in lines])
    return resized(joined, HEIGHT, joined.shape[1] * HEIGHT / len(joined))


def typeset(rng: Generator, fonts: list[Path]) -> Array:
    size = int(HEIGHT * rng.uniform(0.7, 0.9))
    font = (
        ImageFont.truetype(fonts[rng.integers(len(fonts))], size) if fonts else ImageFont.load_default(size)
    )
    alphabet = list(pick(rng, _ALPHABETS))
    words = " ".join("".join(rng.choice(alphabet, rng.integers(1, 9))) for _ in range(60))
    ribbon = Image.new("L", (int(font.getlength(words)), HEIGHT))
    ImageDraw.Draw(ribbon).text((0, HEIGHT / 2), words, 255, font, anchor="lm")
    return np.array(ribbon)


def installed_fonts() -> list[Path]:
    return sorted(path for pattern in _FONTS for path in Path("/usr/share/fonts").rglob(pattern))


def other_script(rng: Generator, sheet: Array, *, printed: bool) -> Array:
    """Words from a sheet of 8 × 8 characters. Printed ones are heavy, and may hang from a bar."""
    side, pen = len(sheet) // 8, np.ones((rng.integers(2, 8) if printed else 2,) * 2, np.uint8)
    has_bar, body = printed and rng.random() < 0.65, int(HEIGHT * rng.uniform(0.42, 0.75))
    letters = []
    for row, column in np.ndindex(8, 8):
        letter = cv2.dilate(sheet[row * side : (row + 1) * side, column * side : (column + 1) * side], pen)
        left, top, width, height = cv2.boundingRect(letter)
        if width and height:
            letters.append(letter[top : top + height, left : left + width])
    ribbon, left = np.zeros((HEIGHT, 7000), np.uint8), 0
    while left < 6500:
        start, top = left, (HEIGHT - body) // 2
        for _ in range(rng.integers(1, 7)):
            above, below = (rng.random(2) < 0.25) * rng.integers(top, size=2)
            letter = resized(
                letters[rng.integers(len(letters))], body + above + below, body * rng.uniform(0.6, 1)
            )
            ribbon[top - above : top + body + below, left : left + letter.shape[1]] = letter
            left += letter.shape[1] + 2
        if has_bar:
            ribbon[top : top + 1 + len(pen) // 2, start:left] = 255
        left += int(body * rng.uniform(0.4, 0.9))
    return ribbon[:, :left]


def cursive(rng: Generator) -> Array:
    """Looped and slanted strokes, as of a quick hand or a signature."""
    ribbon, left = np.zeros((HEIGHT, 6000), np.uint8), 10.0
    slant, pen = rng.uniform(-0.1, 0.9), spread(rng, 1.5, 3.5)
    while left < 5600:
        count = 12 * rng.integers(2, 10)
        phase = np.cumsum(0.55 + 0.2 * wave(rng, count, 6))
        rise = np.clip(4.5 * np.exp(0.7 * wave(rng, count, 9)) * np.sin(phase), -21, 21)
        along = left + np.arange(count) * rng.uniform(0.9, 1.5) + slant * rise
        along += 3.5 * wave(rng, count, 12) * np.cos(phase)
        stroke(ribbon, np.column_stack([along, HEIGHT / 2 - rise]), pen)
        left = along.max() + rng.uniform(12, 30)
    return ribbon[:, : int(left)]


def signature(rng: Generator, hand: Type) -> Array:
    """A name with a flourish under it or round it."""
    name = hand.line(hand.height * rng.uniform(2, 5))
    ink = np.pad(name, hand.height // 2)
    turn = np.linspace(0, rng.uniform(3, 14), 80) + rng.uniform(0, 6)
    path = (
        np.column_stack([np.cos(turn), np.sin(turn * rng.uniform(0.6, 2))]) * np.linspace(1, 0.5, 80)[:, None]
    )
    path = (path * (0.48, rng.uniform(0.1, 0.4)) + (0.5, 0.6)) * ink.shape[::-1]
    return levels(stroke(ink, path, hand.height / 20) / 255) if rng.random() < 0.7 else ink
