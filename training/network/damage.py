"""The kinds of damage that the network is trained on. Each function returns the pixels that one mark hides.

Film damage, people's scribbles, branching cracks and stitches are left out on purpose: the benchmark uses
them to see how the network does on damage that it has not met.
"""

import math

import cv2
import numpy as np
from numpy.random import Generator
from PIL import Image, ImageDraw

from training.network.drawing import (
    STEP,
    Array,
    blank,
    blur,
    curve,
    fill,
    noise,
    oval,
    pick,
    roughen,
    spread,
    stroke,
    walk,
    wave,
)
from training.network.pages import Pages


def _grain(rng: Generator) -> float:
    return 0 if rng.random() < 0.2 else rng.uniform(0.03, 0.17)


def _width(rng: Generator) -> float:
    return rng.uniform(1.6, 6.5) if rng.random() < 0.86 else spread(rng, 6, 16)


def _length(rng: Generator, long: bool) -> float:
    return spread(rng, 300, 700) if long or rng.random() < 0.6 else spread(rng, 20, 300)


def pen(rng: Generator, size: int, long: bool = False) -> Array:
    """A stroke of even width."""
    path, width = curve(rng, size, _length(rng, long), spread(rng, 0.004, 0.08)), _width(rng)
    if rng.random() < 0.5:
        return roughen(rng, stroke(blank(size), path, width), _grain(rng))
    # A second rasteriser, so that the network cannot learn the edges of one.
    canvas = Image.new("L", (size, size))
    near = path[np.flatnonzero((np.abs(path - size / 2) < size).all(1))[0] :]
    ImageDraw.Draw(canvas).line(near.ravel().tolist(), 255, round(width), "curve" if width > 6 else None)
    grey = np.asarray(canvas)
    return grey > 0 if rng.random() < 0.2 else roughen(rng, grey, _grain(rng))


def swelling(rng: Generator, size: int, long: bool = False) -> Array:
    """A stroke that swells, tapers and may run dry."""
    path = curve(rng, size, _length(rng, long), spread(rng, 0.004, 0.08))
    taper = np.sin(np.linspace(0.15, math.pi - 0.15, len(path))) ** 0.4
    widths = _width(rng) * taper * np.exp(rng.uniform(0.15, 0.45) * wave(rng, len(path), spread(rng, 5, 25)))
    mark = roughen(rng, stroke(blank(size), path, widths), _grain(rng))
    return mark & (noise(rng, size, spread(rng, 2, 8)) > -0.9) if rng.random() < 0.2 else mark


def crease(rng: Generator, size: int, long: bool = False) -> Array:
    """A fold or a tear: straight between its kinks, and ragged."""
    count = int(_length(rng, True) / STEP)
    kinks = np.cumsum(rng.normal(0, 0.4, count) * (rng.random(count) < spread(rng, 0.005, 0.1)))
    path = walk(rng, size, rng.uniform(0, 7) + kinks + rng.normal(0, rng.uniform(0, 0.35), count))
    widths = _width(rng) * np.exp(0.35 * wave(rng, count, spread(rng, 2, 10)))
    return roughen(rng, stroke(blank(size), path, widths), rng.uniform(0.08, 0.28))


def fold(rng: Generator, size: int, long: bool = False) -> Array:
    """A straight band up to half a letter wide, mostly along the lines or across them."""
    heading = pick(rng, {0: 5, math.pi / 2: 4, rng.uniform(0, math.pi): 1.5}) + rng.normal(0, 0.08)
    down, across = np.indices((size, size), np.float32) - rng.uniform(0.1, 0.9, (2, 1, 1)) * size
    away, half = np.abs(down * math.cos(heading) - across * math.sin(heading)), rng.uniform(1.5, 8)
    if rng.random() < 0.5:
        return away < half
    away += rng.uniform(0, 0.25) * half * noise(rng, size, spread(rng, 4, 60))
    return roughen(rng, (away < half).view(np.uint8) * np.uint8(255), _grain(rng))


def hair(rng: Generator, size: int, long: bool = False) -> Array:
    path = curve(rng, size, _length(rng, long), spread(rng, 0.02, 0.06 if long else 0.2))
    return stroke(blank(size), path, 1) > rng.uniform(60, 170)


def streak(rng: Generator, size: int, long: bool = False) -> Array:
    """A fax's or a feeder's lines, along the rows or the columns."""
    mark = np.zeros((size, size), bool)
    top = rng.integers(size)
    for _ in range(pick(rng, {1: 4, 2: 1, 3: 1})):
        width = int(spread(rng, 1, 9 if long else 24))
        mark[top : top + width] = wave(rng, size, 12) > pick(rng, {-9: 3, -0.7: 1})
        top += width + rng.integers(2, 12)
    return mark if rng.random() < 0.5 else mark.T.copy()


def strike(rng: Generator, size: int) -> Array:
    """A ruled or freehand line along the writing."""
    heading = rng.normal(0, 0.03) + pick(rng, {0: 4, math.pi / 2: 1})
    path = curve(rng, size, spread(rng, 70, 600), pick(rng, {0: 1, 0.004: 1}), heading)
    return roughen(rng, stroke(blank(size), path, _width(rng)), _grain(rng))


def loops(rng: Generator, size: int) -> Array:
    """Zigzags, coils and rings, as when a word is crossed out or circled."""
    time = np.linspace(0, 2 * math.pi * rng.uniform(1, 6), 90)
    height, pitch = spread(rng, 8, 50), spread(rng, 1.5, 10)
    line = pitch * time + height * (pick(rng, {0: 1, 0.7: 1}) * np.cos(time) + 1j * np.sin(time))
    line += 3 * (wave(rng, 90, 12) + 1j * wave(rng, 90, 12))
    line = (line - line.mean()) * np.exp(1j * rng.normal(0, 0.7))
    path = np.column_stack([line.real, line.imag]) + rng.uniform(0.2, 0.8, 2) * size
    return roughen(rng, stroke(blank(size), path, rng.uniform(1.8, 5.5)), _grain(rng))


def blots(rng: Generator, size: int) -> Array:
    """Blots, flakes and holes: round, lobed or angular."""
    canvas, large = blank(size), rng.random() < 0.12
    for centre in rng.uniform(0, size, (1 if large else rng.integers(1, 4), 2)):
        radii = spread(rng, 10, size / 4) * rng.uniform(0.7, 1.3, 2) if large else rng.uniform(3, 14, 2)
        outline = oval(rng, centre, radii, pick(rng, {0: 1, rng.uniform(0.1, 0.7): 1}))
        fill(canvas, outline[:: pick(rng, {1: 6, 7: 1})])
    return roughen(rng, canvas, _grain(rng))


def thumb(rng: Generator, size: int) -> Array:
    """A broad solid patch that comes in from the edge."""
    centre = rng.permutation([rng.uniform(0, size), rng.choice([0, size])])
    outline = oval(rng, centre, spread(rng, 15, size / 1.5) * rng.uniform(0.6, 1.2, 2), rng.uniform(0, 0.2))
    return roughen(rng, fill(blank(size), outline), _grain(rng))


def dust(rng: Generator, size: int) -> Array:
    """Specks, spatter and short fibres."""
    canvas, middle, reach = blank(size), rng.uniform(0, size, 2), spread(rng, 8, 60)
    for centre in rng.normal(middle, reach, (int(spread(rng, 2, 20)), 2)):
        if rng.random() < 0.25:
            fibre = curve(rng, size, spread(rng, 8, 35), 0.3)
            stroke(canvas, fibre - fibre[0] + centre, rng.uniform(1, 4))
        else:
            cv2.circle(canvas, centre.astype(int).tolist(), int(spread(rng, 1, 5)), 255, -1)
    return roughen(rng, canvas, rng.uniform(0.05, 0.25), 0.42)


def smear(rng: Generator, size: int) -> Array:
    """A smudge or a worn patch, solid at most in its middle."""
    path = curve(rng, size, spread(rng, 15, 150), 0.04)
    body = blur(stroke(blank(size), path, spread(rng, 7, 34)), rng.uniform(1.5, 4)) / np.float32(255)
    texture = noise(rng, size, spread(rng, 1.5, 6), pick(rng, {1: 2, 5: 1}))
    texture = texture if rng.random() < 0.5 else texture.T
    return (body * rng.uniform(0.5, 1.1) + rng.uniform(0.12, 0.35) * texture > 0.55) & (body > 0.15)


def mould(rng: Generator, size: int) -> Array:
    """A colony of shapeless spots, as of mould, rust or flaking toner."""
    area = fill(
        blank(size), oval(rng, rng.uniform(0, size, 2), spread(rng, 10, 45) * rng.uniform(0.5, 1.5, 2))
    )
    spots = noise(rng, size, spread(rng, 3, 14)) + rng.uniform(0.1, 0.5) * noise(rng, size, 2.5)
    return spots + 3 * (blur(area, 4) / np.float32(255) - 1) > rng.uniform(0.4, 1.3)


def writing(rng: Generator, size: int, pages: Pages) -> Array:
    """A few foreign letters, written or printed."""
    ink = pages.tile(rng, pick(rng, {"handwriting": 2, "type": 1}), size).view(np.uint8)
    _, labels = cv2.connectedComponents(ink)
    patch = fill(
        blank(size), oval(rng, rng.uniform(0.3, 0.7, 2) * size, spread(rng, 4, 30) * rng.uniform(0.7, 1.3, 2))
    )
    chosen = np.isin(labels, np.unique(labels[(patch > 0) & (ink > 0)]))
    move = cv2.getRotationMatrix2D(
        (size / 2, size / 2), rng.normal(0, spread(rng, 2, 40)), rng.uniform(1, 1.4)
    )
    return cv2.warpAffine(chosen.view(np.uint8) * np.uint8(255), move, (size, size)) > 127


def stamp(rng: Generator, size: int, pages: Pages) -> Array:
    """A round or square frame with lettering, unevenly inked."""
    centre, radius = rng.uniform(0.1, 0.9, 2) * size, spread(rng, 30, 110)
    if rng.random() < 0.6:
        frame = oval(rng, centre, radius * np.array([1, rng.uniform(0.7, 1)]))
    else:
        frame = cv2.boxPoints((centre.tolist(), (2.4 * radius, radius), rng.normal(0, 20)))[[0, 1, 2, 3, 0]]
    move = cv2.getRotationMatrix2D((size / 2, size / 2), rng.uniform(-50, 50), 1)
    letters = cv2.warpAffine(pages.tile(rng, "type", size).view(np.uint8) * np.uint8(255), move, (size, size))
    canvas = letters & fill(blank(size), centre + 0.7 * (frame - centre))
    for shrink in (1, 0.85)[: rng.integers(1, 3)]:
        stroke(canvas, centre + shrink * (frame - centre), rng.uniform(2, 6))
    return roughen(rng, canvas, _grain(rng)) & (
        noise(rng, size, spread(rng, 3, 30)) > rng.uniform(-2.5, -0.7)
    )
