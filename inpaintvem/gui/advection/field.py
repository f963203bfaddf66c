"""The field, with the velocity over it and a colour bar beside it."""

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QSizePolicy, QWidget

from c1vem.arrays import Floats
from inpaintvem.advection.pictures import PALETTE, Levels
from inpaintvem.gui.theme import theme

_MARGIN, _BAR, _BAR_ROOM = 12, 10, 48
_ARROW_TIME = 0.055  # an arrow is the way that the flow goes in this time
_ARROW_COLOUR = QColor("#f2643c")  # stands out from both ends of the palette
_BARB = 0.32 * np.exp(0.45j)
_COLOURS = [QColor(*colour).rgb() for colour in PALETTE.tolist()]


class FieldView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("The phase field c")
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setMinimumSize(160, 120)
        self.picture: Levels | None = None
        self._image = QImage()
        self._bar = _indexed(np.arange(255, -1, -1, dtype=np.uint8)[:, None])
        self._arrows: Floats = np.empty((0, 4))
        self._with_arrows = True

    def show_picture(self, picture: Levels | None) -> None:
        self.picture, self._image = picture, QImage() if picture is None else _indexed(picture)
        self.update()

    def set_arrows(self, arrows: Floats) -> None:
        self._arrows = arrows[np.hypot(arrows[:, 2], arrows[:, 3]) > 0.02]
        self.update()

    def show_arrows(self, shown: bool) -> None:
        self._with_arrows = shown
        self.update()

    def square(self) -> QRectF:
        """Where the unit square is drawn."""
        side = min(self.width() - _BAR_ROOM, self.height()) - 2 * _MARGIN
        return QRectF((self.width() - _BAR_ROOM - side) // 2, (self.height() - side) // 2, side, side)

    def paintEvent(self, event: QPaintEvent) -> None:
        look, square = theme().look, self.square()
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(look.backdrop))
            if self.picture is None:
                return
            painter.setRenderHints(
                QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform
            )
            painter.drawImage(square, self._image)
            bar = QRectF(square.right() + _MARGIN, square.top(), _BAR, square.height())
            painter.drawImage(bar, self._bar)
            painter.setPen(QColor(look.text))
            labels, align = bar.adjusted(_BAR + 5, 0, _BAR_ROOM, 0), Qt.AlignmentFlag
            for text, place in (("+1", align.AlignTop), ("c", align.AlignVCenter), ("−1", align.AlignBottom)):
                painter.drawText(labels, place, text)
            if self._with_arrows:
                painter.setPen(QPen(_ARROW_COLOUR, 1.4, c=Qt.PenCapStyle.RoundCap))
                painter.drawLines(self._arrow_lines(square))

    def _arrow_lines(self, square: QRectF) -> list[QLineF]:
        def point(z: complex) -> QPointF:
            return QPointF(
                square.left() + z.real * square.width(), square.bottom() - z.imag * square.height()
            )

        lines = []
        for x, y, across, upward in self._arrows.tolist():
            shaft = _ARROW_TIME * complex(across, upward)
            tip = complex(x, y) + shaft / 2
            lines += [QLineF(point(tip), point(tip - shaft * part)) for part in (1, _BARB, _BARB.conjugate())]
        return lines


def _indexed(levels: Levels) -> QImage:
    height, width = levels.shape
    data = levels.tobytes()
    image = QImage(data, width, height, width, QImage.Format.Format_Indexed8)
    image.setColorTable(_COLOURS)
    return image.convertToFormat(QImage.Format.Format_RGB32)
