"""Sound pages with margins, figures, and the lines that people mean: rules, strike-throughs, flourishes."""

import math
from typing import NamedTuple

import cv2
import numpy as np
from numpy.random import Generator

from training.network import damage
from training.network.drawing import (
    STEP,
    Array,
    blank,
    curve,
    noise,
    oval,
    pick,
    roughen,
    spread,
    stroke,
    wave,
)
from training.network.pages import Pages
from training.network.typeset import typeset

WRITING = {"print": 30, "typeset": 32, "type": 3, "handwriting": 13}
_FIGURES = {"drawings": 12, "music": 12, "chart": 9, "shapes": 3, "halftone": 2, "stipple": 1.5, "bars": 1.5}
_FIGURES |= {"matrix": 1.5, "ridges": 0.7, "branches": 1.5, "figures": 0.7, "form": 1, "columns": 1.5}


class Page(NamedTuple):
    ink: Array
    kind: str
    figure: Array  # where a figure lies


def whole_page(rng: Generator, pages: Pages, size: int) -> Page:
    kind = pick(rng, WRITING if rng.random() < 0.68 else _FIGURES)
    if kind == "typeset":
        turn = cv2.getRotationMatrix2D((size / 2, size / 2), pick(rng, {0: 1, rng.normal(0, 0.8): 1}), 1)
        grey = cv2.warpAffine(typeset(rng, size), turn, (size, size))
        ink = (
            grey > 127
            if rng.random() < 0.4
            else roughen(rng, grey, rng.uniform(0, 0.13), rng.uniform(0.3, 0.6))
        )
    else:
        # These images have large letters, and a page should hold many lines.
        ink = pages.tile(rng, kind, size, spread(rng, 0.45, 1) if kind in ("print", "handwriting") else 1)
    if kind in (*WRITING, "music") and rng.random() < 0.35:
        ink = _worn(rng, ink)
    figure = np.full(ink.shape, kind not in WRITING)
    if kind in WRITING and rng.random() < 0.3:
        side = int(size * rng.uniform(0.35, 0.65))
        top, left = rng.integers(size - side, size=2)
        figure[top : top + side, left : left + side] = True
        ink = _cleared(ink, figure)
        ink[figure] = pages.tile(rng, pick(rng, _FIGURES), side).ravel()
    margins = (size * rng.uniform(0.02, 0.18, 4) * (rng.random() < 0.7)).astype(int)
    outside = np.ones_like(ink)
    outside[margins[0] : size - margins[1], margins[2] : size - margins[3]] = False
    ink = _cleared(ink, outside)
    for _ in range(pick(rng, {0: 4, 1: 4, 2: 2}) if kind in WRITING else 0):
        ink = pick(rng, _MEANT)(rng, ink, margins)
    if kind in WRITING and rng.random() < 0.05:
        ink |= damage.stamp(rng, size, pages)
    turns = pick(rng, {0: 20, 1: 1, 2: 1, 3: 1})
    return Page(np.rot90(ink, turns).copy(), kind, np.rot90(figure, turns))


def _worn(rng: Generator, ink: Array) -> Array:
    """Starved of ink, so that letters fall into pieces, or flooded, so that their loops fill."""
    soft = cv2.GaussianBlur(ink.astype(np.float32), (0, 0), rng.uniform(0.9, 1.7))
    soft *= 1 + rng.uniform(0.03, 0.12) * noise(rng, len(ink), spread(rng, 3, 40))
    if rng.random() < 0.3 or not ink.any():
        return soft > rng.uniform(0.22, 0.38)
    if rng.random() < 0.3:
        _, loops, boxes, _ = cv2.connectedComponentsWithStats((~ink).view(np.uint8), connectivity=4)
        return ink | ((boxes[:, 4] < spread(rng, 15, 90)) & (rng.random(len(boxes)) < 0.6))[loops]
    return soft > np.quantile(soft[ink], rng.uniform(0.1, 0.35))


def _cleared(ink: Array, area: Array) -> Array:
    """Letters go whole, since cut ones would look damaged."""
    count, labels, boxes, _ = cv2.connectedComponentsWithStats(ink.view(np.uint8))
    goes = (np.bincount(labels[area & ink], minlength=count) > 0) & (boxes[:, 2:4].max(1) < 90)
    return ink & ~area & ~goes[labels]


def _lines(
    rng: Generator, size: int, ends: list[tuple[float, float, float, float]], wobble: float = 0
) -> Array:
    """Lines from (x, y) to (x, y), of one pen and one skew."""
    canvas, width, skew = blank(size), spread(rng, 1.5, 6), pick(rng, {0: 1, rng.normal(0, 0.01): 2})
    for x0, y0, x1, y1 in ends:
        path = np.linspace((x0, y0), (x1, y1), max(3, int(math.hypot(x1 - x0, y1 - y0) / STEP)))
        path += skew * (path[:, ::-1] - size / 2) * (-1, 1)
        path += wobble * np.column_stack([wave(rng, len(path), 35) for _ in range(2)])
        stroke(canvas, path, width)
    return roughen(rng, canvas, pick(rng, {0: 1, rng.uniform(0, 0.2): 2}))


def _rule(rng: Generator, ink: Array, margins: Array) -> Array:
    """Under a running head, over a footnote or between columns, with paper on both sides."""
    size, is_upright = len(ink), rng.random() < 0.45
    start, end = (margins[0], size - margins[1]) if is_upright else (margins[2], size - margins[3])
    places, gutter, clear = (
        rng.uniform(0.08, 0.92, rng.integers(1, 4)) * size,
        rng.integers(3, 22),
        np.zeros_like(ink),
    )
    for place in places.astype(int):
        clear[max(place - gutter, 0) : place + gutter] = True
    rules = _lines(rng, size, [(start, place, end, place) for place in places], pick(rng, {0: 3, 0.7: 1}))
    return _cleared(ink, clear.T) | rules.T if is_upright else _cleared(ink, clear) | rules


def _table(rng: Generator, ink: Array, margins: Array) -> Array:
    """A frame or a grid, over which the writing may run."""
    size = len(ink)
    (top, left), (bottom, right) = margins[[0, 2]] + 2, size - margins[[1, 3]] - 3
    rows, columns = (np.linspace(*span, int(spread(rng, 2, 14))) for span in ((top, bottom), (left, right)))
    grid = _lines(rng, size, [(left, y, right, y) for y in rows] + [(x, top, x, bottom) for x in columns])
    return grid | (_cleared(ink, grid) if rng.random() < 0.7 else ink)


def _ruled_paper(rng: Generator, ink: Array, margins: Array) -> Array:
    size, pitch = len(ink), spread(rng, 28, 110)
    places = np.arange(rng.uniform(0, 150), size, pitch)
    upright = pick(rng, {(): 2, (rng.uniform(0.05, 0.2) * size,): 2, tuple(places): 1})
    return ink | _lines(rng, size, [(0, y, size, y) for y in places] + [(x, 0, x, size) for x in upright])


def _struck(rng: Generator, ink: Array, margins: Array) -> Array:
    """Lines through or under the writing, from one of its words to another."""
    profile, ends = np.convolve(ink.sum(1), np.hanning(15), "same") ** 3 + 1e-9, []
    for row in rng.choice(len(ink), rng.integers(1, 6), p=profile / profile.sum()):
        if len(columns := np.flatnonzero(ink[row])) > 1:
            left, right = columns[[0, -1]] if rng.random() < 0.6 else np.sort(rng.choice(columns, 2))
            y = row + pick(rng, {0: 2, rng.uniform(8, 22): 1})
            ends.append((left - 8, y, right + 8, y + rng.normal(0, 2)))
    return ink | _lines(rng, len(ink), ends, pick(rng, {0: 1, rng.uniform(0.5, 3): 1}))


def _side_line(rng: Generator, ink: Array, margins: Array) -> Array:
    """A reader's line beside a passage."""
    x, (top, bottom) = max(margins[2] - rng.uniform(8, 30), 8), np.sort(rng.uniform(0.1, 0.9, 2)) * len(ink)
    return ink | _lines(rng, len(ink), [(x, top, x + rng.normal(0, 5), bottom)], rng.uniform(0.5, 4))


def _flourish(rng: Generator, ink: Array, margins: Array) -> Array:
    """A signature's loops and its long tail, mostly on paper of its own; or a ring round some words."""
    size = len(ink)
    if rng.random() < 0.2:
        path = oval(
            rng, rng.uniform(0.2, 0.8, 2) * size, spread(rng, 40, 150) * rng.uniform(0.6, 1.4, 2), 0.1
        )
    else:
        time = np.linspace(0, 2 * math.pi * rng.uniform(0.5, 6), 120)
        loops = spread(rng, 3, 14) * time + spread(rng, 10, 60) * (0.7 * np.cos(time) + 1j * np.sin(time))
        loops += 6 * (wave(rng, 120, 12) + 1j * wave(rng, 120, 12))
        tail = curve(
            rng, size, spread(rng, 120, 600), spread(rng, 0.01, 0.1), rng.normal(rng.choice([0, 3]), 0.4)
        )
        path = np.vstack(
            [np.column_stack([loops.real, loops.imag]) - (loops[-1].real, loops[-1].imag) + tail[0], tail]
        )
        room = cv2.dilate(stroke(blank(size), path, 2), np.ones((rng.integers(5, 60),) * 2, np.uint8)) > 0
        ink = _cleared(ink, room)
    widths = spread(rng, 2, 6) * np.exp(rng.uniform(0, 0.4) * wave(rng, len(path), 12))
    return ink | roughen(rng, stroke(blank(size), path, widths), rng.uniform(0, 0.12))


def _arrows(rng: Generator, ink: Array, margins: Array) -> Array:
    """A diagram in someone's notes: arrows, boxes and curves, on paper of their own or on its ruling."""
    size, width = len(ink), spread(rng, 2, 5)
    canvas = blank(size)
    for _ in range(rng.integers(1, 6)):
        path = curve(rng, size, spread(rng, 100, 550), spread(rng, 0.003, 0.06))
        if rng.random() < 0.2:
            corners = np.sort(rng.uniform(0, size, (2, 2)), axis=0)
            path = corners[[[0, 0], [0, 1], [1, 1], [1, 0], [0, 0]], [0, 1]] + rng.normal(0, 4, (5, 2))
        elif rng.random() < 0.7:
            back = complex(*(path[-4] - path[-1]))
            head = spread(rng, 10, 35) * back / abs(back) * np.array([np.exp(0.5j), 0, np.exp(-0.5j)])
            stroke(canvas, path[-1] + np.column_stack([head.real, head.imag]), width)
        stroke(canvas, path, width)
    room = cv2.dilate(canvas, np.ones((rng.integers(8, 70),) * 2, np.uint8)) > 0
    ink = _cleared(ink, room) | roughen(rng, canvas, rng.uniform(0, 0.12))
    return _ruled_paper(rng, ink, margins) if rng.random() < 0.35 else ink


_MEANT = {_rule: 5, _table: 2, _ruled_paper: 1.5, _struck: 4, _side_line: 1, _flourish: 4, _arrows: 4}
