"""A page as it was read, and as the solver sees it."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from c1vem.arrays import Bools

Bytes = NDArray[np.uint8]
Rgb = tuple[int, int, int]

_BAND_PIXELS = 1 << 20


class Colours(NamedTuple):
    dark: Rgb
    light: Rgb


BLACK_AND_WHITE = Colours((0, 0, 0), (255, 255, 255))


@dataclass(frozen=True)
class Metadata:
    """What is carried from an input to its output. `text` uses PNG's keywords: Title, Author and so on."""

    dpi: tuple[float, float] | None = None
    text: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Page:
    """An upright picture on white paper."""

    pixels: Bytes  # (rows, columns) or (rows, columns, 3)
    metadata: Metadata = field(default_factory=Metadata)

    @property
    def shape(self) -> tuple[int, int]:
        return self.pixels.shape[0], self.pixels.shape[1]

    @cached_property
    def grey(self) -> Bytes:
        if self.pixels.ndim == 2:
            return self.pixels
        grey = np.empty(self.shape, np.uint8)
        for band in bands(self.shape):
            grey[band] = luminance(self.pixels[band])
        return grey


@dataclass(frozen=True, eq=False)
class Bilevel:
    """A picture of two colours."""

    white: Bools  # true where it has the lighter colour
    colours: Colours = BLACK_AND_WHITE
    metadata: Metadata = field(default_factory=Metadata)
    note: str | None = None  # for the user, if the page had to be binarised


def luminance(rgb: NDArray[Any]) -> Bytes:
    """ITU-R BT.601 luma, with weights that sum to 256 so that a grey keeps its value."""
    red, green, blue = (rgb[..., channel].astype(np.uint16) for channel in range(3))
    return ((77 * red + 150 * green + 29 * blue + 128) >> 8).astype(np.uint8)


def bands(shape: tuple[int, ...]) -> Iterator[slice]:
    """Slices of rows, small enough that arithmetic in wide types costs little memory on a large sheet."""
    rows = max(1, _BAND_PIXELS // max(1, shape[1]))
    return (slice(top, top + rows) for top in range(0, shape[0], rows))


def describe_size(shape: tuple[int, ...]) -> str:
    return f"{shape[1]} × {shape[0]}"
