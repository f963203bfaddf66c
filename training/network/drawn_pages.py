"""Sound content that the public images lack: codes, forms, halftones, branching lines and more type.

Each function returns a square of grey levels in which 255 is ink.
"""

import math
import string
from functools import cache
from pathlib import Path

import cv2
import numpy as np
from numpy.random import Generator
from PIL import Image, ImageDraw, ImageFont

from training.network.drawing import (
    STEP,
    Array,
    blank,
    curve,
    fill,
    noise,
    oval,
    pick,
    roughen,
    spread,
    stroke,
    wave,
)

SIZE = 512
# From Debian's fonts-dejavu, fonts-urw-base35 and fonts-droid-fallback.
FONTS = ("DejaVuS*.ttf", "Nimbus*.otf", "C059*.otf", "P052*.otf", "URW*.otf", "Z003*.otf")
LETTERS = "eeeeeeetttttaaaaaooooiiiinnnnssssrrrhhhllldddccuummffppggwwyybvkxjqz"


@cache
def fonts(*patterns: str) -> list[Path]:
    found = sorted(path for pattern in patterns for path in Path("/usr/share/fonts").rglob(pattern))
    if not found:
        raise SystemExit(f"Training needs a font named {' or '.join(patterns)} in /usr/share/fonts.")
    return found


def word(rng: Generator, alphabet: str) -> str:
    if alphabet == LETTERS:
        others = {string.ascii_uppercase: 1, string.digits + ".,-/": 1, "()[]=+-_/|%&*<>—": 0.4}
        alphabet = pick(rng, {LETTERS: 10, **others})
    word = "".join(alphabet[i] for i in rng.integers(len(alphabet), size=rng.integers(1, 10)))
    return (word.capitalize() if rng.random() < 0.15 else word) + pick(rng, {"": 20, ",": 2, ".": 2, ";": 1})


def type_set(rng: Generator, density: float = 1) -> Array:
    script = pick(rng, {"latin": 7, "han": 1.5, "arabic": 1.2})
    height = int(spread(rng, 13, 52) if rng.random() < 0.9 else spread(rng, 52, 170))
    if script == "han":
        files, height = fonts("DroidSansFallback*.ttf"), max(height, 22)
        alphabet = "".join(map(chr, [*rng.integers(0x4E00, 0x9FA0, 90), *range(0x3042, 0x3093)]))
    elif script == "arabic":
        files, height = fonts("DejaVuSans.ttf", "DejaVuSansMono.ttf"), max(height, 22)
        alphabet = "".join(map(chr, range(0xFE8D, 0xFEF5))) + "ـ" * 8
    else:
        files, alphabet = fonts(*FONTS), LETTERS
    font = ImageFont.truetype(files[rng.integers(len(files))], height, layout_engine=ImageFont.Layout.BASIC)
    page = Image.new("L", (SIZE, SIZE))
    pen = ImageDraw.Draw(page)
    for top in range(-height // 2, SIZE, int(height * spread(rng, 1.0, 1.8))):
        if rng.random() < density:
            line = " ".join(word(rng, alphabet) for _ in range(2 + SIZE // height // 3))
            left = -rng.integers(height) if density == 1 else rng.integers(-SIZE // 2, SIZE)
            pen.text((left, top), line[: 3 * SIZE // height], 255, font)
            if rng.random() < 0.06:
                start, under = rng.integers(-50, SIZE), top + int(1.02 * height)
                pen.line([start, under, start + rng.integers(40, 400), under], 255, 1 + height // 20)
    return np.array(page)


def form(rng: Generator) -> Array:
    page = type_set(rng, rng.uniform(0.3, 0.9))
    width, dash = int(spread(rng, 1, 7)), pick(rng, {0: 5, 4: 1, 12: 1})
    for view in (page, page.T):
        for place in np.arange(rng.integers(60), SIZE, spread(rng, 28, 300)).astype(int):
            start, end = (0, SIZE) if rng.random() < 0.6 else np.sort(rng.integers(SIZE, size=2))
            along = np.arange(start, end)
            view[place : place + width, along[along // dash % 2 == 0] if dash else along] = 255
    return page


def columns(rng: Generator) -> Array:
    """Type between the worn and slightly bent rules of a newspaper."""
    page = type_set(rng)
    for place in np.arange(rng.integers(30, 100), SIZE - 30, spread(rng, 90, 250)).astype(int):
        gutter = rng.integers(7, 25)
        page[:, place - gutter : place + gutter] = 0
        down = np.arange(0, SIZE + STEP, STEP)
        across = place + rng.uniform(0, 0.9) * wave(rng, len(down), spread(rng, 6, 40))
        rule = stroke(blank(SIZE), np.column_stack([across, down]), spread(rng, 1.5, 5))
        page[roughen(rng, rule, rng.uniform(0.05, 0.25))] = 255
    return page


def bars(rng: Generator) -> Array:
    runs = rng.integers(1, 5, 400) if rng.random() < 0.7 else rng.choice([1, 1, 3], 400)
    module, tall = spread(rng, 1.5, 9), SIZE if rng.random() < 0.75 else rng.integers(6, 24)
    module = round(module) if rng.random() < 0.6 else module
    rows = []
    for _ in range(SIZE // tall + 1):
        row = np.repeat(np.arange(400) % 2 * 255, rng.permutation(runs))
        rows.append(row[(np.arange(SIZE) / module).astype(int)])
    page = np.repeat(np.array(rows, np.uint8), tall, 0)[:SIZE]
    if rng.random() < 0.5:
        top = rng.integers(100, 400)
        page[top : top + 70] = 0
        page[top + 6 : top + 40] = type_set(rng)[:34]
    return page


def matrix(rng: Generator) -> Array:
    module = spread(rng, 2, 16)
    module = round(module) if rng.random() < 0.6 else module
    count = int(SIZE / module) + 1
    cells = rng.random((count + 9, count + 9)) < 0.5
    rings = np.abs(np.indices((9, 9)) - 4).max(0)
    for y, x in rng.integers(count, size=(1 + count**2 // 500, 2)):
        cells[y : y + 9, x : x + 9] = np.isin(rings, (0, 1, 3) if rng.random() < 0.7 else (0, 2, 4))
    for view in (cells, cells.T):
        place = rng.integers(count)
        view[place], view[place + 1 : place + 1 + rng.integers(9)] = True, False
    index = (np.arange(SIZE) / module).astype(int)
    return cells[np.ix_(index, index)].astype(np.uint8) * 255


def halftone(rng: Generator) -> Array:
    tone = np.clip(rng.uniform(0.15, 0.6) + 0.25 * noise(rng, SIZE, spread(rng, 30, 300)), 0, 1)
    tone *= noise(rng, SIZE, 200) > -0.7
    if rng.random() < 0.3:
        return np.array(Image.fromarray((255 * tone).astype(np.uint8)).convert("1").convert("L"))
    y, x = np.indices((SIZE, SIZE)) * 2 * math.pi / spread(rng, 3.5, 10)
    turned = (x + 1j * y) * np.exp(1j * pick(rng, {math.pi / 4: 3, 0: 1, 0.26: 1}))
    screen = np.cos(turned.real) if rng.random() < 0.25 else (np.cos(turned.real) + np.cos(turned.imag)) / 2
    return (tone > 0.5 + screen / 2).astype(np.uint8) * 255


def ridges(rng: Generator) -> Array:
    y, x = np.indices((SIZE, SIZE)) - rng.uniform(0, SIZE, (2, 1, 1))
    phase = (np.hypot(x, y) + 18 * noise(rng, SIZE, 130)) * 2 * math.pi / spread(rng, 7, 18)
    for row, column in rng.uniform(-300, 300, (25, 2)):
        phase += rng.choice([-1, 1]) * np.arctan2(y - row, x - column)
    return (np.cos(phase) + rng.uniform(0.05, 0.4) * noise(rng, SIZE, 5) > 0).astype(np.uint8) * 255


def branches(rng: Generator) -> Array:
    page, bend = blank(SIZE), spread(rng, 0.01, 0.16)
    for _ in range(rng.integers(2, 5)):
        paths = [(curve(rng, SIZE, 700, bend / 2), spread(rng, 4, 16))]
        for _ in range(rng.integers(4, 12)):
            parent, width = paths[rng.integers(len(paths))]
            twig = curve(rng, SIZE, spread(rng, 60, 400), bend)
            paths.append((twig - twig[0] + parent[rng.integers(len(parent))], width * rng.uniform(0.5, 0.95)))
        for path, width in paths:
            stroke(page, path, width * np.linspace(1, 0.65, len(path)))
    return page


def silhouettes(rng: Generator) -> Array:
    page = blank(SIZE)
    for centre in rng.uniform(0, SIZE, (rng.integers(3, 8), 2)):
        outline = oval(rng, centre, rng.uniform(25, 120, 2), rng.uniform(0, 0.7))
        page = cv2.absdiff(page, fill(blank(SIZE), outline[:: pick(rng, {1: 3, 6: 1})]))
    return page


def figures(rng: Generator) -> Array:
    """Small solid bodies with limbs, which a brush can cover from side to side."""
    page = blank(SIZE)
    for centre in rng.uniform(0, SIZE, (rng.integers(6, 14), 2)):
        radius = spread(rng, 10, 45)
        fill(page, oval(rng, centre, radius * rng.uniform(0.6, 1.4, 2), rng.uniform(0, 0.5)))
        for _ in range(rng.integers(1, 6)):
            limb = curve(rng, SIZE, radius * rng.uniform(1.6, 4), spread(rng, 0.02, 0.25))
            widths = radius * rng.uniform(0.3, 0.9) * np.linspace(1, rng.uniform(0.25, 1), len(limb))
            stroke(page, limb - limb[0] + centre, widths)
    return cv2.GaussianBlur(page, (0, 0), rng.uniform(0.6, 2))


def chart(rng: Generator) -> Array:
    """Axes, and points that stand alone or on solid or dotted curves."""
    page, (left, bottom) = blank(SIZE), (rng.integers(20, 70), rng.integers(400, 490))
    stroke(page, np.array([(left, 10), (left, bottom), (SIZE - 10, bottom)]), rng.uniform(1.5, 5))
    for tick in range(0, SIZE, rng.integers(40, 110)):
        page[bottom : bottom + 9, left + tick : left + tick + 2] = page[tick : tick + 2, left - 9 : left] = (
            255
        )
    across = np.arange(left, SIZE - 10, STEP)
    for _ in range(rng.integers(1, 4)):
        down = rng.uniform(80, 330) + rng.uniform(10, 70) * wave(rng, len(across), spread(rng, 20, 100))
        path, style = np.column_stack([across, down]), pick(rng, {"line": 5, "scatter": 2, "dotted": 1.5})
        radius, points = spread(rng, 3, 13), path[:: int(spread(rng, 7, 32))]
        if style == "line":
            stroke(page, path, rng.uniform(1.5, 4))
        elif style == "dotted":
            radius, points = rng.uniform(1.2, 3), path[:: rng.integers(2, 6)]
        else:
            points = path[rng.integers(len(path), size=rng.integers(10, 50))]
            points = points + rng.normal(0, spread(rng, 8, 50), points.shape)
        corners = pick(rng, {24: 3, 4: 3, 3: 1})
        angles = (np.arange(corners) + pick(rng, {0: 1, 0.5: 1})) * 2 * math.pi / corners
        for point in points:
            fill(page, point + radius * np.column_stack([np.sin(angles), -np.cos(angles)]))
    return page


def stipple(rng: Generator) -> Array:
    """Outlines that are shaded with dots, as on a map or in a naturalist's drawing."""
    page, tone = blank(SIZE), noise(rng, SIZE, spread(rng, 50, 200))
    for x, y in rng.integers(SIZE, size=(int(spread(rng, 800, 6000)), 2)).tolist():
        if tone[y, x] > 1.5 * rng.random():
            cv2.circle(page, (x, y), int(rng.integers(1, 3)), 255, -1)
    page[np.abs(tone) < 0.02] = 255
    return page


DRAWN = {
    "chart": (chart, 200),
    "stipple": (stipple, 30),
    "type": (type_set, 260),
    "form": (form, 60),
    "columns": (columns, 30),
    "figures": (figures, 60),
    "bars": (bars, 60),
    "matrix": (matrix, 60),
    "halftone": (halftone, 30),
    "ridges": (ridges, 16),
    "branches": (branches, 50),
    "silhouettes": (silhouettes, 40),
}
