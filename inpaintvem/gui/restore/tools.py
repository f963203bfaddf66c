"""Turns presses and drags, in the page's coordinates, into edits."""

import math
from collections.abc import Iterable

from PySide6.QtCore import QObject, Signal

from inpaintvem.gui.commands import COMMANDS, plain_text
from inpaintvem.gui.model import shapes
from inpaintvem.gui.model.open_page import Pen
from inpaintvem.gui.model.shapes import Point, Stencil
from inpaintvem.gui.preferences import Preferences
from inpaintvem.gui.restore import mark_edits
from inpaintvem.gui.restore.state import TabState

TOOLS = ("brush", "eraser", "rectangle", "lasso", "blot", "colour", "ink", "paper", "pan")
MAX_SIZE = 400
# Of each tool with a round tip: its pen, its pen under the right button, and whose size it uses.
_TIPS = {
    "brush": (Pen.MARK, Pen.UNMARK, "brush"),
    "eraser": (Pen.UNMARK, Pen.MARK, "brush"),
    "ink": (Pen.INK, Pen.UNHINT, "hint"),
    "paper": (Pen.PAPER, Pen.UNHINT, "hint"),
}


class Tools(QObject):
    changed = Signal()

    def __init__(self, state: TabState, preferences: Preferences) -> None:
        super().__init__(state)
        self.current = "brush"
        self.tolerance = 48
        self.track: list[Point] = []  # of the drag under way
        self.is_straight = False
        self.last_point: Point | None = None
        self._state, self._preferences = state, preferences
        self._sizes = {
            tip: preferences.get(f"{tip}_size", size) for tip, size in (("brush", 14), ("hint", 3))
        }
        self._pen = Pen.MARK
        state.opened.connect(self._forget)

    @property
    def size(self) -> int | None:
        """Of the tool's tip in pixels, if it has one."""
        return min(max(self._sizes[_TIPS[self.current][2]], 1), MAX_SIZE) if self.current in _TIPS else None

    def choose(self, tool: str) -> None:
        self.current, self.last_point = tool, None
        self.changed.emit()

    def set_size(self, size: int) -> None:
        if self.size not in (None, size):
            tip = _TIPS[self.current][2]
            self._sizes[tip] = size
            self._preferences.set(f"{tip}_size", size)
            self.changed.emit()

    def step_size(self, direction: int) -> None:
        if self.size is not None:
            self.set_size(self.size + direction * max(1, self.size // 5))

    def press(self, point: Point, reverse: bool = False, straight: bool = False) -> None:
        state = self._state
        if state.is_busy or self.track or self.current == "pan":
            return
        state.show_marks()
        if self.current in ("blot", "colour"):
            pixel = math.floor(point[1]), math.floor(point[0])
            if all(0 <= place < length for place, length in zip(pixel, state.document.shape, strict=True)):
                mark_edits.pick(state, pixel, self.tolerance, self.current == "blot", reverse)
            return
        pen, reverse_pen, _ = _TIPS.get(self.current, _TIPS["brush"])
        self._pen = reverse_pen if reverse else pen
        self.track, self.is_straight = [point], straight and self.size is not None
        if self.size is not None and not straight:
            self._paint(shapes.line(point, point, self.size, state.document.shape))

    def drag(self, point: Point) -> None:
        if not self.track:
            return
        if self.is_straight or self.current == "rectangle":
            self.track[1:] = [point]
        elif point != self.track[-1]:
            if self.size is not None:
                self._paint(shapes.line(self.track[-1], point, self.size, self._state.document.shape))
            self.track.append(point)

    def release(self, was_click: bool = False) -> None:
        """A straight line runs the length of the drag, or after a mere click, from the last stroke's end."""
        if not self.track:
            return
        document, track, self.track = self._state.document, self.track, []
        if self.is_straight and self.size is not None:
            start = (self.last_point or track[0]) if was_click else track[0]
            self._paint(shapes.line(start, track[-1], self.size, document.shape))
        elif self.current == "rectangle":
            self._paint([shapes.rectangle(track[0], track[-1], document.shape)])
        elif self.current == "lasso":
            self._paint([shapes.polygon(track, document.shape)])
        self.last_point = track[-1]
        changed = document.end_stroke(plain_text(COMMANDS[self.current]))
        self._state.note_edit(repaint=False)
        if not changed and self._pen in (Pen.INK, Pen.PAPER):
            self._state.said.emit("Hints work inside the marks. Paint over the damage with the brush first.")

    def abandon(self) -> None:
        if self.track:
            self.track = []
            self._state.document.abandon_stroke()
            self._state.note_edit()

    def _paint(self, stencils: Iterable[Stencil]) -> None:
        for stencil in stencils:
            self._state.document.paint(stencil, self._pen)
            self._state.repainted.emit(stencil.box)

    def _forget(self) -> None:
        self.track = []
        has_scan = self._state.book is not None and self._state.document.scan is not None
        self.choose("brush" if self.current == "colour" and not has_scan else self.current)
