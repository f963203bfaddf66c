"""Damaged pictures to try the program on, drawn here so that their truth is known."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from c1vem.arrays import Bools, Floats
from inpaintvem.settings import require_choice

__all__ = ["BARCODE_DIGITS", "SAMPLES", "Sample", "sample"]

SAMPLES = ("text", "music", "drawing", "barcode", "silhouette")
BARCODE_DIGITS = "2011235813219"  # EAN-13, in the range kept for use inside a shop

_WIDTH, _HEIGHT = 640, 440
_OVERSAMPLING = 3

Points = Sequence[tuple[float, float]] | Floats


@dataclass(frozen=True, eq=False)
class Sample:
    title: str
    truth: Bools  # true = white
    mask: Bools  # true = damaged
    damaged: Bools  # the truth, scratched white and blotted black under the mask


def sample(name: str) -> Sample:
    """Draws one of `SAMPLES`, the same on every call."""
    require_choice("sample", name, SAMPLES)
    title, draw = _DRAWINGS[name]
    page, scratches, blots = _Sheet(), _Sheet(), _Sheet()
    draw(page, scratches, blots)
    truth, scratched, blotted = ~page.inked(), scratches.inked(), blots.inked()
    return Sample(title, truth, scratched | blotted, (truth | scratched) & ~blotted)


class _Sheet:
    """A pen on oversampled paper, so that slanted outlines step as they do in a scan."""

    def __init__(self) -> None:
        self._image = Image.new("L", (_WIDTH * _OVERSAMPLING, _HEIGHT * _OVERSAMPLING))
        self._draw = ImageDraw.Draw(self._image)

    def inked(self) -> Bools:
        return np.asarray(self._image.reduce(_OVERSAMPLING)) > 127

    def fill(self, outline: Points, ink: bool = True) -> None:
        self._draw.polygon((np.asarray(outline) * _OVERSAMPLING).ravel().tolist(), fill=255 * ink)

    def box(self, x: float, y: float, width: float, height: float) -> None:
        left, top, right, bottom = (round(side * _OVERSAMPLING) for side in (x, y, x + width, y + height))
        self._draw.rectangle((left, top, right - 1, bottom - 1), fill=255)

    def line(self, points: Points, width: float) -> None:
        scaled = np.asarray(points) * _OVERSAMPLING
        self._draw.line(scaled.ravel().tolist(), fill=255, width=round(width * _OVERSAMPLING))
        for x, y in scaled:
            self._draw.circle((x, y), width * _OVERSAMPLING / 2 - 0.5, fill=255)

    def curve(self, through: Points, width: float) -> None:
        self.line(_spline(through), width)

    def blot(self, x: float, y: float, radius: float) -> None:
        angle = np.linspace(0, 2 * np.pi, 60)
        reach = radius * (1 + 0.16 * np.sin(3 * angle + x) + 0.09 * np.sin(5 * angle + y))
        self.fill(np.column_stack([x + reach * np.cos(angle), y + reach * np.sin(angle)]))

    def write(self, x: float, y: float, text: str, size: int) -> None:
        font = ImageFont.load_default(size * _OVERSAMPLING)
        self._draw.text((x * _OVERSAMPLING, y * _OVERSAMPLING), text, fill=255, font=font, stroke_width=1)


def _spline(through: Points) -> Floats:
    """The Catmull-Rom curve through the points; a point given twice makes a corner."""
    knots = np.pad(np.asarray(through, float), ((1, 1), (0, 0)), mode="edge")
    a, b, c, d = (knots[i : len(knots) - 3 + i, None] for i in range(4))
    t = np.linspace(0, 1, 14)[:, None]
    pieces = b + t / 2 * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a)))
    return np.where((b == c).all(axis=2, keepdims=True), b, pieces).reshape(-1, 2)


def _ellipse(x: float, y: float, across: float, down: float, tilt: float = 0.0, sides: int = 90) -> Floats:
    angle = np.linspace(0, 2 * np.pi, sides + 1)
    outline = (across * np.cos(angle) + 1j * down * np.sin(angle)) * np.exp(1j * tilt)
    return np.column_stack([x + outline.real, y + outline.imag])


def _pairs(coordinates: str) -> Floats:
    return np.array([point.split(",") for point in coordinates.split()], float)


def _text(page: _Sheet, scratches: _Sheet, blots: _Sheet) -> None:
    page.write(36, 22, "The harbour ledger", 44)
    lines = (
        "On the third morning the wind came round",
        "to the north, and the boats that had waited",
        "behind the harbour wall went out together.",
        "The keeper wrote their names in the ledger,",
        "with the hour and the height of the water,",
        "and in the evening he counted them home",
        "again, one lantern after another, until the",
        "whole page was answered and he could rest.",
    )
    for number, line in enumerate(lines):
        page.write(36, 94 + 40 * number, line, 28)
    scratches.curve(_pairs("20,70 170,112 330,196 480,238 625,322"), 6)
    scratches.curve(_pairs("262,12 246,150 258,290 236,430"), 5)
    blots.curve(_pairs("30,314 200,311 400,315 570,311"), 3)
    for x, y, radius in ((468, 114, 7), (112, 233, 7), (420, 392, 6)):
        blots.blot(x, y, radius)


def _music(page: _Sheet, scratches: _Sheet, blots: _Sheet) -> None:
    gap = 14
    clef = _pairs("-8,72 -2,77 5,70 2,35 -2,0 3,-17 9,-8 3,8 -12,27 -13,46 1,56 15,48 11,32 -1,31 -4,43")
    tunes = ("0 2 4 3 2 1 2 4 7 6 5 4", "5 7 6 4 3 1 2 0 1 3 2 2", "2 3 4 2 6 8 7 5 3 1 2 0")
    for staff, tune in enumerate(tunes):
        top = 52 + 136 * staff
        for line in range(5):
            page.box(24, top + gap * line - 1, 592, 2)
        page.curve(clef + np.array([52, top]), 3.4)
        page.fill(_ellipse(45, top + 70, 4.5, 4.5))
        for bar, pitches in enumerate(np.array(tune.split(), int).reshape(3, 4)):
            left = 88 + 176 * bar
            page.box(left + 174, top, 2, 4 * gap)
            xs, ys = left + 26 + 39 * np.arange(4), top + gap * (4 - pitches / 2)
            up = 1 if pitches.mean() < 4.5 else -1
            tips = ys - up * 46
            if (bar + staff) % 3 != 2:
                tips = np.linspace(tips[0], (tips[0] + tips[3]) / 2, 4)
                tips -= up * max(0, (up * (tips - ys) + 38).max())
                ends = np.column_stack([xs + up * 7.5 + np.array([-1, 0, 0, 1]), tips])[[0, 3]]
                page.fill(np.vstack([ends, ends[::-1] + np.array([0, up * 7])]))
            for x, y, tip in np.column_stack([xs, ys, tips]).tolist():
                page.fill(_ellipse(x, y, 9.2, 6.4, -0.4))
                page.box(x + up * 7.5 - 1, min(y, tip), 2, abs(tip - y))
    scratches.curve(_pairs("150,10 196,140 214,290 282,432"), 9)
    scratches.curve(_pairs("330,30 420,130 500,226 622,290"), 7)
    for x, y, radius in ((565, 74, 11), (92, 214, 10), (436, 356, 12)):
        blots.blot(x, y, radius)


def _drawing(page: _Sheet, scratches: _Sheet, blots: _Sheet) -> None:
    for x in (160, 480):
        page.line(_ellipse(x, 285, 112, 112), 8)
        page.fill(_ellipse(x, 285, 10, 10))
        for rim in _ellipse(x, 285, 110, 110, 0.2, sides=12):
            page.line([(x, 285), tuple(rim)], 2.2)
    page.line(_pairs("160,285 296,298 246,136 160,285"), 7)
    page.line(_pairs("246,136 430,128 438,158 296,298"), 7)
    page.line(_pairs("246,136 236,100"), 6)
    page.curve(_pairs("420,88 438,158 460,244 480,285"), 7)
    page.curve(_pairs("420,88 452,78 478,92 474,120 450,126"), 6)
    page.fill(_spline(_pairs("204,86 236,88 278,90 276,98 240,106 208,102 204,86")))
    page.line(_ellipse(296, 298, 27, 27), 5)
    page.line(_pairs("296,298 318,346 304,346 334,346"), 6)
    page.line(_pairs("24,403 616,403"), 3)
    scratches.curve(_pairs("16,190 150,226 330,206 500,238 626,214"), 11)
    scratches.curve(_pairs("372,30 352,150 396,290 384,428"), 10)
    for x, y, radius in ((84, 366, 15), (566, 354, 14), (296, 133, 13)):
        blots.blot(x, y, radius)


def _barcode(page: _Sheet, scratches: _Sheet, blots: _Sheet) -> None:
    runs = ("3211", "2221", "2122", "1411", "1132", "1231", "1114", "1312", "1213", "3112")
    mirrored = (False, False, True, True, False, True)  # how a leading 2 is told
    digits = [runs[int(digit)] for digit in BARCODE_DIGITS[1:]]
    left = "".join(run[::-1] if flip else run for run, flip in zip(digits, mirrored, strict=False))
    x = 85
    for number, modules in enumerate(f"111{left}11111{''.join(digits[6:])}111"):
        if number % 2 == 0:
            is_guard = number in (0, 2, 28, 30, 56, 58)
            page.box(x, 56, 5 * int(modules), 300 if is_guard else 272)
        x += 5 * int(modules)
    for place, digit in enumerate(BARCODE_DIGITS):
        page.write(48 if place == 0 else 72 + 35 * place + 21 * (place > 6), 332, digit, 44)
    scratches.curve(_pairs("60,96 210,150 400,246 590,296"), 22)
    scratches.curve(_pairs("120,318 260,236 390,130 530,48"), 13)
    blots.blot(478, 170, 26)
    blots.blot(150, 216, 19)


def _silhouette(page: _Sheet, scratches: _Sheet, blots: _Sheet) -> None:
    cat = _pairs(
        "226,34 226,34 262,68 298,68 334,34 334,34 341,96 338,134 326,162 356,200 404,256 424,326 408,384"
        " 380,398 380,398 228,398 228,398 226,382 244,370 240,300 220,232 234,164 220,132 219,94 226,34"
    )
    page.fill(_spline(cat))
    page.curve(_pairs("396,384 462,380 508,336 496,272 504,222 540,208"), 22)
    page.box(60, 396, 520, 12)
    for side in (-1, 1):
        page.fill(_ellipse(280 + 25 * side, 110, 13, 8, -0.3 * side), ink=False)
        page.fill(_ellipse(280 + 25 * side, 110, 3, 8))
        for droop in (-10, 6, 22):
            page.curve(
                [(280 + 50 * side, 138), (280 + 84 * side, 134 + droop / 2), (280 + 116 * side, 138 + droop)],
                2.5,
            )
    scratches.curve(_pairs("120,226 280,256 430,300 596,304"), 22)
    scratches.curve(_pairs("396,150 330,250 306,340 290,430"), 14)
    blots.blot(226, 192, 17)
    blots.blot(140, 398, 18)


_DRAWINGS: dict[str, tuple[str, Callable[[_Sheet, _Sheet, _Sheet], None]]] = {
    "text": ("Printed page", _text),
    "music": ("Sheet music", _music),
    "drawing": ("Line drawing", _drawing),
    "barcode": ("Barcode", _barcode),
    "silhouette": ("Silhouette", _silhouette),
}
