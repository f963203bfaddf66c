"""Draws scans of old sheets whose front is known: ink and pencil, over show-through, stains and grain.

Layers add up as densities, which are minus the logarithm of the light that they let through.
"""

import cv2
import numpy as np
from numpy.random import Generator

from c1vem.arrays import Bools, Floats
from inpaintvem.files.page import Bytes
from training.writing.drawing import KINDS, SIDE, Sources, between, blurred, handwriting, noise, some_part


def draw_sheet(random: Generator, sources: Sources) -> tuple[Bytes, Bools]:
    """A scan, and where it shows something that is on the front."""
    kind, stroke = random.choice(list(KINDS), p=list(KINDS.values())), between(random, 1.1, 5.5)
    focus, strength = random.uniform(0.2, 0.65) + random.uniform(0, 0.17) * stroke, between(random, 0.3, 2.8)
    hue = _hue(random, 0.2)

    def written(kind: str, stroke: float) -> Floats:
        drawn = kind == "handwriting" and random.random() < 0.5
        return handwriting(random, stroke) if drawn else sources.cover(random, kind, stroke)

    cover = written(kind, stroke) * some_part(random, 0.6)
    fading = random.uniform(0, 0.55 if kind == "handwriting" else 0.3) * noise(random, random.uniform(4, 40))
    if kind == "handwriting" and random.random() < 0.6:  # hairlines carry less ink
        fading += random.uniform(0.5, 2) * (blurred(cover, stroke / 1.5) - 0.6)
    layers = [(cover, strength * np.exp(fading + random.uniform(0, 0.3) * noise(random, 1.5)), hue)]
    for _ in range(random.choice(3, p=(0.35, 0.45, 0.2))):
        layers.append(_addition(random, sources, stroke))
    light, front = np.ones((SIDE, SIDE, 3), np.float32), np.zeros((SIDE, SIDE), bool)
    for cover, depth, colour in layers:
        light *= 1 - cover[..., None] * (1 - np.exp(-depth[..., None] * colour))

    dirt = _stains(random, stroke) * np.float32(random.choice((0, 0.4, 1), p=(0.25, 0.3, 0.45)))
    if random.random() < 0.7:
        back = written(kind, stroke)[:, ::-1] * some_part(random, 0.3)
        back = blurred(back, random.uniform(0.5, 1.2) + random.uniform(0.05, 0.5) * stroke)
        patchy = np.exp(random.uniform(0, 0.5) * noise(random, random.uniform(3, 30)))
        patchy *= 1 + random.uniform(0, 0.3) * noise(random, 1.5)
        depth = min(strength, 1.6) * between(random, 0.06, 0.6) * back * patchy
        dirt += np.minimum(depth, 0.55 * strength)[..., None] * (hue + _brown(random)) / 2
    grain = _grain(random) * min(strength, 1.3)
    for cover, depth, _ in layers:  # what is lost in the grain cannot be asked for
        seen = blurred(cover * (1 - np.exp(-depth)), focus)
        nearby = cv2.dilate(seen, np.ones((5, 5)))
        front |= (
            (seen > 0.22 * nearby) & (nearby > max(0.045, 1.5 * grain.std())) & (blurred(cover, focus) > 0.1)
        )

    paper = random.uniform(0.6, 1.05) * np.exp(-random.uniform(0, 0.2) * _brown(random))
    light = blurred(light * np.exp(-dirt), focus) * np.exp(grain)[..., None] * paper
    if random.random() < 0.25:  # a scanner's sharpening
        light += random.uniform(0.3, 1.2) * (light - blurred(light, 1.5))
    light *= random.uniform(1, 1.25) if random.random() < 0.15 else 1
    light += random.uniform(0, 0.012) * random.standard_normal(light.shape, np.float32)
    scan = (255 * light).clip(0, 255).astype(np.uint8)
    if random.random() < 0.4:
        scan = cv2.cvtColor(scan, cv2.COLOR_RGB2GRAY)
    if random.random() < 0.5:
        stored = cv2.imencode(".jpg", scan, (cv2.IMWRITE_JPEG_QUALITY, int(random.integers(45, 95))))[1]
        scan = np.asarray(cv2.imdecode(stored, cv2.IMREAD_UNCHANGED))
    turns = random.choice(4, p=(0.85, 0.05, 0.05, 0.05))
    return np.ascontiguousarray(np.rot90(scan, turns)), np.ascontiguousarray(np.rot90(front, turns))


def _addition(random: Generator, sources: Sources, stroke: float) -> tuple[Floats, Floats, Floats]:
    """The cover, density and hue of pencil, a second pen, a stamp, ruling or a dot screen."""
    choice, texture = random.random(), random.uniform(0, 0.5) * noise(random, random.uniform(1, 2.5))
    depth = between(random, 0.13, 0.9) * np.exp(texture + random.uniform(0, 0.3) * noise(random, 25))
    if choice < 0.35:
        return (
            handwriting(random, between(random, 0.9, 4)) * some_part(random, 0.8),
            depth,
            _hue(random, 0.35),
        )
    if choice < 0.7:
        cover = sources.cover(random, random.choice(list(KINDS)), stroke * between(random, 0.5, 2.2))
        return cover * some_part(random, 0.9), depth, _hue(random, 0.55)
    rows, columns = np.indices((SIDE, SIDE), np.float32)
    screen = choice > 0.93
    angle = (
        random.uniform(0, np.pi) if screen else random.normal(0, 0.02) + np.pi / 2 * (random.random() < 0.3)
    )
    pitch = random.uniform(3.5, 10) if screen else random.uniform(20, 120)
    along, across = (
        np.cos(a) * rows + np.sin(a) * columns + 99 * random.random() for a in (angle, angle + np.pi / 2)
    )
    half = random.uniform(0.4, 1.3)
    first, second = ((half + 0.5 - abs(way % pitch - pitch / 2)).clip(0, 1) for way in (along, across))
    if screen:
        return first * second * some_part(random, 1), 3 * depth, _hue(random, 0.3)
    return np.maximum(first, second * (random.random() < 0.3)), 0.7 * depth, _hue(random, 0.6)


def _stains(random: Generator, stroke: float) -> Floats:
    """Shadows, damp with its tide line, and foxing."""
    depth = random.uniform(0, 0.15) * (2 + noise(random, random.uniform(30, 150))).clip(0)
    for _ in range(random.choice(3, p=(0.4, 0.4, 0.2))):
        field = noise(random, random.uniform(25, 120)) - random.uniform(0, 1.5)
        field += random.uniform(0, 0.15) * noise(random, 8) + random.uniform(0, 0.06) * noise(random, 3)
        wet = blurred((field > 0).astype(np.float32), between(random, 0.8, 8))
        tide = 1 + random.uniform(0, 1.2) * np.exp(-np.abs(field) / random.uniform(0.1, 0.5))
        mottled = 1 + random.uniform(0, 0.25) * noise(random, random.uniform(3, 15))
        depth += between(random, 0.04, 0.45) * wet * tide * mottled
    if random.random() < 0.4:
        spots = noise(random, stroke * random.uniform(2, 6) + 3) + 0.3 * noise(random, 3)
        depth += between(random, 0.1, 0.5) * blurred((spots - random.uniform(1.3, 2.3)).clip(0, 1), 1.2)
    return depth[..., None] * _brown(random)


def _grain(random: Generator) -> Floats:
    """Of the paper and the film, which in a shadow may be nearly as strong as the ink."""
    grain = noise(random, random.uniform(1, 2.2)) + random.uniform(0, 0.7) * noise(
        random, random.uniform(2, 7)
    )
    if random.random() < 0.25:  # laid lines and fibres
        grain += random.uniform(0.3, 1) * noise(random, random.uniform(1.5, 3), random.uniform(5, 30))
    if random.random() < 0.3:
        grain -= random.uniform(0.5, 3) * (noise(random, random.uniform(1.2, 2.5)) - 1.8).clip(0)
    if random.random() < 0.15:
        return grain * random.uniform(0.05, 0.22) * (0.6 + 0.4 * noise(random, 150)).clip(0.1)
    return grain * between(random, 0.003, 0.05)


def _hue(random: Generator, chance_of_colour: float) -> Floats:
    hue = random.uniform(0.05, 1, 3) ** 1.5 if random.random() < chance_of_colour else _brown(random) + 1
    return (hue / hue.max()).astype(np.float32)


def _brown(random: Generator) -> Floats:
    return (1 + random.uniform(-0.05, 0.45) * np.array([-1, -0.1, 1])).astype(np.float32)
