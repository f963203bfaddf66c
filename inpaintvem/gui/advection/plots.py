"""Mass and energy against time."""

import numpy as np
from pyqtgraph import InfiniteLine, PlotWidget, mkPen
from PySide6.QtWidgets import QWidget

from c1vem.arrays import Floats
from inpaintvem.gui.theme import theme
from inpaintvem.gui.widgets import column, label, row


class Plot(QWidget):
    """One figure's curve, with a line at the time on show and the figure's value there."""

    def __init__(self, title: str, number_format: str) -> None:
        super().__init__()
        self._format = number_format
        self._times: Floats = np.empty(0)
        self._values: Floats = np.empty(0)
        self.value = label(role="muted")
        self._canvas = PlotWidget(enableMenu=False)
        self._canvas.setAccessibleName(f"{title} against time")
        self._canvas.setMinimumSize(220, 110)
        self._canvas.setMouseEnabled(False, False)
        self._canvas.hideButtons()
        self._axes = [self._canvas.getAxis(side) for side in ("left", "bottom")]
        self._axes[0].setWidth(62)
        for axis in self._axes:
            axis.enableAutoSIPrefix(False)
            axis.setTickDensity(0.6)
            axis.setStyle(maxTickLevel=0, hideOverlappingLabels=True)
        self._canvas.setLabel("bottom", "t")
        self.curve = self._canvas.plot(antialias=True)
        self._cursor = InfiniteLine()
        self._canvas.addItem(self._cursor, ignoreBounds=True)
        self.setLayout(column(row(label(title, "heading"), None, self.value), self._canvas))
        self._restyle()
        theme().changed.connect(self._restyle)

    def clear(self) -> None:
        self.show_curve(np.empty(0), np.empty(0))

    def show_curve(self, times: Floats, values: Floats) -> None:
        self._times, self._values = times, values
        self.curve.setData(times, values)
        for axis in self._axes:
            axis.setStyle(showValues=bool(len(times)))

    def point_at(self, time: float) -> None:
        known = bool(len(self._times))
        self._cursor.setPos(time)
        self._cursor.setVisible(known)
        self.value.setText(format(np.interp(time, self._times, self._values), self._format) if known else "")

    def _restyle(self) -> None:
        look = theme().look
        self._canvas.setBackground(look.window)
        self.curve.setPen(mkPen(look.accent, width=2))
        self._cursor.setPen(mkPen(look.muted))
        for axis in self._axes:
            axis.setPen(look.disabled)
            axis.setTextPen(look.muted)
