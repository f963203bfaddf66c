"""The strips of controls round the canvas."""

import math
from collections.abc import Callable

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QFrame, QSpinBox, QWidget

from inpaintvem.gui.commands import COMMANDS, Actions, plain_text
from inpaintvem.gui.restore.canvas.widget import Canvas
from inpaintvem.gui.restore.state import VIEWS, TabState
from inpaintvem.gui.restore.tools import MAX_SIZE, Tools
from inpaintvem.gui.widgets import (
    ElidedLabel,
    action_button,
    column,
    divider,
    frame,
    label,
    named,
    plain_tip,
    row,
    slider,
)

_SIZE_NOTCHES = 20  # of the slider, for each factor e


def tool_rail(actions: Actions) -> QFrame:
    groups = (("brush", "eraser", "rectangle", "lasso", "blot", "colour"), ("ink", "paper"), ("pan",))
    parts: list[QWidget] = []
    for group in groups:
        parts += [*(action_button(actions[name]) for name in group), divider()]
    return frame(column(*parts[:-1], None, margin=6, spacing=3), "right")


class TopBar(QFrame):
    """Undo, the options of the tool in hand, and the views."""

    def __init__(self, state: TabState, tools: Tools, actions: Actions) -> None:
        super().__init__()
        self.setProperty("role", "bottom")
        self._state, self._tools = state, tools
        self.size_slider = slider("Size of the tip", 0, round(_SIZE_NOTCHES * math.log(MAX_SIZE)))
        self.size_box = _number_box("Size of the tip in pixels", 1, MAX_SIZE, " px")
        self.tolerance = slider("Tolerance", 0, 128)
        self.tolerance.setToolTip(plain_tip("How far a colour may differ from the one that you click."))
        self.tolerance.setValue(tools.tolerance)
        self._name = label(role="heading")
        self._sizing = frame(row(self.size_slider, self.size_box))
        self._matching = frame(row(label("Tolerance", "muted"), self.tolerance))
        views = frame(
            row(*(action_button(actions[v], "segment") for v in VIEWS), margin=2, spacing=0), "segments"
        )
        history = (action_button(actions[name]) for name in ("open", "undo", "redo"))
        self.setLayout(
            row(
                *history,
                divider(),
                6,
                self._name,
                6,
                self._sizing,
                self._matching,
                None,
                views,
                margin=6,
                spacing=3,
            )
        )
        self.size_slider.valueChanged.connect(self._slide)
        self.size_box.valueChanged.connect(tools.set_size)
        self.tolerance.valueChanged.connect(lambda value: setattr(tools, "tolerance", value))
        tools.changed.connect(self._refresh)

    def _slide(self, notch: int) -> None:
        self._tools.set_size(round(math.exp(notch / _SIZE_NOTCHES)))

    def _refresh(self) -> None:
        tools = self._tools
        has_scan = self._state.book is not None and self._state.document.scan is not None
        self._name.setText(plain_text(COMMANDS[tools.current]))
        self._sizing.setVisible(tools.size is not None)
        self._matching.setVisible(tools.current in ("blot", "colour") and has_scan)
        if tools.size is not None:
            with QSignalBlocker(self.size_box), QSignalBlocker(self.size_slider):
                self.size_box.setValue(tools.size)
                if round(math.exp(self.size_slider.value() / _SIZE_NOTCHES)) != tools.size:
                    self.size_slider.setValue(round(_SIZE_NOTCHES * math.log(tools.size)))


class StatusBar(QFrame):
    """A line of advice or news, the page and the zoom."""

    def __init__(
        self, state: TabState, tools: Tools, canvas: Canvas, actions: Actions, turn_to: Callable[[int], None]
    ) -> None:
        super().__init__()
        self.setProperty("role", "top")
        self._state, self._tools = state, tools
        self.message = ElidedLabel()
        self.page = _number_box("Page", 1, 1, "")
        self.page.setPrefix("Page ")
        self.zoom = label()
        self.zoom.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.zoom.setMinimumWidth(self.fontMetrics().horizontalAdvance("6400 % "))
        self._size = label(role="muted")

        def small(name: str) -> QWidget:
            return action_button(actions[name], "small")

        self._pages = frame(row(small("previous_page"), self.page, small("next_page"), 10, spacing=2))
        zooming = (small("zoom_out"), self.zoom, small("zoom_in"), small("fit"), small("actual_size"))
        self.setLayout(row(8, self.message, self._pages, self._size, 10, *zooming, margin=2, spacing=2))
        self.page.valueChanged.connect(lambda number: turn_to(number - 1))
        canvas.moved.connect(lambda: self.zoom.setText(f"{100 * canvas.viewport.zoom:.0f} %"))
        state.said.connect(self.message.setText)
        state.changed.connect(self._refresh)
        tools.changed.connect(self._advise)

    def _advise(self) -> None:
        self.message.setText(COMMANDS[self._tools.current].tip)

    def _refresh(self) -> None:
        if (book := self._state.book) is None:
            return
        self._size.setText(f"{book.document.shape[1]} × {book.document.shape[0]} px")
        self._pages.setVisible(book.page_count > 1)
        if not self._state.is_busy:
            with QSignalBlocker(self.page):
                self.page.setMaximum(book.page_count)
                self.page.setSuffix(f" of {book.page_count}")
                self.page.setValue(book.index + 1)


def _number_box(name: str, least: int, most: int, suffix: str) -> QSpinBox:
    box = named(QSpinBox(minimum=least, maximum=most, suffix=suffix), name)
    box.setKeyboardTracking(False)
    box.setButtonSymbols(QSpinBox.ButtonSymbols.NoButtons)
    box.setAlignment(Qt.AlignmentFlag.AlignCenter)
    box.setProperty("role", "bare")
    return box
