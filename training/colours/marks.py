"""Draws stamps, pens, highlighter and markers over print, and scans the page with and without them."""

import colorsys
from typing import NamedTuple

import cv2
import numpy as np
from numpy.random import Generator

from c1vem.arrays import Bools, Floats
from inpaintvem.files.page import Bytes
from training.writing.drawing import KINDS, SIDE, Sources, between, blurred, handwriting, noise, some_part

_LEAST_CONTRAST = 0.1  # between print and paper, in the channel that a mark lets through best


class Marked(NamedTuple):
    scan: Bytes
    unmarked: Floats
    hidden: Bools  # where print could not be seen through the marks
    near: Bools  # on and beside the marks


def draw_marked(random: Generator, sources: Sources) -> Marked:
    kind, stroke = random.choice(list(KINDS), p=(0.7, 0.2, 0.07, 0.03)), between(random, 1.1, 8)
    is_digital = random.random() < 0.12
    cover = sources.cover(random, kind, stroke) * some_part(random, 0.5)
    ink = random.uniform(0, 0.12 if is_digital else 0.36) + random.uniform(0, 0.04, 3)
    ink = ink * (1 + (0 if is_digital else random.uniform(0, 0.25)) * noise(random, 6))[..., None]
    page = 1 - cover[..., None] * (1 - ink.clip(0, 1))
    if random.random() < 0.15:  # pencil
        page *= 1 - (random.uniform(0.2, 0.5) * handwriting(random, between(random, 1, 3)))[..., None]
    focus = 0.2 if is_digital else random.uniform(0.35, 0.8) + random.uniform(0, 0.12) * stroke

    # Marks act linearly on what lies beneath: each lets a share through, and sends some light back itself.
    through, own = np.ones((SIDE, SIDE, 3), np.float32), np.zeros((SIDE, SIDE, 3), np.float32)
    near, painted = np.zeros((2, SIDE, SIDE), bool)
    is_marked_up = random.random() < 0.15  # in a program, after it was scanned
    for _ in range(0 if is_marked_up else random.choice((1, 2), p=(0.7, 0.3))):
        shape, filtered, body, opacity = _mark(random, sources, stroke)
        share = shape[..., None]
        passed = 1 - share + share * filtered * (1 - opacity)
        through, own = through * passed, own * passed + share * opacity * body
        near |= shape > 0.02
        painted |= (shape > 0.15) & (opacity == 1)
    paper = random.uniform(0.8, 1) * (1 - random.uniform(0, 0.2) * random.random(3) ** 2)
    paper = np.ones(3) if is_digital else paper
    unmarked = blurred(page, focus) * paper
    light = blurred(page * through + own, focus) * paper
    if not is_digital:
        if random.random() < 0.3:  # a scanner's colour fringes
            shift = random.uniform(0, 0.4)
            for channel, way in ((0, 1), (2, -1)):
                light[..., channel] += shift * (np.roll(light[..., channel], way, 0) - light[..., channel])
        if random.random() < 0.2:
            light += random.uniform(0.3, 1) * (light - blurred(light, 1.5))
        light += random.uniform(0.002, 0.015) * noise(random, random.uniform(1, 2))[..., None]
        light += random.uniform(0, 0.008) * random.standard_normal(light.shape, np.float32)
    if is_marked_up:
        shape = _curves(random, between(random, 1.5, 20))
        shape = shape if random.random() < 0.6 else np.rint(shape)
        colour = colorsys.hsv_to_rgb(random.random(), random.uniform(0.6, 1), random.uniform(0.7, 1))
        light += shape[..., None] * (np.array(colour) - light)
        near, painted = shape > 0.02, shape > 0.15
    scan = np.rint(255 * light).clip(0, 255).astype(np.uint8)
    if random.random() < 0.75:
        stored = cv2.imencode(
            ".jpg", scan[..., ::-1], (cv2.IMWRITE_JPEG_QUALITY, int(random.integers(50, 96)))
        )
        scan = np.ascontiguousarray(np.asarray(cv2.imdecode(stored[1], cv2.IMREAD_COLOR))[..., ::-1])
    hidden = painted | (blurred(through.max(axis=2), focus) * (1 - ink.mean()) < _LEAST_CONTRAST)
    return Marked(scan, 255 * unmarked, hidden, blurred(near.astype(np.float32), 2) > 0.03)


def _mark(random: Generator, sources: Sources, stroke: float) -> tuple[Floats, Floats, Floats, float]:
    """Its shape, the light that it filters, its own colour, and how far that colour covers."""
    choice = random.random()
    hue = random.choice((random.random(), random.normal(0.99, 0.025), random.normal(0.64, 0.05))) % 1
    if choice < 0.65:  # ink, which lies unevenly
        colour = colorsys.hsv_to_rgb(hue, random.uniform(0.45, 0.88), random.uniform(0.5, 0.97))
        amount = random.uniform(0.05, 0.5) * noise(random, between(random, 4, 30))
        amount = random.uniform(0.45, 1.3) * np.exp(amount + random.uniform(0, 0.3) * noise(random, 2))
        filtered = np.array(colour, np.float32) ** amount[..., None]
        paste = random.uniform(0, 0.35) if random.random() < 0.2 else 0.0
        return _strokes(random, sources, stroke), filtered, filtered, paste
    if choice < 0.92:  # a highlighter, or a program's imitation of one
        hue = random.choice((hue, random.normal(0.16, 0.015), random.normal(0.9, 0.03))) % 1
        body = np.array(
            colorsys.hsv_to_rgb(hue, random.uniform(0.3, 0.85), random.uniform(0.82, 1)), np.float32
        )
        if random.random() < 0.25:
            return _stripes(random, stroke), np.ones(3, np.float32), body, random.uniform(0.3, 0.65)
        streaks = random.uniform(0, 0.3) * noise(random, random.uniform(3, 20), 60)
        filtered = body ** np.exp(streaks)[..., None]
        return _stripes(random, stroke), filtered, filtered, random.uniform(0, 0.3) * random.integers(2)
    body = np.array(colorsys.hsv_to_rgb(hue, random.uniform(0.65, 1), random.uniform(0.7, 1)), np.float32)
    shape = _curves(random, between(random, 2.5, 30))
    return (shape if random.random() < 0.6 else np.rint(shape)), body, body, 1.0


def _strokes(random: Generator, sources: Sources, stroke: float) -> Floats:
    """Of a stamp, a pen or a ruling."""
    choice, width = random.random(), max(stroke * between(random, 0.5, 2.5), 1.2)
    if choice < 0.4:
        letters = sources.cover(random, "print", width) * some_part(random, 0.8)
        return np.maximum(letters, _curves(random, width * between(random, 1, 5)))
    if choice < 0.6:
        return handwriting(random, min(width, 7))
    if choice < 0.9:
        return _curves(random, width * between(random, 0.8, 4))
    rows, columns = np.indices((SIDE, SIDE), np.float32)
    pitch = random.uniform(25, 80)
    away = abs((rows + random.normal(0, 0.02) * columns) % pitch - pitch / 2)
    return np.rot90((min(width, 5) / 2 + 0.5 - away).clip(0, 1), random.integers(2))


def _curves(random: Generator, width: float) -> Floats:
    fine = np.zeros((2 * SIDE, 2 * SIDE), np.uint8)
    for _ in range(random.integers(2, 5) if width < 15 else 2):
        path = cv2.resize(random.uniform(-0.2, 1.2, (4, 2)), (2, 80), interpolation=cv2.INTER_CUBIC)
        cv2.polylines(fine, [(2 * SIDE * path).astype(np.int32)], False, 255, max(round(2 * width) - 1, 1))
    return cv2.resize(fine, (SIDE, SIDE), interpolation=cv2.INTER_AREA).astype(np.float32) / 255


def _stripes(random: Generator, stroke: float) -> Floats:
    rows, columns = np.indices((SIDE, SIDE), np.float32)
    half = stroke * random.uniform(3, 8)
    pitch = 2 * half * random.uniform(1.1, 2.5)
    rows += random.normal(0, 0.03) * columns + random.uniform(0, 2) * noise(random, 40) + 99 * random.random()
    return (half - abs(rows % pitch - pitch / 2)).clip(0, 1) * some_part(random, 0.4)
