"""Draws on a clean page the damage that each finder is for, in random sizes, places and colours."""

import io
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from PIL import Image
from scipy import ndimage
from skimage.morphology import skeletonize

from benchmarks.hand_cases import familiar_damage
from inpaintvem.pipeline import RepairOptions

INKS = {"red": (195, 40, 55), "blue": (40, 60, 165), "green": (25, 135, 85), "purple": (115, 55, 160)}
HIGHLIGHTERS = {
    "yellow": (252, 245, 70),
    "pink": (250, 110, 185),
    "green": (130, 240, 110),
    "orange": (255, 170, 60),
}
MARKERS = {"red": (255, 59, 48), "blue": (0, 122, 255), "green": (52, 199, 89)}


class Case(NamedTuple):
    pixels: np.ndarray
    truth: np.ndarray  # true where white
    damage: np.ndarray
    options: RepairOptions


def in_ink(truth: np.ndarray, damage: np.ndarray, finder: str) -> Case:
    return Case(np.uint8(truth & ~damage) * 255, truth, damage, RepairOptions(detect=(finder,)))


def skewed(shape: tuple[int, ...], slope: float) -> tuple[np.ndarray, np.ndarray]:
    y, x = np.indices(shape)
    return y - slope * x, x + slope * y


def ruling(truth: np.ndarray, rng: Generator) -> Case:
    y, _ = skewed(truth.shape, rng.uniform(-0.02, 0.02))
    return in_ink(truth, (y + rng.integers(70)) % rng.integers(45, 70) < rng.integers(2, 7), "rules")


def table(truth: np.ndarray, rng: Generator) -> Case:
    (y, x), thickness = skewed(truth.shape, rng.uniform(-0.02, 0.02)), rng.integers(2, 5)
    lines = ((y - 20) % rng.integers(60, 110) < thickness) | ((x - 20) % rng.integers(110, 220) < thickness)
    return in_ink(truth, lines, "rules")


def combs(truth: np.ndarray, rng: Generator) -> Case:
    """Rows of boxes, closed or open at the top."""
    (y, x), thickness = skewed(truth.shape, rng.uniform(-0.01, 0.01)), rng.integers(2, 4)
    height, pitch = rng.integers(40, 70), rng.integers(32, 60)
    y = (y - 30) % (height + rng.integers(40, 100))
    rails = ((y >= height) | ((y < thickness) & (rng.random() < 0.6))) & (y < height + thickness)
    return in_ink(truth, rails | ((x % pitch < thickness) & (y < height)), "rules")


def dust(truth: np.ndarray, rng: Generator) -> Case:
    specks = ndimage.binary_dilation(rng.random(truth.shape) < 3e-4, np.ones((rng.integers(1, 3), 2)))
    return in_ink(truth, specks, "specks")


def watermark(truth: np.ndarray, rng: Generator) -> Case:
    pitch, size = rng.integers(6, 10), rng.integers(2, 4)
    y, x = np.indices(truth.shape)
    shifted = x + (y // pitch % 2) * (pitch // 2) * rng.integers(2)
    band = abs(y - len(y) / 2 + rng.uniform(-0.7, 0.7) * (x - x.mean())) < rng.integers(60, 120)
    return in_ink(truth, (y % pitch < size) & (shifted % pitch < size) & band, "specks")


def holes(truth: np.ndarray, rng: Generator) -> Case:
    """Two holes of 6 mm in a margin, at 200 to 300 dpi: black, or a ring or a crescent of shadow."""
    millimetre = rng.uniform(8, 12)
    truth = np.pad(truth, [(0, max(1100 - len(truth), 0)), (int(20 * millimetre), 0)], constant_values=True)
    y, x = np.indices(truth.shape) / millimetre
    y, x = abs(y - y.mean()) - 40, x - rng.uniform(9, 13)
    disc = np.hypot(y, x) < 3
    damage = disc & [disc, np.hypot(y, x) > 2.7, np.hypot(y, x - 0.6) > 2.9][rng.integers(3)]
    turns = rng.integers(4)
    return in_ink(np.rot90(truth, turns), np.rot90(damage, turns), "holes")


def border(truth: np.ndarray, rng: Generator) -> Case:
    """A ragged wedge down one side, which may touch the writing, and a strip along the next."""
    truth = np.pad(truth, 50, constant_values=True)
    y, x = np.indices(truth.shape)
    rags = 6 * ndimage.gaussian_filter1d(rng.normal(size=len(y)), 4)[:, None]
    damage = (x < np.interp(y, [0, len(y)], rng.uniform(-10, 52, 2)) + rags) | (y < rng.integers(8, 40))
    return in_ink(truth, damage, "borders")


def gaps(truth: np.ndarray, rng: Generator) -> Case:
    """Cuts of 8 to 14 pixels in thin lines, where no other line is near."""
    ink, damage = ~truth, np.zeros(truth.shape, bool)
    skeleton = skeletonize(ink)
    length = ndimage.uniform_filter(skeleton.astype(float), 31) * 31**2
    is_thin = ndimage.uniform_filter(ink.astype(float), 31) * 31**2 < 7 * length
    marks = ndimage.label(ink, np.ones((3, 3)))[0]
    is_line = np.bincount(marks[skeleton], minlength=marks.max() + 1)[marks] > 200  # and no letter
    places = np.argwhere((skeleton & is_thin & is_line & (abs(length - 33) < 4))[30:-30, 30:-30]) + 30
    y, x = np.indices(truth.shape)
    for row, column in rng.permutation(places)[:15]:
        distance = np.hypot(y - row, x - column)
        if not damage[distance < 50].any():
            damage |= ink & (distance < rng.uniform(4, 7))
    return Case(np.uint8(truth | damage) * 255, truth, damage, RepairOptions(detect=("gaps",)))


def in_colour(truth: np.ndarray, mark: np.ndarray, colours: dict, rng: Generator) -> Case:
    """A scan of tinted paper, saved as JPEG. Ink darkens it as a filter does; a marker covers it."""
    name = str(rng.choice(list(colours)))
    colour = np.clip(colours[name] + rng.integers(-12, 13, 3), 0, 255)
    paper = np.array([(250, 250, 250), (242, 236, 220), (228, 230, 238)])[rng.integers(3)]
    soft, cover = (ndimage.gaussian_filter(plane.astype(float), 0.7)[..., None] for plane in (truth, mark))
    scan = soft * paper + (1 - soft) * rng.integers(20, 60) + rng.normal(0, 2.5, soft.shape)
    if colours is MARKERS:
        scan = cover * colour + (1 - cover) * scan
    else:
        cover *= (0.85 + ndimage.gaussian_filter(rng.normal(size=cover.shape), (3, 3, 0))).clip(0, 1)
        scan *= 1 - cover + cover * colour / 255
    file = io.BytesIO()
    Image.fromarray(np.uint8(scan.clip(0, 255))).save(file, "JPEG", quality=int(rng.integers(80, 95)))
    return Case(np.asarray(Image.open(file)), truth, mark, RepairOptions(mask_colours=(name,)))


def stamp(truth: np.ndarray, rng: Generator) -> Case:
    y, x = np.indices(truth.shape) - np.reshape(truth.shape, (2, 1, 1)) * rng.uniform(0.4, 0.6)
    radius = np.hypot(y, x) - rng.integers(90, 160)
    letters = (abs(radius + 30) < 14) & (np.sin(30 * np.arctan2(y, x)) > 0.4)
    return in_colour(truth, (abs(radius) < rng.integers(2, 7)) | letters, INKS, rng)


def coloured_pen(truth: np.ndarray, rng: Generator) -> Case:
    return in_colour(truth, familiar_damage("pen", truth.shape, rng), INKS, rng)


def highlighter(truth: np.ndarray, rng: Generator) -> Case:
    y, _ = skewed(truth.shape, rng.uniform(-0.02, 0.02))
    return in_colour(truth, y % 150 < rng.integers(30, 70), HIGHLIGHTERS, rng)


def marker(truth: np.ndarray, rng: Generator) -> Case:
    return in_colour(truth, familiar_damage("pen", truth.shape, rng), MARKERS, rng)


KINDS: dict[str, Callable[[np.ndarray, Generator], Case]] = {
    draw.__name__: draw
    for draw in (
        ruling,
        table,
        combs,
        dust,
        watermark,
        holes,
        border,
        gaps,
        stamp,
        coloured_pen,
        highlighter,
        marker,
    )
}
