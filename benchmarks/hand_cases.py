"""Cases whose masks are painted as a hand paints them: wider than the damage, and off its centre.

The familiar cases have pen strokes, blots, scratches and flakes under a round brush. The unfamiliar ones have
only kinds of damage and of brush that `training/network` never draws.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from PIL import Image, ImageDraw
from scipy import ndimage

from benchmarks.cases import busy_crop, tiled, white

ADDS_INK = {"pen": True, "blot": True, "scratch": False, "flake": False}
UNFAMILIAR_DAMAGE = ("film", "scribble", "cracks", "stitches")
UNFAMILIAR_BRUSHES = ("square", "dabs", "ellipse")


class Case(NamedTuple):
    group: str
    kind: str
    name: str
    truth: np.ndarray
    image: np.ndarray
    exact: np.ndarray
    painted: np.ndarray


def wobble(shape: tuple[int, ...], scale: int, rng: Generator) -> np.ndarray:
    coarse = rng.normal(size=[n // scale + 2 for n in shape]).astype(np.float32)
    return np.asarray(Image.fromarray(coarse).resize(shape[::-1], Image.BICUBIC))


def wander(shape: tuple[int, ...], rng: Generator) -> np.ndarray:
    turn = ndimage.gaussian_filter1d(rng.normal(0, rng.uniform(0.01, 0.15), max(shape) // 4), 6)
    angle = rng.uniform(0, np.pi) + np.cumsum(turn)
    path = np.cumsum(4 * np.column_stack([np.cos(angle), np.sin(angle)]), 0)
    return path + (rng.uniform(0.2, 0.8, 2) * shape[::-1] - path[len(path) // 2])


def familiar_damage(kind: str, shape: tuple[int, ...], rng: Generator) -> np.ndarray:
    canvas = Image.new("L", shape[::-1])
    pen = ImageDraw.Draw(canvas)
    if kind in ("pen", "scratch"):
        for _ in range(max(2, sum(shape) // 400)):
            pen.line(wander(shape, rng).ravel().tolist(), 255, int(rng.integers(2, 7)), "curve")
    else:
        for _ in range(max(4, sum(shape) // 120)):
            (y, x), (a, b) = rng.integers(shape), rng.integers(4, 11, 2)
            pen.ellipse([x - a, y - b, x + a, y + b], 255)
    soft = ndimage.gaussian_filter(np.asarray(canvas, np.float32) / 255, 0.7)
    return (soft + 0.1 * wobble(shape, 3, rng) > 0.5) & (soft > 0.1)


def round_brush(damage: np.ndarray, rng: Generator) -> np.ndarray:
    """A margin of about 4 to 10 pixels, which differs from side to side."""
    margin = rng.uniform(4, 10)
    distance = ndimage.distance_transform_edt(~damage)
    drift = [0.4 * margin * wobble(damage.shape, 60, rng) for _ in range(2)]
    moved = ndimage.map_coordinates(distance, np.indices(damage.shape) + drift, order=1, mode="nearest")
    return (moved <= margin) | (distance <= 1)


def unfamiliar_damage(masks: Path, kind: str, shape: tuple[int, ...], rng: Generator) -> np.ndarray:
    if kind in ("film", "scribble"):
        return tiled(masks, "film_*.png" if kind == "film" else "qdimd_*.png", shape, rng)
    canvas = Image.new("L", shape[::-1])
    pen, path = ImageDraw.Draw(canvas), wander(shape, rng)
    if kind == "cracks":
        pen.line((path + rng.normal(0, 1, path.shape)).ravel().tolist(), 255, int(rng.integers(3, 6)))
        for start in path[rng.integers(len(path), size=5)]:
            heading = rng.uniform(0, 2 * np.pi) + rng.normal(0, 0.6, rng.integers(5, 14))
            twig = start + np.cumsum(6 * np.column_stack([np.cos(heading), np.sin(heading)]), 0)
            pen.line([*start, *twig.ravel()], 255, int(rng.integers(2, 4)))
    else:
        width, reach = int(rng.integers(2, 5)), rng.uniform(5, 10)
        for centre in path[:: rng.integers(4, 7)]:
            for slant in (1, -1):
                arm = reach * np.array([1, slant]) + rng.normal(0, 1, 2)
                pen.line([*(centre - arm), *(centre + arm)], 255, width)
    return np.asarray(canvas) > 0


def unfamiliar_brush(kind: str, damage: np.ndarray, rng: Generator) -> np.ndarray:
    if kind == "square":
        return ndimage.maximum_filter(damage, 2 * rng.integers(4, 10, 2) + 1, origin=rng.integers(-3, 4, 2))
    canvas = Image.new("L", damage.shape[::-1])
    pen = ImageDraw.Draw(canvas)
    radii = rng.uniform(8, 14) * np.ones(2) if kind == "dabs" else rng.permutation([24, 12])
    while len(left := np.argwhere(damage & (np.asarray(canvas) == 0))):
        centre = left[rng.integers(len(left))][::-1] + rng.uniform(-3, 3, 2)
        pen.ellipse([*(centre - radii), *(centre + radii)], 255)
    return np.asarray(canvas) > 0


def familiar_cases(data: Path, seed: int, pages: bool = False) -> Iterator[Case]:
    """Crops of at most 256 × 256, or whole pages of 2 megapixels or more."""
    rng = np.random.default_rng(seed)
    for path in sorted(data.glob("clean/*/*.png")):
        page = white(path)
        if pages and page.size < 2_000_000:
            continue
        for kind in ("pen", "scratch") if pages else ADDS_INK:
            for _ in range(50):
                truth = page if pages else busy_crop(page, rng)
                exact = familiar_damage(kind, truth.shape, rng)
                image = np.where(exact, not ADDS_INK[kind], truth)
                if (image != truth).sum() >= 60:
                    break
            yield Case(path.parent.name, kind, path.stem, truth, image, exact, round_brush(exact, rng))


def unfamiliar_cases(data: Path, seed: int) -> Iterator[Case]:
    rng = np.random.default_rng(seed)
    for path in sorted(data.glob("clean/*/*.png")):
        page = white(path)
        for kind in UNFAMILIAR_DAMAGE:
            for _ in range(50):
                truth = busy_crop(page, rng)
                exact = unfamiliar_damage(data / "masks", kind, truth.shape, rng)
                image = np.where(exact, rng.random() < 0.5, truth)
                if (image != truth).sum() >= 60:
                    break
            painted = unfamiliar_brush(rng.choice(UNFAMILIAR_BRUSHES), exact, rng)
            yield Case(path.parent.name, kind, path.stem, truth, image, exact, painted)
