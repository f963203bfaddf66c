"""A page being drawn, with the class of each pixel."""

from dataclasses import dataclass
from typing import Self

import cv2
import numpy as np
from numpy.random import Generator

from inpaintvem.detect.layout import CLASSES
from training.network.drawing import Array

TEXT, PICTURE, HANDWRITING, EDGE, FACING, HOLE = range(len(CLASSES))


@dataclass
class Canvas:
    ink: Array  # 255 is black
    classes: Array
    tone: Array  # darkness that a grey scan shows and a threshold drops

    @classmethod
    def blank(cls, height: int, width: int) -> Self:
        return cls(*np.zeros((3, max(height, 1), max(width, 1)), np.uint8))

    @property
    def shape(self) -> tuple[int, int]:
        return self.ink.shape

    def part(self, top: float, left: float, height: float, width: float) -> Self:
        """A view, cut off at the canvas's sides."""
        box = np.s_[
            max(int(top), 0) : max(int(top + height), 0), max(int(left), 0) : max(int(left + width), 0)
        ]
        return type(self)(self.ink[box], self.classes[box], self.tone[box])

    def turned(self, turns: int, mirrored: bool = False) -> Self:
        """A view."""
        step = -1 if mirrored else 1
        return type(self)(*(np.rot90(plane, turns)[::step] for plane in vars(self).values()))

    def put(self, ink: Array, top: float, left: float, kind: int = TEXT, tone: Array | None = None) -> None:
        top, left = int(top), int(left)
        part = self.part(top, left, *ink.shape)
        box = np.s_[max(-top, 0) :, max(-left, 0) :]
        height, width = part.shape
        np.maximum(part.ink, ink[box][:height, :width], out=part.ink)
        if kind != TEXT:
            part.classes[:] = kind
        if tone is not None:
            part.tone[:] = tone[box][:height, :width]

    def lay(self, other: "Canvas", top: float, left: float) -> None:
        self.put(other.ink, top, left, tone=other.tone)
        part = self.part(int(top), int(left), *other.shape)
        classes = other.classes[max(-int(top), 0) :, max(-int(left), 0) :]
        np.maximum(part.classes, classes[: part.shape[0], : part.shape[1]], out=part.classes)

    def warped(self, move: Array, shape: tuple[int, int]) -> Self:
        ink, classes, tone = (np.ascontiguousarray(plane) for plane in vars(self).values())
        return type(self)(
            cv2.warpAffine(ink, move, shape[::-1]),
            cv2.warpAffine(classes, move, shape[::-1], flags=cv2.INTER_NEAREST),
            cv2.warpAffine(tone, move, shape[::-1]) if tone.any() else np.zeros(shape, np.uint8),
        )


def resized(image: Array, height: float, width: float) -> Array:
    size = max(int(width), 1), max(int(height), 1)
    return cv2.resize(image, size, interpolation=cv2.INTER_AREA if height < len(image) else cv2.INTER_LINEAR)


def field(rng: Generator, shape: tuple[int, ...], scale: float, stretch: float = 1) -> Array:
    """Smooth noise of about unit size, whose features are `scale` wide and `stretch` times as high."""
    coarse = rng.standard_normal((int(shape[0] / scale / stretch) + 2, int(shape[1] / scale) + 2), np.float32)
    return cv2.resize(coarse, shape[::-1], interpolation=cv2.INTER_CUBIC if scale > 8 else cv2.INTER_LINEAR)


def levels(shares: Array) -> Array:
    return (255 * np.clip(shares, 0, 1)).astype(np.uint8)
