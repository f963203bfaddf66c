"""A page as it was read, and as the solver sees it."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from c1vem.arrays import Bools, Floats
from inpaintvem.files.scan import Scan
from inpaintvem.files.tiff.directory import Directory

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
    tags: Directory = field(default_factory=dict)  # a TIFF's other fields, such as GeoTIFF's


class Placement(NamedTuple):
    """Where a scan lies on its PDF page, as a viewer shows that page."""

    to_points: Floats  # 2 × 3, from a pixel's (x, y, 1) to points from the page's top left corner
    page_size: tuple[float, float]  # width and height in points
    overlay: tuple[str, ...] = ()  # names what is drawn over the scan, to tell it from what a copy adds


@dataclass(frozen=True, eq=False)
class Page:
    """An upright picture on paper, in 8 bits."""

    pixels: Bytes  # (rows, columns) or (rows, columns, 3)
    metadata: Metadata = field(default_factory=Metadata)
    stored: Scan | None = None  # what `pixels` was made from
    notes: tuple[str, ...] = ()  # for the user, on how it was read
    warnings: tuple[str, ...] = ()
    is_scan: bool = True  # false for a PDF page that has none: `pixels` then only shows it
    placement: Placement | None = None

    @property
    def scan(self) -> Scan:
        return self.stored or Scan(self.pixels, "grey" if self.pixels.ndim == 2 else "RGB")

    @cached_property
    def alpha(self) -> Bytes | None:
        scan = self.scan
        if not scan.has_alpha:
            return None
        alpha = np.empty(self.shape, np.uint8)
        for band in bands(self.shape):
            alpha[band] = np.rint(255 * scan.tones(band)[..., -1].clip(0, 1))
        return alpha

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
    binarised: bool = False  # true if the page had more than two colours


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
