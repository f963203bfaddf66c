"""Draws a restoration's meshes over the page, a few milliseconds at a time."""

from __future__ import annotations

import struct
import time
from collections.abc import Generator, Sequence
from dataclasses import astuple
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from PySide6.QtCore import QByteArray, QDataStream, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPainterPath, QPen

from c1vem.arrays import Floats, Ints
from inpaintvem.gui.model.scene import DAMAGE_COLOUR
from inpaintvem.gui.model.viewport import Viewport
from inpaintvem.pipeline import Progress

if TYPE_CHECKING:
    from c1vem.mesh.polygon import ConformingMesh, PolygonMesh

INTACT_CELL_COLOUR = (40, 110, 230)
_BLOCK = 48  # pixels
_PATH_ELEMENT = np.dtype([("kind", ">i4"), ("x", ">f8"), ("y", ">f8")])


class Block(NamedTuple):
    """Neighbouring cells of one kind."""

    path: QPainterPath
    bounds: QRectF
    cell_size: float
    in_damage: bool


def outline(meshes: Sequence[ConformingMesh]) -> Generator[Progress, None, list[Block]]:
    blocks = []
    for number, conforming in enumerate(meshes):
        if number % 64 == 0:
            yield Progress(number / len(meshes), "Drawing the mesh")
        mesh = conforming.mesh
        column, row = (mesh.vertices[mesh.corners[mesh.offsets[:-1]]] // _BLOCK).astype(np.int64).T
        keys = (row << 32) + 2 * column + conforming.in_damage
        order = np.argsort(keys, kind="stable")
        for cells in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1) if len(order) else ():
            path, size = _path(mesh, cells)
            blocks.append(Block(path, path.controlPointRect(), size, bool(conforming.in_damage[cells[0]])))
    return sorted(blocks, key=lambda block: block.in_damage)


def _path(mesh: PolygonMesh, cells: Ints) -> tuple[QPainterPath, float]:
    """The cells' closed outlines and their mean side. Qt's stream format takes them all in one call."""
    points: Floats = mesh.vertices[mesh.corners[mesh.corners_of(cells)]]
    ends = np.cumsum(mesh.corner_counts[cells])
    starts = ends - mesh.corner_counts[cells]
    side = float(np.hypot(*(points[starts] - points[starts + 1]).T).mean())
    points = np.insert(points, ends, points[starts], axis=0)
    elements = np.ones(len(points), _PATH_ELEMENT)  # 1 draws a line to the point, 0 moves to it
    elements["x"], elements["y"] = points.T
    elements["kind"][starts + np.arange(len(cells))] = 0
    packed = QByteArray(struct.pack(">i", len(points)) + elements.tobytes() + struct.pack(">ii", 0, 1))
    path = QPainterPath()
    QDataStream(packed) >> path
    return path, side


class MeshPainter:
    def __init__(self, blocks: list[Block], viewport: Viewport) -> None:
        self._blocks, self._viewport = blocks, viewport
        self._drawn_for: tuple[object, ...] = ()
        self._picture = QImage()
        self._next = 0

    def paint(self, painter: QPainter, deadline: float) -> bool:
        """Tells whether the picture is complete."""
        viewport = self._viewport
        if self._drawn_for != astuple(viewport):
            self._drawn_for, self._next = astuple(viewport), 0
            self._picture = QImage(viewport.width, viewport.height, QImage.Format.Format_ARGB32_Premultiplied)
            self._picture.fill(Qt.GlobalColor.transparent)
        if self._next < len(self._blocks):
            with QPainter(self._picture) as cells:
                self._draw_more(cells, deadline)
        painter.drawImage(0, 0, self._picture)
        return self._next == len(self._blocks)

    def _draw_more(self, painter: QPainter, deadline: float) -> None:
        viewport = self._viewport
        visible = QRectF(
            *viewport.to_page(0, 0), viewport.width / viewport.zoom, viewport.height / viewport.zoom
        )
        painter.translate(viewport.origin[0] + 0.5, viewport.origin[1] + 0.5)
        painter.scale(viewport.zoom, viewport.zoom)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for block in self._blocks[self._next :]:
            self._next += 1
            if block.bounds.intersects(visible):
                colour = DAMAGE_COLOUR if block.in_damage else INTACT_CELL_COLOUR
                legible = block.cell_size * viewport.zoom >= 3  # closer lines would be a solid patch
                painter.fillPath(
                    block.path, QColor(*colour, (70 if block.in_damage else 24) + 70 * (not legible))
                )
                if legible:
                    painter.strokePath(block.path, QPen(QColor(*colour, 170), 0))
                if time.monotonic() > deadline:
                    return
