"""Draws the page at a cost that follows the screen, however large the page is."""

import math
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QRect, Qt
from PySide6.QtGui import QImage, QPainter

from inpaintvem.files.page import Bytes
from inpaintvem.gui.model.scene import TINTS, Layer, Picture, Scene
from inpaintvem.gui.model.viewport import Viewport
from inpaintvem.project.box import Box

_TILE = 512
_EVEN_ZOOM = 3  # below it, a fractional zoom would draw equal strokes with visibly unequal widths


class _Tile(NamedTuple):
    picture: QImage
    zoom: float  # 0 once the pixels under it have changed


def to_rect(box: Box) -> QRect:
    return QRect(box.left, box.top, box.right - box.left, box.bottom - box.top)


def to_box(rect: QRect) -> Box:
    return Box(rect.y(), rect.x(), rect.y() + rect.height(), rect.x() + rect.width())


def to_image(picture: Picture, resample: Callable[[Bytes], Bytes] = lambda pixels: pixels) -> QImage:
    """An image that owns its pixels."""
    image = _converted(resample(picture.pixels), picture.palette, QImage.Format.Format_RGB32)
    if picture.tints is not None:
        tints = _converted(resample(picture.tints), TINTS, QImage.Format.Format_ARGB32_Premultiplied)
        with QPainter(image) as painter:
            painter.drawImage(0, 0, tints)
    return image


def _converted(pixels: Bytes, palette: list[int] | None, target: QImage.Format) -> QImage:
    pixels, formats = np.ascontiguousarray(pixels), QImage.Format
    plain = formats.Format_Grayscale8 if pixels.ndim == 2 else formats.Format_RGB888
    kind = formats.Format_Indexed8 if palette else plain
    image = QImage(pixels.data, pixels.shape[1], pixels.shape[0], pixels.strides[0], kind)
    if palette:
        image.setColorTable(palette)
    return image.convertToFormat(target)


class PagePainter:
    """Magnified, each screen pixel looks up its own page pixel. Otherwise tiles are averaged and kept.

    A tile that there is no time for is drawn roughly, and made good in a later frame.
    """

    def __init__(self, scene: Scene, viewport: Viewport) -> None:
        self._scene, self._viewport = scene, viewport
        self._tiles: dict[Layer, dict[Box, _Tile]] = {}

    def invalidate(self, box: Box) -> None:
        for tile in box.tiles(_TILE, self._viewport.shape):
            for tiles in self._tiles.values():
                if tile in tiles:
                    tiles[tile] = _Tile(tiles.pop(tile).picture, 0)

    def keep_only(self, *layers: Layer) -> None:
        visible = self._viewport.on_page(Box(0, 0, self._viewport.height, self._viewport.width))
        wanted = set(visible.tiles(_TILE, self._viewport.shape))
        self._tiles = {
            layer: {box: tile for box, tile in tiles.items() if box in wanted}
            for layer, tiles in self._tiles.items()
            if layer in layers
        }

    def paint(self, painter: QPainter, layer: Layer, area: QRect, deadline: float) -> QRect:
        """Returns the part of `area` that is still rough."""
        area = area & to_rect(self._viewport.on_screen(self._scene.page.whole))
        rough = QRect()
        if area.isEmpty():
            return rough
        if self._viewport.zoom >= _EVEN_ZOOM or self._viewport.zoom % 1 == 0:
            painter.drawImage(area.topLeft(), self._magnified(layer, to_box(area)))
            return rough
        tiles, zoom = self._tiles.setdefault(layer, {}), self._viewport.zoom
        refined = False
        for box in self._viewport.on_page(to_box(area)).tiles(_TILE, self._viewport.shape):
            target = to_rect(self._viewport.on_screen(box))
            if (part := target & area).isEmpty():
                continue
            if box not in tiles or tiles[box].zoom != zoom:
                if not refined or time.monotonic() < deadline:
                    tiles[box], refined = _Tile(self._averaged(layer, box, target), zoom), True
                else:
                    rough |= target
                    if box not in tiles:
                        tiles[box] = _Tile(self._sampled(layer, box), 0)
            painter.setClipRect(part)
            painter.drawImage(target, tiles[box].picture)
        painter.setClipping(False)
        return rough

    def _magnified(self, layer: Layer, screen: Box) -> QImage:
        rows, columns = self._viewport.pixels_under(screen)
        picture = self._scene.picture(layer, Box.around([(columns[0], rows[0]), (columns[-1], rows[-1])]))
        if self._viewport.zoom == 1:
            return to_image(picture)
        return to_image(picture, lambda each: each.take(columns - columns[0], 1).take(rows - rows[0], 0))

    def _averaged(self, layer: Layer, box: Box, target: QRect) -> QImage:
        image = to_image(self._scene.picture(layer, box))
        if (factor := math.ceil(self._viewport.zoom)) > 1:  # first to squares, so that only their edges blend
            image = image.scaled(image.size() * factor)
        return image.scaled(
            target.size(), Qt.AspectRatioMode.IgnoreAspectRatio, Qt.TransformationMode.SmoothTransformation
        )

    def _sampled(self, layer: Layer, box: Box) -> QImage:
        step = int(1 / self._viewport.zoom) + 1
        return to_image(self._scene.picture(layer, box), lambda each: each[::step, ::step])


class PreviewPainter(PagePainter):
    """For a page that has grown by being turned. It is drawn with its middle on that of the original."""

    def __init__(self, scene: Scene, original: Viewport) -> None:
        super().__init__(scene, Viewport(scene.page.shape))
        self._original = original

    def follow(self) -> QRect:
        """Moves with the original, and returns where the page now lies on the screen."""
        own, original = self._viewport, self._original
        own.width, own.height, own.zoom = original.width, original.height, original.zoom
        own.x = original.x - own.zoom * (own.shape[1] - original.shape[1]) / 2
        own.y = original.y - own.zoom * (own.shape[0] - original.shape[0]) / 2
        self.keep_only(*Layer)
        return to_rect(own.on_screen(self._scene.page.whole))
