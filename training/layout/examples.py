"""A page as it is scanned, with what the network should say of it."""

import cv2
import numpy as np
from numpy.random import Generator

from inpaintvem.detect.layout import planes
from training.layout import scanning
from training.layout.canvas import EDGE, FACING, HOLE, Canvas, field, levels, resized
from training.layout.pages import Book, cutting, plate
from training.layout.sources import Sources
from training.network.drawing import Array, pick, spread

_KINDS = {"page": 4.2, "facing": 2.8, "spread": 0.5, "on a lid": 0.6, "cutting": 1.1, "plate": 1.6}


def example(rng: Generator, sources: Sources, shape: tuple[int, int]) -> tuple[Array, Array, Array]:
    """The planes of this shape; and at half that size, the classes and how much each pixel counts."""
    is_sideways, is_grey = rng.random(2) < (0.1, 0.4)
    height, width = (2 * side for side in (shape[::-1] if is_sideways else shape))
    light = np.zeros((height, width), np.uint8) if is_grey else None
    canvas = scanned(rng, sources, height, width, light)
    if rng.random() < 0.3:
        scanning.blemishes(rng, canvas)
    if is_sideways:
        canvas, light = canvas.turned(1), light if light is None else np.rot90(light)
    density = _reduced(canvas.ink, shape)
    grey = (
        None if light is None else greyed(rng, density, _reduced(canvas.tone, shape), _reduced(light, shape))
    )
    classes, half = canvas.classes[2::4, 2::4], (shape[0] // 2, shape[1] // 2)
    return planes(density, grey), np.ascontiguousarray(classes), _weights(resized(density, *half), classes)


def scanned(rng: Generator, sources: Sources, height: int, width: int, light: Array | None) -> Canvas:
    kind = pick(rng, _KINDS | ({"spread": 3} if width > 1.2 * height else {"spread": 0}))
    if kind in ("cutting", "plate"):
        canvas = (cutting if kind == "cutting" else plate)(rng, sources, height, width)
        left, _, across, _ = cv2.boundingRect(canvas.ink)
        if across and left > 30 and rng.random() < 0.3:
            scanning.border(rng, canvas, 0.6 * left, 1)
        return canvas
    as_ink = 1 if light is None else pick(rng, {1: 3, 0: 1})
    margins = np.array([spread(rng, 0.025, 0.17) for _ in range(4)]) * np.repeat((height, width), 2)
    if rng.random() < 0.18:
        margins[2:] = rng.uniform(0.15, 0.3, 2) * width
    elif rng.random() < 0.12:
        margins *= rng.uniform(0, 0.4, 4)
    book = Book(rng, sources, of_text=kind == "facing" and rng.random() < 0.7)
    fold = None
    if kind in ("facing", "spread"):
        canvas, fold = _two_pages(rng, book, height, width, margins, is_whole=kind == "spread")
    elif rng.random() < 0.08:
        canvas = Canvas.blank(height, width)
        inside = int(height - margins[:2].sum()), int(width - margins[2:].sum())
        canvas.lay(cutting(rng, sources, *inside), margins[0], margins[2])
    else:
        canvas = book.page(height, width, margins)
    turn = pick(rng, {0: 1, rng.normal(0, 0.7): 3, rng.normal(0, 3): 0.4 + 3 * (kind == "on a lid")})
    is_on_lid = kind == "on a lid" or (kind == "spread" and rng.random() < 0.4)
    move = cv2.getRotationMatrix2D((width / 2, height / 2), turn, rng.uniform(0.5, 0.98) if is_on_lid else 1)
    if fold is not None and rng.random() < 0.78:
        scanning.gutter(rng, canvas, fold, margins[2], as_ink)
    if is_on_lid:
        move[:, 2] += rng.normal(0, 25, 2)
        slant = rng.normal(0, 0.1) * (rng.random() < 0.3)  # under a camera
        move[1] += slant * np.array([1, 0, -width / 2])
    canvas = canvas.warped(move, canvas.shape) if turn or is_on_lid else canvas
    if is_on_lid:
        scanning.surround(rng, canvas, move, canvas.shape, as_ink)
        return canvas
    is_dirty = rng.random() < 0.6
    for turns, margin in zip((1, 3, 0, 2), margins, strict=True):
        if turns == 0 and kind == "facing":
            continue
        side, is_upright = canvas.turned(turns, rng.random() < 0.5), turns % 2 == 0
        if is_dirty and rng.random() < (0.55 if is_upright else 0.3):
            scanning.border(rng, side, margin, as_ink)
        elif margin > 22 and rng.random() < (0.27 if is_upright else 0.06) * (1 + (light is not None)):
            scanning.holes(
                rng, canvas.turned(turns), margin, light if light is None else np.rot90(light, turns)
            )
        if is_dirty and rng.random() < 0.15:
            scanning.scraps(rng, side, margin)
        if rng.random() < 0.05:
            scanning.finger(rng, side, margin, as_ink)
        if is_dirty and rng.random() < 0.04:
            scanning.corner(rng, side, as_ink)
    return canvas


def _two_pages(
    rng: Generator, book: Book, height: int, width: int, margins: Array, *, is_whole: bool
) -> tuple[Canvas, float]:
    """An open book, or a page with a slice of the one to its left; and the column of the fold."""
    canvas = Canvas.blank(height, width)
    margins[2] = width * spread(rng, 0.03, 0.12)
    inner = margins[2] * rng.uniform(0.3, 1.2)
    fold = width * rng.uniform(0.46, 0.54) if is_whole else inner + width * spread(rng, 0.012, 0.28)
    if is_whole:
        margins[2:] *= 0.6
    canvas.lay(book.page(height, width - int(fold), margins), 0, fold)
    across = int(fold if is_whole else width - fold)
    other = book.page(height, across, np.array([*margins[:2], margins[3], inner]))
    if not is_whole:
        if rng.random() < 0.5:  # as the lines' starts show on a page to the right, once mirrored
            other = book.page(height, across, np.array([*margins[:2], inner, margins[3]])).turned(
                2, mirrored=True
            )
        other.classes[:] = FACING
        move = cv2.getRotationMatrix2D((across, height / 2), rng.normal(0, 0.8), 1)
        other = other.warped(move, other.shape)
    canvas.lay(other, rng.normal(0, 8), fold - across)
    return canvas, fold


def _reduced(plane: Array, shape: tuple[int, int]) -> Array:
    return resized(np.ascontiguousarray(plane), *shape)


def greyed(rng: Generator, density: Array, tone: Array, light: Array) -> Array:
    """Under uneven light, with grain, and perhaps with the other side showing through."""
    ink = density / np.float32(255)
    darkness = np.maximum(ink * rng.uniform(0.35, 0.95), tone / np.float32(255) * rng.uniform(0.7, 1))
    if rng.random() < 0.4:
        behind = np.roll(np.where(tone > 0, 0, ink)[:, ::-1], rng.integers(-20, 20, 2), (0, 1))
        darkness += spread(rng, 0.03, 0.25) * cv2.blur(behind, (2, 2))
    paper = rng.uniform(0.6, 0.95) * (
        1 + spread(rng, 0.003, 0.16) * field(rng, ink.shape, spread(rng, 60, 400))
    )
    grain = spread(rng, 0.001, 0.012) * field(rng, ink.shape, spread(rng, 1.5, 6))
    return levels(paper * (1 - darkness + light / np.float32(255)) + grain)


def _weights(density: Array, classes: Array) -> Array:
    """Ink counts for more than paper, and a mark that stands alone, as a page number does, for most."""
    ink = np.minimum(density / np.float32(50), 1)
    near = np.maximum(ink, 0.5 * cv2.dilate(ink, np.ones((3, 3), np.uint8)))
    weights = 0.06 + near / np.sqrt(cv2.blur(ink, (21, 21)) + 0.01) * 0.6
    weights[classes == EDGE] += 0.2
    return weights + 3 * cv2.dilate(np.uint8(classes == HOLE), np.ones((3, 3), np.uint8))
