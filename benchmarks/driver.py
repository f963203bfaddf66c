"""Works the window through real events, for the benchmark and the manual's pictures."""

import time
from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtCore import QEventLoop, QPoint, Qt, QTimer
from PySide6.QtTest import QTest

from inpaintvem.gui.model.shapes import Point
from inpaintvem.gui.window import MainWindow


def wait(condition: Callable[[], object]) -> None:
    loop, timer = QEventLoop(), QTimer(interval=3)
    timer.timeout.connect(lambda: condition() and loop.quit())
    timer.start()
    loop.exec()


def pause(seconds: float) -> None:
    until = time.perf_counter() + seconds
    wait(lambda: time.perf_counter() >= until)


class Driver:
    def __init__(self, window: MainWindow) -> None:
        self.window, self.controller = window, window.restore_tab.controller
        self.state, self.canvas = self.controller.state, self.controller.layout.canvas

    def settle(self) -> None:
        """Until all that was asked for is on the screen."""
        wait(lambda: not self.state.is_busy and self.controller.queue.is_idle and self.canvas.is_complete)

    def open(self, path: Path) -> None:
        self.state.show(None)
        self.controller.opener.open_file(path)
        self.settle()

    def command(self, name: str) -> None:
        self.window.commands[name].trigger()
        self.settle()

    def centre_on(self, point: Point, zoom: float) -> None:
        viewport = self.canvas.viewport
        viewport.zoom_to(zoom, None)
        x, y = viewport.to_screen(*point)
        viewport.pan(viewport.width / 2 - x, viewport.height / 2 - y)
        self.canvas.zoom_to(zoom)
        self.settle()

    def place(self, point: Point) -> QPoint:
        """Where in the window this point of the page is."""
        return self.canvas.mapTo(self.window, self.canvas.from_page(point)).toPoint()

    def drag(
        self,
        places: Sequence[QPoint],
        button: Qt.MouseButton = Qt.MouseButton.LeftButton,
        after_move: Callable[[], object] = lambda: pause(0.008),
    ) -> None:
        handle = self.window.windowHandle()
        QTest.mousePress(handle, button, pos=places[0])
        for place in places:
            QTest.mouseMove(handle, place)
            after_move()
        QTest.mouseRelease(handle, button, pos=places[-1])
