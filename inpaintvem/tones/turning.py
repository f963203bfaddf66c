"""Turns a page by a small angle, on a sheet that is large enough to cut nothing off."""

from dataclasses import replace
from typing import Any, NamedTuple, overload

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from c1vem.arrays import Bools, Floats, Ints
from inpaintvem.files.page import Bilevel, Metadata, Page
from inpaintvem.files.pixels import page_from_scan, scan_from_bilevel
from inpaintvem.files.scan import Scan
from inpaintvem.tones.binarise import binarise, two_colours
from inpaintvem.tones.levels import blurred, widened
from inpaintvem.tones.samples import continuous

_MAP_TAGS = (33550, 33922, 34264)  # GeoTIFF's scale, tie points and matrix, which name the old pixels
_RIM = 2  # pixels of paper round the page, so that its own edge is interpolated too
_SMOOTHING = 0.7  # pixels; it evens out the steps of a bilevel outline, which turning would double
_SCREEN_CELL, _SCREEN_SHARE = 8, 0.2  # a dithered tone has so many lone pixels in a cell of this side
_NEIGHBOURS = [(down, across) for down in (-1, 0, 1) for across in (-1, 0, 1) if down or across]


class Turn(NamedTuple):
    """Where the points of a page go. A pixel's middle is at (column + ½, row + ½)."""

    matrix: Floats  # 3 × 3, from the page's (x, y, 1) to the turned page's
    shape: tuple[int, int]  # of the turned page

    @classmethod
    def of(cls, shape: tuple[int, ...], degrees: float, dpi: tuple[float, float] | None = None) -> "Turn":
        aspect = dpi[0] / dpi[1] if dpi else 1
        cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
        linear, size = np.array([[cos, sin * aspect], [-sin / aspect, cos]]), np.array(shape[1::-1])
        # Growing by an even number keeps the page's middle on the same grid.
        turned = size + 2 * np.ceil((np.abs(linear) @ size - size) / 2 - 1e-6).astype(int)
        matrix = np.eye(3)
        matrix[:2] = np.column_stack([linear, (turned - linear @ size) / 2])
        return cls(matrix, (int(turned[1]), int(turned[0])))

    def resampled(self, plane: NDArray[Any], fill: Any, method: Image.Resampling) -> NDArray[Any]:
        """Of bytes or 32-bit floats."""
        back = np.linalg.inv(self.matrix)[:2]
        back[:, 2] += _RIM
        image = Image.fromarray(np.pad(plane, _RIM, constant_values=fill))
        size, terms = self.shape[::-1], back.ravel().tolist()
        return np.asarray(image.transform(size, Image.Transform.AFFINE, terms, method, fillcolor=fill))

    def pixels(self, rows: Ints, columns: Ints) -> Ints:
        """The rows and columns in which these pixels' middles land."""
        x, y = self.matrix[:2, :2] @ [columns + 0.5, rows + 0.5] + self.matrix[:2, 2:]
        return np.array([y, x]).astype(np.intp)


@overload
def turn(page: Page, degrees: float) -> Page: ...
@overload
def turn(page: Bilevel, degrees: float) -> Bilevel: ...
def turn(page: Page | Bilevel, degrees: float) -> Page | Bilevel:
    """The page turned anticlockwise, with its paper's colour in the new corners. Two colours stay two."""
    if not degrees:
        return page
    motion = Turn.of(page.shape if isinstance(page, Page) else page.white.shape, degrees, page.metadata.dpi)
    metadata = _without_map(page.metadata)
    if isinstance(page, Bilevel):
        return replace(page, white=_turned_bits(page.white, motion), metadata=metadata)
    if (page.alpha is None or page.alpha.min() == 255) and two_colours(page):
        scan = scan_from_bilevel(turn(binarise(page), degrees))
    else:
        scan = _turned_scan(continuous(page), motion)
    return replace(page_from_scan(scan, metadata), notes=page.notes, warnings=page.warnings)


def _without_map(metadata: Metadata) -> Metadata:
    return replace(
        metadata, tags={tag: entry for tag, entry in metadata.tags.items() if tag not in _MAP_TAGS}
    )


def _surround(plane: NDArray[Any]) -> Any:
    """The median of the page's rim and of the whole, alike: black for a black surround, else the paper."""
    rows, columns = (np.linspace(0, side - 1, 64).astype(int) for side in plane.shape)
    grid = plane[np.ix_(rows, columns)]
    rim = np.concatenate([grid[0], grid[-1], grid[:, 0], grid[:, -1]]).repeat(16)
    return np.sort(np.concatenate([rim, grid.ravel()]))[grid.size].item()


def _turned_scan(scan: Scan, motion: Turn) -> Scan:
    def turned(plane: NDArray[Any]) -> NDArray[Any]:
        return motion.resampled(plane, _surround(plane), Image.Resampling.BICUBIC)

    source = np.atleast_3d(scan.samples)
    samples = np.empty((*motion.shape, source.shape[2]), source.dtype)
    (low, top), colours = sorted((scan.black, scan.white)), scan.channels - 1
    # Or the colour under transparent pixels would show at their edge.
    weighted = scan.has_alpha and not scan.premultiplied and source[..., colours].min() < top
    cover = source[..., colours].astype(np.float32) / np.float32(top) + np.float32(1e-4) if weighted else None
    turned_cover = None if cover is None else np.maximum(turned(cover), 1e-4)
    for channel in range(source.shape[2]):
        plane = source[..., channel]
        if cover is not None and channel < colours:
            levels = turned(plane.astype(np.float32) * cover) / turned_cover
        else:
            levels = turned(plane if plane.dtype == np.uint8 else plane.astype(np.float32))
        if levels.dtype != np.uint8:
            levels = levels.clip(min(np.nanmin(plane), low), max(np.nanmax(plane), top), dtype=float)
            levels = levels if plane.dtype.kind == "f" else np.rint(levels)
        samples[..., channel] = levels
    return replace(scan, samples=samples.reshape(*motion.shape, *scan.samples.shape[2:]))


def _turned_bits(white: Bools, motion: Turn) -> Bools:
    """Outlines are interpolated, hairlines and dots are carried over, and dithering keeps its tone."""
    paper = bool(_surround(white))
    ink = white != paper
    thin_ink, thin_paper = _thin(ink), _thin(~ink)
    screen = _screened(thin_ink | thin_paper)
    levels = ink.astype(np.uint8) * np.uint8(255)
    smooth = np.where(widened(thin_ink | thin_paper), levels, blurred(levels, _SMOOTHING))
    turned = motion.resampled(smooth, 0, Image.Resampling.BILINEAR) > 127
    if screen.any():
        nearest = motion.resampled(
            ink.view(np.uint8) + 2 * screen.view(np.uint8), 0, Image.Resampling.NEAREST
        )
        np.copyto(turned, nearest == 3, where=nearest > 1)
    rows, columns = np.nonzero(thin_ink & ~screen)
    landed, padded = motion.pixels(rows, columns), np.pad(ink, 1)
    turned[*landed] = True
    for down, across in _NEIGHBOURS:  # what touched must still touch
        linked = padded[rows + 1 + down, columns + 1 + across]
        here, there = landed[:, linked], motion.pixels(rows[linked] + down, columns[linked] + across)
        turned[*there] = True
        turned[*((here + there) // 2)[:, np.abs(here - there).max(axis=0) > 1]] = True
    return turned != paper


def _thin(chosen: Bools) -> Bools:
    """The pixels that are in no square of two by two."""
    squares = np.pad(chosen[1:, 1:] & chosen[1:, :-1] & chosen[:-1, 1:] & chosen[:-1, :-1], 1)
    return chosen & ~(squares[1:, 1:] | squares[1:, :-1] | squares[:-1, 1:] | squares[:-1, :-1])


def _screened(thin: Bools) -> Bools:
    """Where thin pixels are dense over an area broader than a line of small print."""
    shares = np.asarray(Image.fromarray(thin.view(np.uint8) * np.uint8(255)).reduce(_SCREEN_CELL))
    cells = widened(~widened(shares < 255 * _SCREEN_SHARE))
    return cells.repeat(_SCREEN_CELL, 0).repeat(_SCREEN_CELL, 1)[: thin.shape[0], : thin.shape[1]]
