"""Damaged pictures to fit on: crops of the training images, and drawings of our own, under drawn damage."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageDraw
from scipy import ndimage

from c1vem.arrays import Bools, Floats

Random = np.random.Generator

SIDE = 256
PICTURES = ("print", "handwriting", "music", "drawings", "shapes", "silhouettes", "codes", "curves")
NARROW = ("scratches", "scribble", "rules", "blots")
WIDE = ("hole", "deep hole", "tear")


class Case(NamedTuple):
    picture: str
    damage: str
    truth: Bools  # true = white
    mask: Bools


def cases(data: Path, seed: int, repeats: int, kinds: tuple[str, ...] = NARROW + WIDE) -> Iterator[Case]:
    """Every kind of picture under every kind of damage, so many times."""
    random = np.random.default_rng(seed)
    for _ in range(repeats):
        for picture in PICTURES:
            for kind in kinds:
                while True:
                    truth = _picture(data, picture, random)
                    mask = damage(kind, truth.shape, random)
                    if np.count_nonzero(outline(truth) & mask) >= 30 and mask.mean() < 0.5:
                        break
                yield Case(picture, kind, truth, mask)


def page_cases(data: Path, seed: int, count: int) -> Iterator[Case]:
    """Whole training pages, on which patches find closer matches, with damage on a part of each."""
    random = np.random.default_rng(seed)
    for number in range(count):
        picture = ("print", "print", "music", "drawings", "print", "handwriting")[number % 6]
        kind = ("scratches", "rules", "wipe", "scribble", "blots")[number % 5]
        truth = max((_stored(data, picture, random) for _ in range(3)), key=np.size)
        mask = np.zeros_like(truth)
        part = mask[_busy_box(truth, 400, random)]
        part[:] = damage(kind, part.shape, random)
        yield Case(picture, kind, truth, mask)


def outline(image: Bools) -> Bools:
    return (image != np.roll(image, 1, 0)) | (image != np.roll(image, 1, 1))


def damage(kind: str, shape: tuple[int, ...], random: Random) -> Bools:
    size = np.array(shape[::-1])
    canvas = Image.new("1", (shape[1], shape[0]))
    pen = ImageDraw.Draw(canvas)
    if kind == "scratches":
        for _ in range(random.integers(2, 7) * max(1, size.prod() // SIDE**2)):
            path = _wander(size, random.uniform(30, 300), random.uniform(0, 0.08), random)
            pen.line(path.ravel().tolist(), 1, int(random.integers(1, 7)))
        for centre in random.random((random.integers(10, 60), 2)) * size:
            half = 0.7 + random.exponential(1.6, 2)
            pen.ellipse([*(centre - half), *(centre + half)], 1)
    elif kind == "scribble":
        width = int(random.integers(5, 17))
        for _ in range(random.integers(1, 5)):
            path = _wander(size, random.uniform(100, 450), random.uniform(0.02, 0.3), random)
            pen.line(path.ravel().tolist(), 1, width, joint="curve")
    elif kind == "rules":
        slope, width = random.normal(0, 0.012), int(random.integers(2, 9))
        for y in range(random.integers(5, 40), shape[0], random.integers(40, 80)):
            pen.line([0, y, shape[1], y + slope * shape[1]], 1, width)
    elif kind == "tear":
        centre, angle = random.uniform(0.3, 0.7, 2) * size, random.uniform(0, np.pi)
        half = random.uniform(80, 400) * np.array([np.cos(angle), np.sin(angle)])
        pen.line([*(centre - half), *(centre + half)], 1, int(random.integers(20, 45)))
    else:
        count, least, most = {
            "blots": (size.prod() // 11000 + 1, 4, 18),
            "hole": (1, 20, 50),
            "deep hole": (1, 45, 85),
            "wipe": (3, 20, 60),
        }[kind]
        margin = 0.3 if kind.endswith("hole") else 0
        for centre in random.uniform(margin, 1 - margin, (count, 2)) * size:
            half = random.uniform(least, most, 2)
            square = kind != "blots" and random.random() < 0.35
            (pen.rectangle if square else pen.ellipse)([*(centre - half), *(centre + half)], 1)
    return np.asarray(canvas.convert("L")) > 0


def _wander(size: Floats, length: float, turning: float, random: Random) -> Floats:
    """A path through the picture, in steps of 4 pixels, whose curvature drifts."""
    steps = int(length / 4)
    bends = ndimage.gaussian_filter1d(random.normal(0, 3 * turning, steps), 3)
    angles = random.uniform(0, 2 * np.pi) + np.cumsum(bends)
    path = np.cumsum(4 * np.column_stack([np.cos(angles), np.sin(angles)]), axis=0)
    return path - path[steps // 2] + random.random(2) * size


def _picture(data: Path, kind: str, random: Random) -> Bools:
    if kind in _DRAWN:
        return _DRAWN[kind](random)
    page = _stored(data, kind, random)
    if random.random() < 0.4:  # other resolutions
        zoom = np.exp(random.uniform(np.log(0.55), np.log(1.8)))
        grey = Image.fromarray(page[_busy_box(page, int(SIDE / zoom) + 64, random)]).convert("L")
        resized = grey.resize((int(grey.width * zoom), int(grey.height * zoom)), Image.Resampling.BICUBIC)
        page = np.asarray(resized) > 135
    return page[_busy_box(page, SIDE, random)]


def _stored(data: Path, kind: str, random: Random) -> Bools:
    files = sorted((data / "train" / kind).glob("*.png"))
    if not files:
        raise SystemExit(f"There are no training images in {data / 'train' / kind}.")
    return np.asarray(Image.open(files[random.integers(len(files))]).convert("L")) > 127


def _busy_box(image: Bools, side: int, random: Random) -> tuple[slice, slice]:
    corners = [[random.integers(max(1, n - side + 1)) for n in image.shape] for _ in range(3)]
    boxes = [(slice(y, y + side), slice(x, x + side)) for y, x in corners]
    return max(boxes, key=lambda box: np.count_nonzero(outline(image[box])))


def _scanned(ink: Floats, random: Random) -> Bools:
    """A drawing with soft edges, cut as a scanner would: half are exact, and the others ragged."""
    grain = ndimage.gaussian_filter(random.normal(size=ink.shape), 1.0)
    return ndimage.gaussian_filter(ink, 0.7) + random.choice([0, 0, 0.15, 0.35]) * grain < 0.5


def _code(random: Random) -> Bools:
    module = random.uniform(2.5, 9)
    modules = random.random((120, 120)) < 0.5
    tall = random.choice([1, 1, 1, 3, 200])  # matrix codes, stacked codes and bars
    y, x = np.indices((SIDE, SIDE))
    if random.random() < 0.5:
        return modules[y // (round(module) * tall), x // round(module)]
    turned = (x + 1j * y) * np.exp(1j * random.normal(0, 0.06)) / module
    ink = modules[(turned.imag // tall).astype(int) % 120, (turned.real // 1).astype(int) % 120]
    return _scanned(ndimage.gaussian_filter(ink * 1.0, module / 10) + random.normal(0, 0.06), random)


def _silhouette(random: Random) -> Bools:
    """Smooth lobes, with limbs and straight-sided parts."""
    noise = ndimage.gaussian_filter(random.normal(size=(64, 64)), random.uniform(3, 10), mode="wrap")
    canvas = Image.fromarray(ndimage.zoom(noise, 8, order=3) > random.uniform(0, 0.6) * noise.std())
    pen, size = ImageDraw.Draw(canvas), np.full(2, 2 * SIDE)
    for _ in range(random.integers(0, 4)):
        path = _wander(size, random.uniform(150, 600), 0.03, random)
        pen.line(path.ravel().tolist(), 1, int(random.integers(10, 60)), joint="curve")
    for _ in range(random.integers(0, 3)):
        pen.polygon((random.random((3, 2)) * size).ravel().tolist(), int(random.random() < 0.6))
    return _scanned(np.asarray(canvas.convert("L").reduce(2)) / 255, random)


def _curves(random: Random) -> Bools:
    """Ruled lines, circles and free curves, some in parallel families, that cross one another."""
    y, x = np.indices((SIDE, SIDE)) - SIDE / 2
    ink = np.zeros((SIDE, SIDE))
    for _ in range(random.integers(1, 4)):
        across = ((x + 1j * y) * np.exp(2j * np.pi * random.random())).real
        kind = random.integers(3)
        if kind == 1:
            radius = random.uniform(40, 300)
            across = abs(x + 1j * y - radius * np.exp(2j * np.pi * random.random())) - radius
        elif kind == 2:
            wave = random.uniform(15, 70)
            noise = ndimage.gaussian_filter(random.normal(size=(32, 32)), wave / 8, mode="wrap")
            across = across + ndimage.zoom(noise, 8, order=3) / noise.std() * wave * 0.3
        width = random.uniform(1.3, 8)
        pitch, first = width + random.uniform(4, 30), random.uniform(-40, 20)
        for line in range(random.choice([1, 1, 2, 5])):
            ink = np.maximum(ink, np.clip(0.5 + width / 2 - abs(across - first - line * pitch), 0, 1))
    return ink < 0.5 if random.random() < 0.5 else _scanned(np.minimum(1.2 * ink, 1), random)


_DRAWN = {"codes": _code, "silhouettes": _silhouette, "curves": _curves}
