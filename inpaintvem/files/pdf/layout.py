"""Whether a page is a scan, of which images, and how that lies on the page."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from pikepdf import Dictionary, Matrix, Rectangle, Stream

from inpaintvem.files.page import Placement
from inpaintvem.files.pdf.content import Mark, marks_of
from inpaintvem.files.pdf.images import is_stencil, shape_of, stands_alone, with_masks
from inpaintvem.files.pdf.objects import inherited
from inpaintvem.files.turns import Turn

_PREVIEW_DPI = 150  # at which a page with no scan is shown

_LETTER = Rectangle(0, 0, 612, 792)
_UNIT_SQUARE = Rectangle(0, 0, 1, 1)
_LEAST_COVER = 0.5  # of a page with visible text or drawings, for its images to be a scan and not figures
_MOST_LOGO_COVER = 0.05  # of the scan, for other images to be stamps on it and not layers of it
_LEAST_SIDE = 8  # pixels of a scan; an image with fewer is a fill
_LONGEST_PREVIEW = 4000


@dataclass(frozen=True)
class Sheet:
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
    sheet: Sheet
    marks: list[Mark]
    images: list[Mark]  # that make up the scan; none if the page is no scan
    matrix: Matrix  # from the unit square of the scan to the page
    stored_shape: tuple[int, int]
    is_layered: bool = False

    @property
    def turn(self) -> Turn:
        seen = self.matrix @ self.sheet.to_seen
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
        whole = flips @ to_square @ self.matrix @ self.sheet.to_seen
        return Placement(np.reshape(whole.shorthand, (3, 2)).T, self.sheet.size)

    @property
    def dpi(self) -> tuple[float, float]:
        x, y = 72 / np.hypot(*self.placement.to_points[:, :2])
        return round(float(x), 2), round(float(y), 2)

    @property
    def area(self) -> Rectangle:
        return self.matrix.transform(_UNIT_SQUARE)

    @property
    def flattened(self) -> list[Mark]:
        """What the rendering of a layered page shows: its images, and the drawings under and between them."""
        last = self.images[-1].route
        return [mark for mark in self.marks if mark.kind in ("image", "drawing") and mark.route <= last]


def layout_of(page: Dictionary) -> Layout:
    sheet, marks = _sheet(page), marks_of(page)
    images = [mark for mark in marks if mark.kind == "image" and _cover(mark, sheet.box) > 0]
    pictures = [mark for mark in images if min(max(map(shape_of, with_masks(mark.image)))) >= _LEAST_SIDE]
    cover = sum(_cover(mark, sheet.box) for mark in pictures)
    if not pictures and any(mark.kind == "missing" for mark in marks):
        raise OSError("the image of a page is missing")
    has_more = any(
        mark.kind == "text" or (mark.kind == "drawing" and pictures and mark.route > pictures[0].route)
        for mark in marks
    )
    if not pictures or (has_more and cover < _LEAST_COVER):
        scale = min(_PREVIEW_DPI / 72 * sheet.unit, _LONGEST_PREVIEW / max(sheet.box.width, sheet.box.height))
        return Layout(sheet, marks, [], _onto(sheet.box), _pixels(sheet.box, scale, scale))
    main = max(images, key=lambda mark: (_cover(mark, sheet.box), mark.route))
    others = [mark for mark in images if mark is not main]
    are_logos = sum(_cover(mark, sheet.box) for mark in others) <= _MOST_LOGO_COVER * _cover(main, sheet.box)
    are_logos &= not any(is_stencil(mark.image) or mark.names == main.names for mark in others)
    if are_logos and isinstance(main.image, Stream) and stands_alone(main.image):
        return Layout(sheet, marks, [main], main.matrix, shape_of(main.image))
    boxes = [mark.matrix.transform(_UNIT_SQUARE) for mark in images]
    corners = np.array([(box.llx, box.lly, box.urx, box.ury) for box in boxes])
    area = _overlap(Rectangle(*corners[:, :2].min(axis=0), *corners[:, 2:].max(axis=0)), sheet.media)
    assert area is not None
    # The finest layer decides, unless it is a mere logo.
    deciding = [mark for mark in pictures if is_stencil(mark.image) or _cover(mark, sheet.box) > cover / 50]
    scales = [_scale(mark.matrix, part) for mark in deciding or pictures for part in with_masks(mark.image)]
    return Layout(sheet, marks, images, _onto(area), _pixels(area, *np.max(scales, axis=0)), is_layered=True)


def _sheet(page: Dictionary) -> Sheet:
    media = _box(inherited(page, "/MediaBox")) or _LETTER
    box = _overlap(_box(inherited(page, "/CropBox")) or media, media) or media
    rotation = int(inherited(page, "/Rotate") or 0) // 90 % 4 * 90
    return Sheet(media, box, rotation, abs(float(page.get("/UserUnit", 1))) or 1)


def _box(entry: Any) -> Rectangle | None:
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
