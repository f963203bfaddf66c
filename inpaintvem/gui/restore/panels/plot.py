"""The convergence plot."""

import math
from collections.abc import Iterable

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QWidget

from inpaintvem.gui.theme import theme
from inpaintvem.gui.widgets import plain_tip

_MOST_POINTS = 240
_FLOOR = 1e-12


class ConvergencePlot(QWidget):
    """The field's change at each step, on a log scale. Drawn here, since pyqtgraph is slow to import."""

    def __init__(self) -> None:
        super().__init__(accessibleName="Convergence plot")
        self.setToolTip(plain_tip("The root mean square change of the field in the damage, at each step."))
        self.setFixedHeight(104)
        self.changes: list[float] = []

    def show_changes(self, changes: Iterable[float]) -> None:
        self.changes = list(changes)
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        look, count, flags = theme().look, len(self.changes), Qt.AlignmentFlag
        stride = max(1, math.ceil(count / _MOST_POINTS))
        logs = [math.log10(max(_FLOOR, *self.changes[at : at + stride])) for at in range(0, count, stride)]
        low = math.floor(min(logs, default=-3))
        high = max(math.ceil(max(logs, default=0)), low + 1)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QColor(look.border))
            painter.setBrush(QColor(look.surface))
            painter.drawRoundedRect(QRectF(self.rect()).adjusted(0.5, 0.5, -0.5, -0.5), 6, 6)
            font = painter.font()
            font.setPointSizeF(font.pointSizeF() * 0.88)
            painter.setFont(font)
            line, left = painter.fontMetrics().height(), painter.fontMetrics().horizontalAdvance("1e-10") + 10
            axes = QRectF(self.rect()).adjusted(left, line + 14, -10, -12)
            for power, y in ((high, axes.top()), (low, axes.bottom())):
                painter.setPen(QColor(look.border))
                painter.drawLine(QPointF(axes.left(), y), QPointF(axes.right(), y))
                painter.setPen(QColor(look.muted))
                painter.drawText(
                    QRectF(0, y - line / 2, left - 5, line), flags.AlignRight, f"1e{power}" if power else "1"
                )
            heading = QRectF(10, 5, self.width() - 20, line)
            painter.drawText(heading, flags.AlignLeft, "Change per step")
            painter.drawText(heading, flags.AlignRight, f"step {count}")
            across, up = axes.width() / max(len(logs) - 1, 1), axes.height() / (high - low)
            points = [
                QPointF(axes.left() + at * across, axes.bottom() - (y - low) * up)
                for at, y in enumerate(logs)
            ]
            painter.setPen(QPen(QColor(look.accent), 1.6))
            painter.drawPolyline(QPolygonF(points))
            if points:
                painter.drawEllipse(points[-1], 2, 2)
