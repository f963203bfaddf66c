"""Damage to pages of print, sized by their letters: lines struck through them, folds, blots and holes."""

import cv2
import numpy as np
from numpy.random import Generator
from PIL import Image, ImageDraw

from c1vem.arrays import Bools
from training.fill.pages import letter_height, log_uniform, smooth_noise
from training.recipe.cases import damage


def damage_to_print(ink: Bools, random: Generator, amount: float = 1) -> Bools:
    """At an `amount` of 1, about a fifth of the letters are hit."""
    size, places = letter_height(ink), np.argwhere(ink[::3, ::3])[:, ::-1] * 3
    count = amount * len(places) * 9 / (0.4 * size**2) / 100  # hundreds of letters
    canvas = Image.new("1", ink.shape[::-1])
    pen = ImageDraw.Draw(canvas)

    def somewhere(per_hundred_letters: float) -> np.ndarray:
        return places[random.integers(len(places), size=random.poisson(per_hundred_letters * count))]

    for x, y in somewhere(0.45):
        half = int(size * random.uniform(3, 11))
        y = _middle_of_line(ink[:, max(x - half, 0) : x + half], y, size) + random.normal(0, 0.09 * size)
        rise = random.normal(0, 0.004) * half
        pen.line([x - half, y - rise, x + half, y + rise], 1, round(size * random.uniform(0.17, 0.45)))
    for middle in somewhere(0.75):
        angle = random.normal(random.choice([0, np.pi / 2]), random.choice([0.1, 0.1, 0.1, 1]))
        half = size * random.uniform(4, 14) * np.array([np.cos(angle), np.sin(angle)])
        pen.line([*(middle - half), *(middle + half)], 1, round(size * random.uniform(0.25, 0.8)))
    for middle in somewhere(7):
        middle = middle + random.normal(0, 0.3 * size, 2)
        radii = size * random.uniform(0.3, 0.7) * random.uniform(0.8, 1.25, 2)
        pen.ellipse([*(middle - radii), *(middle + radii)], 1)
    mask = np.asarray(canvas.convert("L")) > 0
    if random.random() < 0.3:  # as a finder leaves it
        soft = cv2.GaussianBlur(mask.astype(np.float32), (0, 0), 1.5)
        mask = soft + 0.2 * smooth_noise(random, ink.shape, log_uniform(random, 2, 8)) * (soft > 0.05) > 0.5
    for x, y in somewhere(0.06):
        part = mask[max(y - 128, 0) : y + 128, max(x - 128, 0) : x + 128]
        part |= damage(random.choice(["scratches", "scribble", "rules"]), part.shape, random)
    return mask


def _middle_of_line(ink: Bools, row: int, size: float) -> int:
    top = max(int(row - 2 * size), 0)
    profile = np.convolve(ink[top : int(row + 2 * size)].sum(1), np.ones(int(size)), "same")
    first = max(int(row - top - size), 0)
    return top + first + int(profile[first : int(row - top + size)].argmax())


def hidden_letters(ink: Bools, random: Generator) -> Bools:
    """Boxes and discs over a few whole letters, and as many anywhere, which often hide nothing."""
    boxes = cv2.connectedComponentsWithStats(ink.view(np.uint8))[2][1:, :4]
    boxes = boxes[(boxes[:, 3] > 8) & (boxes[:, 2:].max(1) < 50)]
    canvas = Image.new("1", ink.shape[::-1])
    pen = ImageDraw.Draw(canvas)
    for number, box in enumerate(random.permutation(boxes)[:20]):
        corner = random.random(2) * ink.shape[::-1] if number % 2 else box[:2]
        square, margin = random.random() < 0.6, random.integers(0, 4)
        margin += 0 if square else box[2:].max() // 6
        (pen.rectangle if square else pen.ellipse)([*(corner - margin), *(corner + box[2:] - 1 + margin)], 1)
    return np.asarray(canvas.convert("L")) > 0


def hidden_words(ink: Bools, random: Generator) -> Bools:
    """Boxes over a few whole words, which mostly touch no other ink."""
    gap = round(letter_height(ink) / 3)
    words = cv2.morphologyEx(ink.view(np.uint8), cv2.MORPH_CLOSE, np.ones((1, gap + 1), np.uint8))
    mask = np.zeros_like(ink)
    for left, top, width, height in random.permutation(cv2.connectedComponentsWithStats(words)[2][1:, :4])[
        :16
    ]:
        down, across = random.integers(1, gap + 2, 2)
        mask[max(top - down, 0) : top + height + down, max(left - across, 0) : left + width + across] = True
    return mask


def wide_holes(ink: Bools, random: Generator) -> Bools:
    """Discs and bars of 40 to 200 pixels. Half of them keep clear of the ink, as when a stamp is wiped."""
    clear = cv2.distanceTransform((~ink).view(np.uint8), cv2.DIST_L2, 5) > 16 + random.integers(8)
    layers = [Image.new("1", ink.shape[::-1]) for _ in range(2)]
    for layer, count in zip(layers, (12, 30), strict=True):
        for middle in random.random((count, 2)) * ink.shape[::-1]:
            half = np.array([log_uniform(random, 20, 45), log_uniform(random, 20, 100)])[
                :: random.choice([1, -1])
            ]
            pen = ImageDraw.Draw(layer)
            (pen.rectangle if random.random() < 0.5 else pen.ellipse)([*(middle - half), *(middle + half)], 1)
    anywhere, wiped = (np.asarray(layer.convert("L")) > 0 for layer in layers)
    return anywhere | (cv2.distanceTransform((~(wiped & clear)).view(np.uint8), cv2.DIST_L2, 5) <= 12)
