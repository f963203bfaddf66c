"""Random paths, noise and strokes, from which pages, damage and brushes are drawn."""

import math
from typing import TypeVar

import cv2
import numpy as np
from numpy.random import Generator

Array = np.ndarray
Key = TypeVar("Key")
STEP = 4  # pixels between the points of a path
_SHIFT = 3  # OpenCV takes points in eighths of a pixel


def spread(rng: Generator, low: float, high: float) -> float:
    """A number whose logarithm is uniform: as likely to be doubled as halved."""
    return low * (high / low) ** rng.random()


def pick(rng: Generator, weights: dict[Key, float]) -> Key:
    """One of the keys, as often as its weight says."""
    left = rng.random() * sum(weights.values())
    for key, weight in weights.items():
        left -= weight
        if left <= 0:
            return key
    return next(iter(weights))


def blank(size: int) -> Array:
    return np.zeros((size, size), np.uint8)


def noise(rng: Generator, size: int, scale: float, stretch: float = 1) -> Array:
    """Smooth noise of about unit size, whose features are `scale` high and `stretch` times as wide."""
    coarse = rng.standard_normal((int(size / scale) + 2, int(size / scale / stretch) + 2), np.float32)
    return cv2.resize(coarse, (size, size), interpolation=cv2.INTER_CUBIC)


def wave(rng: Generator, count: int, scale: float) -> Array:
    """The same along a path of `count` points."""
    coarse = rng.standard_normal((int(count / scale) + 3, 1), np.float32)
    return cv2.resize(coarse, (1, count), interpolation=cv2.INTER_CUBIC)[:, 0]


def blur(grey: Array, sigma: float) -> Array:
    return cv2.GaussianBlur(grey, (0, 0), sigma)


def walk(rng: Generator, size: int, angles: Array) -> Array:
    """The path with these headings, placed so that one of its points is on the canvas."""
    points = np.cumsum(STEP * np.column_stack([np.cos(angles), np.sin(angles)]), 0)
    return points + rng.uniform(0.1, 0.9, 2) * size - points[rng.integers(len(points))]


def curve(rng: Generator, size: int, length: float, bend: float, heading: float | None = None) -> Array:
    """A smooth path that turns by about `bend` radians a step."""
    count = max(3, int(length / STEP))
    heading = rng.uniform(0, 2 * math.pi) if heading is None else heading
    return walk(rng, size, heading + np.cumsum(bend * wave(rng, count, spread(rng, 8, 30))))


def stroke(canvas: Array, points: Array, width: float | Array) -> Array:
    """Draws a round pen's stroke, of one width or of one at each point."""
    fixed = np.rint(points * 2**_SHIFT).astype(np.int32)
    # OpenCV's smooth lines come out about a pixel wider than asked.
    widths = np.maximum(1, np.rint(np.broadcast_to(width, len(points)) - 1)).astype(int)
    starts = [0, *(np.flatnonzero(np.diff(widths)) + 1)]
    for start, end in zip(starts, [*starts[1:], len(points)], strict=True):
        cv2.polylines(canvas, [fixed[start : end + 1]], False, 255, widths[start], cv2.LINE_AA, _SHIFT)
    return canvas


def fill(canvas: Array, points: Array) -> Array:
    return cv2.fillPoly(canvas, [np.rint(points * 2**_SHIFT).astype(np.int32)], 255, cv2.LINE_AA, _SHIFT)


def oval(rng: Generator, centre: Array, radii: Array, lobes: float = 0) -> Array:
    """The outline of a turned ellipse, with lobes of this relative size."""
    angle = np.linspace(0, 2 * math.pi, 40)
    reach = np.ones(40)
    if lobes:
        orders = np.arange(2, 8)[:, None]
        terms = rng.normal(size=(6, 1)) / orders * np.cos(orders * angle + rng.uniform(0, 7, (6, 1)))
        reach = np.exp(lobes * terms.sum(0))
    outline = reach * (radii[0] * np.cos(angle) + 1j * radii[1] * np.sin(angle))
    outline *= np.exp(1j * rng.uniform(0, math.pi))
    return centre + np.column_stack([outline.real, outline.imag])


def roughen(rng: Generator, grey: Array, amount: float, level: float = 0.5) -> Array:
    """Blurs, adds grain and thresholds, as paper and a scanner do."""
    soft = blur(grey, rng.uniform(0.45, 0.95))
    if amount == 0:
        return soft > 255 * level
    return (soft + 255 * amount * noise(rng, len(grey), spread(rng, 1.8, 5)) > 255 * level) & (soft > 25)


def distance_to(pixels: Array) -> Array:
    return cv2.distanceTransform((~pixels).view(np.uint8), cv2.DIST_L2, 5)
