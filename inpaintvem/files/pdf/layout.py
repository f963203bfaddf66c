"""Whether a page is a scan, of which images, and how that lies on the page."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from pikepdf import Dictionary, Matrix, Rectangle

from inpaintvem.files.page import Placement
from inpaintvem.files.pdf.content import Mark
from inpaintvem.files.pdf.images import depth_of, is_opaque, is_stencil, shape_of, with_masks
from inpaintvem.files.pdf.objects import inherited, inverse
from inpaintvem.files.pdf.tiles import Tile, tiling
from inpaintvem.files.turns import Turn

_PREVIEW_DPI = 150  # at which a page with no scan is shown

_LETTER = Rectangle(0, 0, 612, 792)
_UNIT_SQUARE = Rectangle(0, 0, 1, 1)
_LEAST_COVER = 0.5  # of a page with visible text or drawings, for its images to be a scan and not figures
_MOST_LOGO_COVER = 0.05  # of the scan, for other images to be stamps on it and not layers of it
_LEAST_SIDE = 8  # pixels of a scan; an image with fewer is a fill
_LEAST_AREA = 1  # square points of a layer; an image with less is a fleck, and is left as it is
_LEAST_FINE_COVER = 0.002  # of the scan, for stencils to set its resolution
_INSET = 0.01  # pixels; a renderer widens an image to every pixel that it touches
_LONGEST_PREVIEW = 4000


@dataclass(frozen=True)
class Frame:
    """A page's size and turn."""

    media: Rectangle
    box: Rectangle  # the part that is shown
    rotation: int
    unit: float  # in points

    @property
    def size(self) -> tuple[float, float]:
        """Width and height in points, as seen."""
        size = self.box.width * self.unit, self.box.height * self.unit
        return size[::-1] if self.rotation % 180 else size

    @property
    def to_seen(self) -> Matrix:
        """From the page's coordinates to points from the top left corner as seen."""
        turned = {0: (1, 0, 0, -1), 90: (0, 1, 1, 0), 180: (-1, 0, 0, 1), 270: (0, -1, -1, 0)}[self.rotation]
        a, b, c, d = (self.unit * entry for entry in turned)
        corner = Matrix(a, b, c, d, 0, 0).transform(self.box)
        return Matrix(a, b, c, d, -corner.llx, -corner.lly)


@dataclass(frozen=True)
class Layout:
    frame: Frame
    marks: list[Mark]
    images: list[Mark]  # that make up the scan; none if the page is no scan
    matrix: Matrix  # from the unit square of the scan to the page
    stored_shape: tuple[int, int]
    tiles: tuple[Tile, ...] = ()  # if the images lie side by side on one grid of pixels

    @property
    def is_layered(self) -> bool:
        return bool(self.images) and not self.tiles

    @property
    def looks_empty(self) -> bool:
        return sum(_cover(mark, self.frame.box) for mark in self.images) < _LEAST_FINE_COVER

    @property
    def has_hidden_text(self) -> bool:
        """Text that is invisible, or lies under the scan."""
        under = {mark.kind for mark in self.marks if mark.route < self.images[0].route}
        return ("text" in under and is_opaque(self.images[0].image)) or any(
            mark.kind == "hidden text" for mark in self.marks
        )

    @property
    def turn(self) -> Turn:
        seen = self.matrix @ self.frame.to_seen
        (along_x, along_y), (down_x, down_y) = (seen.a, seen.b), (-seen.c, -seen.d)
        if abs(along_y) > abs(along_x):
            return Turn(True, along_y < 0, down_x < 0)
        return Turn(False, down_y < 0, along_x < 0)

    @property
    def shape(self) -> tuple[int, int]:
        return self.turn.shape(self.stored_shape)

    @property
    def placement(self) -> Placement:
        (rows, columns), turn = self.shape, self.turn
        flips = Matrix(1 / columns, 0, 0, 1 / rows, 0, 0)
        flips = flips @ Matrix(-1, 0, 0, 1, 1, 0) if turn.flip_columns else flips
        flips = flips @ Matrix(1, 0, 0, -1, 0, 1) if turn.flip_rows else flips
        to_square = Matrix(0, -1, 1, 0, 0, 1) if turn.transpose else Matrix(1, 0, 0, -1, 0, 1)
        whole = flips @ to_square @ self.matrix @ self.frame.to_seen
        return Placement(np.reshape(whole.shorthand, (3, 2)).T, self.frame.size)

    @property
    def dpi(self) -> tuple[float, float]:
        x, y = 72 / np.hypot(*self.placement.to_points[:, :2])
        return round(float(x), 2), round(float(y), 2)

    @property
    def area(self) -> Rectangle:
        return self.matrix.transform(_UNIT_SQUARE)

    @property
    def toned_shape(self) -> tuple[int, int]:
        """The pixels that the area has at the resolution of the finest layer in greys or colours."""
        scales = [_scale(mark.matrix, mark.image) for mark in self.images if depth_of(mark.image) > 1]
        return _pixels(self.area, *np.max([(0, 0), *scales], axis=0))

    @property
    def flattened(self) -> list[Mark]:
        """What the rendering of a layered page shows: its images, and the drawings under and between them."""
        last = self.images[-1].route
        shown = [mark for mark in self.marks if mark.kind in ("image", "drawing") and mark.route <= last]
        return [self._on_whole_pixels(mark) if mark.kind == "image" else mark for mark in shown]

    def _on_whole_pixels(self, mark: Mark) -> Mark:
        """Moved by less than a pixel, so that a layer of the rendering's resolution is not resampled."""
        to_pixels = inverse(self.matrix) @ Matrix().scaled(*self.stored_shape[::-1])
        placed = mark.matrix @ to_pixels
        box, is_sideways = placed.transform(_UNIT_SQUARE), abs(placed.b) > abs(placed.a)
        skew = (placed.a, placed.d) if is_sideways else (placed.b, placed.c)
        size = np.array([box.width, box.height])
        if max(map(abs, skew)) > 0.5 or size.min() < 1:
            return mark
        own = np.array(max(map(shape_of, with_masks(mark.image))))[:: 1 if is_sideways else -1]
        width, height = np.where(abs(size - own) <= 1, own, np.rint(size)) - 2 * _INSET
        whole = Matrix(width, 0, 0, height, round(box.llx) + _INSET, round(box.lly) + _INSET)
        move = to_pixels @ inverse(_onto(box)) @ whole @ inverse(to_pixels)
        return mark._replace(nudge=mark.matrix @ move @ inverse(mark.matrix))


def layout_of(page: Dictionary, marks: list[Mark]) -> Layout:
    frame = frame_of(page)
    images = [mark for mark in marks if mark.kind == "image" and _cover(mark, frame.box) > 0]
    least = min(_LEAST_AREA / math.prod(frame.size), _LEAST_FINE_COVER)
    images = [mark for mark in images if _cover(mark, frame.box) > least] or images
    pictures = [mark for mark in images if _is_picture(mark)]
    cover = sum(_cover(mark, frame.box) for mark in pictures)
    if not pictures and any(mark.kind == "missing" for mark in marks):
        raise OSError("the image of a page is missing")
    has_more = any(
        mark.kind == "text" or (mark.kind == "drawing" and pictures and mark.route > pictures[0].route)
        for mark in marks
    )
    if not pictures or (has_more and cover < _LEAST_COVER):
        scale = min(_PREVIEW_DPI / 72 * frame.unit, _LONGEST_PREVIEW / max(frame.box.width, frame.box.height))
        return Layout(frame, marks, [], _onto(frame.box), _pixels(frame.box, scale, scale))
    main = max(images, key=lambda mark: _cover(mark, frame.box))
    if grid := tiling(main, images):
        tiled = [mark for tile in grid.tiles for mark in (tile.mark, tile.patch) if mark]
        routes = {mark.route for mark in tiled}
        others = [mark for mark in images if mark.route not in routes]
        most = _MOST_LOGO_COVER * sum(_cover(tile.mark, frame.box) for tile in grid.tiles)
        are_logos = sum(_cover(mark, frame.box) for mark in others) <= most
        # Over a scan in tones, stencils are its print, however little there is of that.
        has_print = any(is_stencil(mark.image) for mark in others)
        if are_logos and (depth_of(main.image) == 1 or not has_print):
            return Layout(frame, marks, tiled, grid.matrix, grid.shape, grid.tiles)
    boxes = [mark.matrix.transform(_UNIT_SQUARE) for mark in images]
    corners = np.array([(box.llx, box.lly, box.urx, box.ury) for box in boxes])
    area = _overlap(Rectangle(*corners[:, :2].min(axis=0), *corners[:, 2:].max(axis=0)), frame.media)
    assert area is not None
    return Layout(frame, marks, images, _onto(area), _pixels(area, *_finest_scale(pictures, frame.box)))


def _is_picture(mark: Mark) -> bool:
    """As opposed to a fill or a gradient, which is a few pixels drawn large. A strip may be thin, though."""
    image = max(with_masks(mark.image), key=shape_of)
    shape, scale = shape_of(image), _scale(mark.matrix, image)
    return min(shape) >= _LEAST_SIDE or (max(shape) >= _LEAST_SIDE and max(scale) < 2 * min(scale))


def _finest_scale(pictures: list[Mark], box: Rectangle) -> tuple[float, float]:
    """That of the finest layers, unless they are a mere logo or a few flecks."""
    covers = np.array([_cover(mark, box) for mark in pictures])
    scales = np.array([np.max([_scale(m.matrix, part) for part in with_masks(m.image)], 0) for m in pictures])
    counts = np.array([is_stencil(mark.image) for mark in pictures]) | (covers > covers.sum() / 50)
    covers = covers * counts if covers[counts].sum() > _LEAST_FINE_COVER * covers.sum() else covers
    order = np.argsort(-scales.prod(axis=1))
    enough = np.cumsum(covers[order]) > _LEAST_FINE_COVER * covers.sum()
    x_scale, y_scale = scales[order[enough & (covers[order] > 0)]].max(axis=0)
    return x_scale, y_scale


def frame_of(page: Dictionary) -> Frame:
    media = box_of(inherited(page, "/MediaBox")) or _LETTER
    box = _overlap(box_of(inherited(page, "/CropBox")) or media, media) or media
    rotation = int(inherited(page, "/Rotate") or 0) // 90 % 4 * 90
    return Frame(media, box, rotation, abs(float(page.get("/UserUnit", 1))) or 1)


def box_of(entry: Any) -> Rectangle | None:
    try:
        x0, y0, x1, y1 = map(float, entry)
    except (TypeError, ValueError):
        return None
    return Rectangle(min(x0, x1), min(y0, y1), max(x0, x1), max(y0, y1)) if x0 != x1 and y0 != y1 else None


def _overlap(one: Rectangle, other: Rectangle) -> Rectangle | None:
    left, bottom = max(one.llx, other.llx), max(one.lly, other.lly)
    right, top = min(one.urx, other.urx), min(one.ury, other.ury)
    return Rectangle(left, bottom, right, top) if left < right and bottom < top else None


def _cover(mark: Mark, box: Rectangle) -> float:
    """The share of the box that an image's bounds take."""
    matrix = mark.matrix
    shown = (
        _overlap(matrix.transform(_UNIT_SQUARE), box) if matrix.a * matrix.d != matrix.b * matrix.c else None
    )
    return shown.width * shown.height / (box.width * box.height) if shown else 0


def _onto(box: Rectangle) -> Matrix:
    return Matrix(box.width, 0, 0, box.height, box.llx, box.lly)


def _scale(matrix: Matrix, image: Any) -> tuple[float, float]:
    """Pixels per unit, along the page's x and y."""
    rows, columns = shape_of(image)
    scale = columns / math.hypot(matrix.a, matrix.b), rows / math.hypot(matrix.c, matrix.d)
    return scale[::-1] if abs(matrix.b) > abs(matrix.a) else scale


def _pixels(box: Rectangle, x_scale: float, y_scale: float) -> tuple[int, int]:
    return max(1, round(box.height * y_scale)), max(1, round(box.width * x_scale))
