"""How people paint over a mark. Each function returns what is painted.

Square tips, rows of dabs and ellipses are left out on purpose, for the benchmark.
"""

import cv2
import numpy as np
from numpy.random import Generator

from training.network.drawing import Array, blank, distance_to, noise, spread


def _follow(rng: Generator, mark: Array, margin: float, drift: float) -> Array:
    size, distance = len(mark), distance_to(mark)
    scale = spread(rng, 35, 110)
    line = np.arange(size, dtype=np.float32)
    across = line + drift * margin * noise(rng, size, scale)
    down = line[:, None] + drift * margin * noise(rng, size, scale)
    moved = cv2.remap(distance, across, down, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
    # Now and then the hand misses the edge of the mark.
    return (moved <= margin) | (distance <= (1 if rng.random() < 0.8 else -1))


def round_tip(rng: Generator, mark: Array) -> Array:
    return _follow(rng, mark, rng.uniform(3, 11), rng.uniform(0.1, 0.5))


def off_centre(rng: Generator, mark: Array) -> Array:
    return _follow(rng, mark, rng.uniform(5, 15), rng.uniform(0.5, 0.8))


def tight(rng: Generator, mark: Array) -> Array:
    return distance_to(mark) <= rng.uniform(0, 3.5)


def very_wide(rng: Generator, mark: Array) -> Array:
    return _follow(rng, mark, spread(rng, 11, 32), rng.uniform(0.1, 0.5))


def unsteady(rng: Generator, mark: Array) -> Array:
    """A tip whose size follows the pressure of the hand."""
    margin = rng.uniform(5, 13) * np.exp(rng.uniform(0.2, 0.5) * noise(rng, len(mark), spread(rng, 12, 50)))
    return (distance_to(mark) <= margin) | _follow(rng, mark, rng.uniform(2, 6), 0.5)


def chisel(rng: Generator, mark: Array) -> Array:
    """A marker's flat tip, held at one angle."""
    half = rng.uniform(4, 12) * np.exp(1j * rng.uniform(0, np.pi))
    ends = np.rint([[16 - half.real, 16 - half.imag], [16 + half.real, 16 + half.imag]]).astype(int).tolist()
    tip = cv2.line(blank(33), *ends, 1, int(rng.integers(3, 10)))
    return cv2.dilate(mark.view(np.uint8), tip) > 0


def _groups(rng: Generator, mark: Array) -> list[Array]:
    near = (distance_to(mark) <= spread(rng, 2, 14)).view(np.uint8)
    return list(cv2.findContours(near, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0])


def rectangle(rng: Generator, mark: Array) -> Array:
    painted = blank(len(mark))
    for outline in _groups(rng, mark):
        x, y, width, height = cv2.boundingRect(outline)
        left, top, right, bottom = rng.integers(0, 9, 4).tolist()
        cv2.rectangle(painted, (x - left, y - top), (x + width + right, y + height + bottom), 1, -1)
    return painted > 0


def lasso(rng: Generator, mark: Array) -> Array:
    painted = blank(len(mark))
    for outline in _groups(rng, mark):
        jittered = outline + rng.normal(0, 2, outline.shape).astype(np.int32)
        cv2.fillPoly(painted, [cv2.convexHull(jittered)], 1)
    return (painted > 0) | mark


def polygon(rng: Generator, mark: Array) -> Array:
    """An outline that is clicked corner by corner."""
    painted = blank(len(mark))
    distance, margin = distance_to(mark), rng.uniform(5, 14)
    near = (distance <= margin).view(np.uint8)
    outlines, _ = cv2.findContours(near, cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE)
    cv2.fillPoly(painted, [cv2.approxPolyDP(outline, 0.6 * margin, True) for outline in outlines], 1)
    return (painted > 0) | (distance <= 1)


def everything(rng: Generator, mark: Array) -> Array:
    """The whole picture, or an area larger than the network can see."""
    return np.ones_like(mark)


BRUSHES = {
    round_tip: 20,
    unsteady: 4,
    off_centre: 1.5,
    tight: 1.4,
    very_wide: 2,
    rectangle: 1.2,
    lasso: 1,
    chisel: 1,
    polygon: 1,
    everything: 0.8,
}
