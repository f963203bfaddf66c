"""Where the page lies on the screen. Screen lengths here are device pixels, so 100 % is exact on HiDPI."""

import math
from dataclasses import dataclass

import numpy as np

from c1vem.arrays import Ints
from inpaintvem.gui.model.shapes import Point
from inpaintvem.project.box import Box

MAX_ZOOM = 64.0
_STOPS = (
    *(1 / n for n in (128, 64, 32, 16, 12, 8, 6, 4, 3, 2, 1.5)),
    1,
    1.5,
    2,
    3,
    4,
    6,
    8,
    12,
    16,
    24,
    32,
    64,
)


@dataclass
class Viewport:
    shape: tuple[int, ...] = (1, 1)  # of the page
    width: int = 1
    height: int = 1
    zoom: float = 1.0
    x: float = 0.0  # of the page's corner; kept unrounded, so that zooming does not drift
    y: float = 0.0
    fitted: bool = True

    @property
    def origin(self) -> tuple[int, int]:
        return round(self.x), round(self.y)

    @property
    def fitting_zoom(self) -> float:
        margin = 0.05 * min(self.width, self.height)
        zoom = min((self.width - margin) / self.shape[1], (self.height - margin) / self.shape[0], MAX_ZOOM)
        return math.floor(zoom) if zoom >= 3 else zoom  # equal pixels, where that costs little room

    def to_page(self, x: float, y: float) -> Point:
        left, top = self.origin
        return (x - left) / self.zoom, (y - top) / self.zoom

    def to_screen(self, x: float, y: float) -> Point:
        left, top = self.origin
        return left + x * self.zoom, top + y * self.zoom

    def on_screen(self, box: Box) -> Box:
        """The device pixels whose centres fall in this part of the page."""
        left, top = self.origin
        sides = (math.ceil(side * self.zoom - 0.5) for side in box)
        return Box(*(side + shift for side, shift in zip(sides, (top, left, top, left), strict=True)))

    def on_page(self, screen: Box) -> Box:
        corners = [self.to_page(screen.left, screen.top), self.to_page(screen.right, screen.bottom)]
        return Box.around(corners).within(self.shape)

    def pixels_under(self, screen: Box) -> tuple[Ints, Ints]:
        """The page's row for each of these rows of the screen, and its column for each column."""
        left, top = self.origin
        rows = ((np.arange(screen.top, screen.bottom) - top + 0.5) / self.zoom).astype(np.intp)
        columns = ((np.arange(screen.left, screen.right) - left + 0.5) / self.zoom).astype(np.intp)
        return rows.clip(0, self.shape[0] - 1), columns.clip(0, self.shape[1] - 1)

    def resize(self, width: int, height: int) -> None:
        dx, dy = (width - self.width) / 2, (height - self.height) / 2
        self.width, self.height = max(width, 1), max(height, 1)
        if self.fitted:
            self.fit()
        else:
            self.pan(dx, dy)

    def fit(self) -> None:
        self.zoom, self.fitted = self.fitting_zoom, True
        self.x = (self.width - self.shape[1] * self.zoom) / 2
        self.y = (self.height - self.shape[0] * self.zoom) / 2

    def pan(self, dx: float, dy: float) -> None:
        """Moves the page, but never out of sight."""
        across, down = self.shape[1] * self.zoom, self.shape[0] * self.zoom
        kept_x, kept_y = min(across, self.width / 10), min(down, self.height / 10)
        self.x = min(max(self.x + dx, kept_x - across), self.width - kept_x)
        self.y = min(max(self.y + dy, kept_y - down), self.height - kept_y)
        self.fitted = False

    def zoom_to(self, zoom: float, about: Point | None = None) -> None:
        x, y = about or (self.width / 2, self.height / 2)
        zoom = min(max(zoom, min(self.fitting_zoom / 2, 1.0)), MAX_ZOOM)
        growth, self.zoom = zoom / self.zoom - 1, zoom
        self.pan((self.x - x) * growth, (self.y - y) * growth)

    def show(self, box: Box, screen: Box, most_zoom: float) -> None:
        """Puts this part of the page, with some of its surroundings, in the middle of that of the screen."""
        room = min(screen.shape[0] / (box.shape[0] + 24), screen.shape[1] / (box.shape[1] + 24)) / 1.25
        self.zoom, self.fitted = min(math.floor(room) or room, most_zoom), False
        self.x = (screen.left + screen.right - (box.left + box.right) * self.zoom) / 2
        self.y = (screen.top + screen.bottom - (box.top + box.bottom) * self.zoom) / 2

    def next_stop(self, direction: int) -> float:
        if direction > 0:
            return min((stop for stop in _STOPS if stop > self.zoom * 1.05), default=MAX_ZOOM)
        return max((stop for stop in _STOPS if stop < self.zoom / 1.05), default=self.zoom)
