"""Pictures that the public images lack: charts, photographs, barcodes and bold networks of lines."""

import cv2
import numpy as np
from numpy.random import Generator
from PIL import Image

from training.layout.canvas import Canvas, field, levels, resized
from training.layout.writing import Type
from training.network.drawing import Array, pick, spread, stroke, wave


def chart(rng: Generator, height: int, width: int, labels: Type) -> Array:
    canvas = Canvas.blank(height, width)
    ink, pen = canvas.ink, spread(rng, 1, 3)
    left, bottom = int(width * rng.uniform(0.01, 0.12)), int(height * rng.uniform(0.88, 0.99))
    corners = np.array([(left, 1), (left, bottom), (width - 2, bottom), (width - 2, 1), (left, 1)], float)
    stroke(ink, corners[: pick(rng, {3: 2, 5: 1})], pen)
    has_grid, has_labels = rng.random(2) < (0.25, 0.7)
    for share in np.linspace(0, 1, rng.integers(4, 14))[1:-1]:
        row, column = int(share * bottom), int(left + share * (width - left))
        ink[row, left : width if has_grid else left + 4] = ink[
            0 if has_grid else bottom - 4 : bottom, column
        ] = 200
        if has_labels:
            canvas.put(labels.line(min(left, labels.height)), row - labels.height / 2, 0)
            canvas.put(labels.line(labels.height), bottom + 2, column)
    style = pick(rng, {"curves": 4, "scatter": 2, "bars": 2})
    for _ in range(1 if style == "bars" else rng.integers(1, 4)):
        count = rng.integers(30, 120)
        rise = np.clip(0.5 + 0.2 * wave(rng, count, spread(rng, 15, 90)), 0.03, 0.97)
        path = np.column_stack([np.linspace(left, width - 5, count), bottom * rise])
        points = path[2 :: rng.integers(3, 12)]
        if style == "bars":
            half = int((points[1, 0] - points[0, 0]) * rng.uniform(0.2, 0.5))
            for x, y in points.astype(int).tolist():
                cv2.rectangle(
                    ink,
                    (x - half, y),
                    (x + half, bottom),
                    pick(rng, {255: 3, 90: 1}),
                    pick(rng, {-1: 3, 1: 1}),
                )
            continue
        if style == "curves":
            stroke(ink, path, pen)
        else:
            points = path + rng.normal(0, spread(rng, 0.01, 0.2) * height, path.shape)
        size, corners_of_point = spread(rng, 1.2, 7), pick(rng, {3: 1, 4: 2, 12: 3})
        outline = size * np.exp(2j * np.pi * np.arange(corners_of_point) / corners_of_point)
        for point in points if style == "scatter" or rng.random() < 0.7 else ():
            cv2.fillPoly(ink, [np.int32(point + np.column_stack([outline.real, outline.imag]))], 255)
    return ink


def photograph(rng: Generator, height: int, width: int, figure: Array) -> tuple[Array, Array]:
    """Its ink, screened, dithered or cut at a threshold, and its tones."""
    shape, size = (height, width), max(height, width, 40)
    shades = rng.uniform(0.25, 0.75) + rng.uniform(0.05, 0.3) * field(rng, shape, size / spread(rng, 1, 6))
    shades += rng.uniform(0, 0.15) * field(rng, shape, spread(rng, 4, 25))
    shades += rng.normal(0, 0.35) * (resized(figure, height, width) / np.float32(255) - 0.3)
    tone = levels(shades)
    way = pick(rng, {"fine": 3, "dither": 2, "screen": 2, "threshold": 3})
    if way == "dither":
        ink = np.array(Image.fromarray(tone).convert("1").convert("L"))
    elif way == "screen":
        pitch = spread(rng, 0.6, 2.5)
        ink = levels(
            0.5 + 3 * (shades - 0.5 - 0.45 * np.outer(*(np.cos(pitch * np.arange(n)) for n in shape)))
        )
    else:
        ink = levels(0.5 + (shades - 0.5 + 0.04 * field(rng, shape, 2)) * (1.3 if way == "fine" else 12))
    return ink, tone


def barcode(rng: Generator, height: int, width: int) -> Array:
    count = rng.integers(20, 110)
    runs = rng.integers(1, 5, count | 1)
    rows = [
        np.repeat(np.arange(len(runs)) % 2 == 0, rng.permutation(runs))
        for _ in range(pick(rng, {1: 3, 12: 1}))
    ]
    return cv2.resize(levels(np.array(rows)), (width, height), interpolation=cv2.INTER_NEAREST)


def matrix_code(rng: Generator, height: int, width: int) -> Array:
    cells = rng.random((int(spread(rng, 10, 100)),) * 2) < 0.5
    if len(cells) > 20 and rng.random() < 0.6:
        for turn in range(3):
            np.rot90(cells, turn)[:8, :8] = np.isin(np.abs(np.indices((8, 8)) - 3).max(axis=0), (0, 1, 3))
    else:
        cells[:, 0] = cells[-1] = True
    return cv2.resize(levels(cells), (width, height), interpolation=cv2.INTER_NEAREST)


def streets(rng: Generator, height: int, width: int) -> Array:
    """Broad straight lines from side to side, as on a map or a plan."""
    ink, pen, turn = np.zeros((height, width), np.uint8), spread(rng, 0.01, 0.09), rng.normal(0, 0.15)
    for number in range(rng.integers(4, 10)):
        angle = turn + number * np.pi / 2 + (rng.normal(0, 0.6) if rng.random() < 0.3 else 0)
        reach = np.outer((-rng.uniform(0, 2), 2), (np.cos(angle), np.sin(angle)))
        stroke(ink, (rng.uniform(0.1, 0.9, 2) + reach) * (width, height), pen * width * rng.uniform(0.6, 1.2))
    return ink
