"""What the canvas draws over the page to explain it. Lengths are logical pixels."""

from collections.abc import Sequence

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QLinearGradient, QPainter, QPen, QPolygonF

from inpaintvem.gui.model.scene import CONFIDENCE_RAMP, DAMAGE_COLOUR, FIELD_RAMP
from inpaintvem.gui.restore.canvas.mesh_painter import INTACT_CELL_COLOUR
from inpaintvem.gui.theme import theme

_PLATE = QColor(24, 26, 32, 225)
_CENTRE = Qt.AlignmentFlag.AlignCenter
_MARGIN = 12


def draw_legend(painter: QPainter, bounds: QRectF, view: str) -> None:
    if view == "field":
        _colour_bar(painter, bounds, FIELD_RAMP, ("−1 ink", "0", "+1 paper"))
    elif view == "confidence":
        _colour_bar(painter, bounds, CONFIDENCE_RAMP, ("a guess", "", "sure"))
    elif view == "mesh":
        _swatches(
            painter, bounds, {"cells of the damage D": DAMAGE_COLOUR, "intact cells": INTACT_CELL_COLOUR}
        )


def draw_caption(painter: QPainter, text: str, x: float, side: int = 0) -> None:
    """At the top of the canvas: left of `x`, on it or right of it, as `side` is -1, 0 or 1."""
    width, height = painter.fontMetrics().horizontalAdvance(text) + 20, painter.fontMetrics().height() + 8
    plate = QRectF(x - width / 2 + side * (width / 2 + 10), _MARGIN, width, height)
    _plate(painter, plate)
    painter.drawText(plate, _CENTRE, text)


def draw_slider(painter: QPainter, bounds: QRectF, x: float) -> None:
    accent, middle = QColor(theme().look.button), bounds.center().y()
    draw_divide(painter, bounds, x)
    painter.setPen(QPen(QColor("white"), 2))
    painter.setBrush(accent)
    painter.drawEllipse(QPointF(x, middle), 16, 16)
    for side in (-1, 1):
        arrow = [QPointF(x + side * across, middle + down) for across, down in ((4, -5), (9, 0), (4, 5))]
        painter.drawPolyline(QPolygonF(arrow))


def draw_divide(painter: QPainter, bounds: QRectF, x: float) -> None:
    painter.fillRect(QRectF(x - 1, 0, 2, bounds.height()), QColor(theme().look.button))
    draw_caption(painter, "Before", x, -1)
    draw_caption(painter, "After", x, 1)


def _plate(painter: QPainter, plate: QRectF) -> None:
    painter.setPen(QColor(255, 255, 255, 50))
    painter.setBrush(_PLATE)
    painter.drawRoundedRect(plate, 7, 7)
    painter.setPen(QColor("white"))


def _colour_bar(
    painter: QPainter, bounds: QRectF, stops: Sequence[tuple[int, int, int]], marks: Sequence[str]
) -> None:
    height = painter.fontMetrics().height() + 32
    plate = QRectF(_MARGIN, bounds.bottom() - _MARGIN - height, 240, height)
    _plate(painter, plate)
    bar = QRectF(plate.x() + 12, plate.y() + 10, plate.width() - 24, 12)
    gradient = QLinearGradient(bar.topLeft(), bar.topRight())
    gradient.setStops([(place / (len(stops) - 1), QColor(*stop)) for place, stop in enumerate(stops)])
    flags = Qt.AlignmentFlag
    for text, side in zip(marks, (flags.AlignLeft, flags.AlignHCenter, flags.AlignRight), strict=True):
        painter.drawText(bar.adjusted(0, 16, 0, height), side, text)
    painter.setPen(QColor(255, 255, 255, 110))
    painter.setBrush(gradient)
    painter.drawRect(bar)


def _swatches(painter: QPainter, bounds: QRectF, colours: dict[str, tuple[int, int, int]]) -> None:
    widths = [painter.fontMetrics().horizontalAdvance(text) + 32 for text in colours]
    height = painter.fontMetrics().height() + 14
    plate = QRectF(_MARGIN, bounds.bottom() - _MARGIN - height, sum(widths) + 10, height)
    _plate(painter, plate)
    x = plate.x() + 12
    for (text, colour), width in zip(colours.items(), widths, strict=True):
        painter.fillRect(QRectF(x, plate.center().y() - 6, 12, 12), QColor(*colour))
        painter.drawText(QRectF(x + 18, plate.y(), width, height), Qt.AlignmentFlag.AlignVCenter, text)
        x += width
