"""Pieces of pages at twice the layout's resolution, with and without holes."""

import cv2
import numpy as np
from numpy.random import Generator

from inpaintvem.detect.layout import planes
from training.layout import scanning
from training.layout.canvas import HOLE, Canvas, resized
from training.layout.examples import greyed, scanned
from training.layout.pages import ruling
from training.layout.sources import Sources
from training.network.drawing import Array, pick, spread

_SIDE = 96
_PAGES, _RENEWED = 80, 0.02  # the pages that are kept to cut from, and how often one is drawn anew


def patch(rng: Generator, sources: Sources, pages: list[Canvas]) -> tuple[Array, Array, Array]:
    """The planes, where the holes are, and how much each pixel counts."""
    if not pages or rng.random() < (_RENEWED if len(pages) == _PAGES else 0.5):
        pages[:] = [*pages, scanned(rng, sources, 896, 640, None)][-_PAGES:]
    has_holes = rng.random() < 0.35
    light = np.zeros((_SIDE, _SIDE), np.uint8) if rng.random() < 0.55 else None
    canvas = _cut(rng, pages[rng.integers(len(pages))], in_margin=has_holes)
    if rng.random() < (0.1 if has_holes else 0.4):
        canvas = _large_writing(rng, sources)
    row, column = rng.uniform(0.1, 0.9, 2) * _SIDE
    if canvas.ink.mean() > 5 and rng.random() < (0.9 if has_holes else 0.25):  # the margin ends here
        margin = canvas.part(0, 0, _SIDE, column + rng.uniform(8, 40))
        margin.ink[:] = margin.tone[:] = margin.classes[:] = 0
    if not has_holes and rng.random() < 0.25:
        _lone_mark(rng, sources, canvas)
    if rng.random() < 0.3:
        ruling(rng, canvas, spread(rng, 12, 40))
    if has_holes:
        if is_binding := rng.random() < 0.2:
            radius = spread(rng, 4, 13)
            rows = row + radius * rng.uniform(3, 5) * np.arange(-6, 7)
        else:
            radius, rows = spread(rng, 6.5, 18 if rng.random() < 0.7 else 32), np.array([row])
        is_square = is_binding and rng.random() < 0.6
        scanning.punch(rng, canvas, light, rows[(rows > 0) & (rows < _SIDE)], column, radius, is_square)
    if rng.random() < 0.25:
        canvas.ink[*rng.integers(_SIDE, size=(2, int(spread(rng, 3, 150))))] = rng.integers(40, 255)
    density, is_hole = canvas.ink, np.uint8(canvas.classes == HOLE)
    grey = 255 - density
    if light is not None:
        grey = cv2.GaussianBlur(greyed(rng, density, canvas.tone, light), (3, 3), rng.uniform(0.2, 0.9))
    weights = 0.3 + cv2.dilate(np.uint8(density > 60) | is_hole, np.ones((5, 5), np.uint8)) * (
        1 if has_holes else 3
    )
    turns = rng.integers(4)
    return tuple(np.rot90(part, turns, (-2, -1)) for part in (planes(density, grey), is_hole, weights))


def _cut(rng: Generator, page: Canvas, *, in_margin: bool) -> Canvas:
    """Holes are punched where there is little ink; the other pieces lie round a mark."""
    sides = _SIDE / pick(rng, {1: 2, spread(rng, 0.8, 3): 1}) * rng.uniform(0.94, 1.06, 2)
    page = page.turned(pick(rng, {0: 3, 1: 1, 2: 3, 3: 1}))
    parts = [
        page.part(rng.uniform(0, page.shape[0] - sides[0]), rng.random() ** 3 * 400, *sides) for _ in range(3)
    ]
    part = (min if in_margin else max)(
        parts[: rng.integers(1, 4)], key=lambda part: part.ink[::2, ::2].mean()
    )
    ink, holes, tone = (
        resized(np.ascontiguousarray(plane), _SIDE, _SIDE)
        for plane in (part.ink, np.uint8(part.classes == HOLE), part.tone)
    )
    return Canvas(ink, holes * np.uint8(HOLE), tone)


def _large_writing(rng: Generator, sources: Sources) -> Canvas:
    """Whose loops, round letters and bullets are as large as holes."""
    canvas, pitch = Canvas.blank(_SIDE, _SIDE), spread(rng, 25, 80)
    face, left = sources.type(rng, pitch, by_hand=rng.random() < 0.5), rng.uniform(-30, 50)
    for top in np.arange(-pitch * rng.random(), _SIDE, pitch * spread(rng, 1, 2)):
        line = face.line(2 * _SIDE)
        canvas.put(line, top, left)
        if line.any() and rng.random() < 0.4:
            radii = pitch * rng.uniform(0.15, 0.3) * rng.uniform(0.85, 1.15, 2)
            middle = int(left - radii[0] - pitch * rng.uniform(0.05, 0.3)), int(top + pitch / 2)
            pen = -1 if rng.random() < 0.15 else int(rng.uniform(1, pitch / 12))
            cv2.ellipse(canvas.ink, middle, radii.astype(int).tolist(), 0, 0, 360, 255, pen, cv2.LINE_AA)
    return canvas


def _lone_mark(rng: Generator, sources: Sources, canvas: Canvas) -> None:
    """A page number or a note on blank paper, perhaps with a ring round it."""
    if rng.random() < 0.7:
        canvas.ink[:] = canvas.classes[:] = 0
    face = sources.type(rng, spread(rng, 10, 40), by_hand=rng.random() < 0.5)
    ink = cv2.dilate(
        face.line(face.height * spread(rng, 0.5, 3)), np.ones((rng.integers(1, 3),) * 2, np.uint8)
    )
    top, left = rng.uniform(0.1, 0.6, 2) * _SIDE
    canvas.put(ink, top, left)
    if ink.any() and rng.random() < 0.3:
        middle = int(left + ink.shape[1] / 2), int(top + len(ink) / 2)
        cv2.circle(canvas.ink, middle, int(0.6 * max(ink.shape)), 255, int(rng.integers(1, 3)), cv2.LINE_AA)
