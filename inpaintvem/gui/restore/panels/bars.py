"""The strips of controls round the canvas."""

import math
from collections.abc import Callable

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QFrame, QGridLayout, QMenu, QPushButton, QSizePolicy, QSpinBox, QWidget

from inpaintvem.files.page import describe_size
from inpaintvem.gui.commands import COMMANDS, Actions, plain_text
from inpaintvem.gui.restore.canvas.widget import Canvas
from inpaintvem.gui.restore.state import VIEWS, TabState
from inpaintvem.gui.restore.tools import AREA_TOOLS, MAX_SIZE, SHAPES, Tools
from inpaintvem.gui.widgets import (
    ElidedLabel,
    action_button,
    column,
    divider,
    frame,
    label,
    named,
    row,
    segments,
    slider,
)

_SIZE_NOTCHES = 20  # of the slider, for each factor e
_ROOM_FOR_SIZE = 800
_RAIL = ("heal", "replace", "wipe", "find", "pencil", "eraser", "ink", "paper", "select", "pan")


class ToolRail(QFrame):
    """The tools over their names. A lower window has them in pairs, and the lowest without names."""

    def __init__(self, actions: Actions) -> None:
        super().__init__()
        self.setMinimumHeight(1)  # it rearranges itself to fit
        self.setProperty("role", "right")
        self._buttons = {name: action_button(actions[name], "tool") for name in _RAIL}
        self._grid = QGridLayout()
        self._grid.setSpacing(2)
        self._arrangement: tuple[int, bool] | None = None
        self.setLayout(column(self._grid, None, margin=4))
        self._arrange(1, True)
        self._full_height = self.sizeHint().height()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._arrange(
            1 if self.height() >= self._full_height else 2,
            self.height() >= self._full_height / 2 + 8 and self.window().width() >= _ROOM_FOR_SIZE,
        )

    def _arrange(self, columns: int, has_names: bool) -> None:
        if self._arrangement == (columns, has_names):
            return
        self._arrangement, styles = (columns, has_names), Qt.ToolButtonStyle
        for place, button in enumerate(self._buttons.values()):
            button.setToolButtonStyle(
                styles.ToolButtonTextUnderIcon if has_names or columns == 1 else styles.ToolButtonIconOnly
            )
            button.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
            self._grid.removeWidget(button)
            self._grid.addWidget(button, *divmod(place, columns))


class TopBar(QFrame):
    """Undo, the options of the tool in hand, and the views, which fold into a menu in a narrow window."""

    def __init__(self, tools: Tools, actions: Actions) -> None:
        super().__init__()
        self.setMinimumWidth(1)  # it rearranges itself to fit
        self.setProperty("role", "bottom")
        self._tools = tools
        self.size_slider = slider("Size of the tip", 0, round(_SIZE_NOTCHES * math.log(MAX_SIZE)), width=110)
        self.size_box = _number_box("Size of the tip in pixels", 1, MAX_SIZE, " px")
        self._name = label(role="heading")
        self._shapes = frame(row(*(action_button(actions[name]) for name in SHAPES), spacing=2))
        self._sizing = frame(row(self.size_slider, self.size_box))
        self._views, self._view_menu = segments([actions[view] for view in VIEWS]), QPushButton("View")
        self._view_menu.setMenu(menu := QMenu(self))
        menu.addActions([actions[view] for view in (*VIEWS, "side_by_side")])
        history = (action_button(actions[name]) for name in ("open", "undo", "redo"))
        options = (self._name, 6, self._shapes, 6, self._sizing)
        views = (self._views, self._view_menu, action_button(actions["side_panel"], "small"))
        self.setLayout(row(*history, divider(), 6, *options, None, *views, margin=5, spacing=3))
        self._full_width = self.sizeHint().width()
        self.size_slider.valueChanged.connect(self._slide)
        self.size_box.valueChanged.connect(tools.set_size)
        tools.changed.connect(self._refresh)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._views.setVisible(self.width() >= self._full_width)
        self._view_menu.setVisible(self._views.isHidden())
        self.size_slider.setVisible(self.width() >= self._full_width - self._views.sizeHint().width() + 90)

    def _slide(self, notch: int) -> None:
        self._tools.set_size(round(math.exp(notch / _SIZE_NOTCHES)))

    def _refresh(self) -> None:
        tools = self._tools
        self._name.setText(plain_text(COMMANDS[tools.current]))
        self._shapes.setVisible(tools.current in AREA_TOOLS)
        self._sizing.setVisible(tools.size is not None)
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

        self._pages = frame(row(small("previous_page"), self.page, small("next_page"), spacing=2))
        zooming = (small("zoom_out"), self.zoom, small("zoom_in"), small("fit"), small("actual_size"))
        self.setLayout(row(8, self.message, self._pages, 10, self._size, 10, *zooming, margin=2, spacing=2))
        self.page.valueChanged.connect(lambda number: turn_to(number - 1))
        canvas.moved.connect(lambda: self.zoom.setText(f"{100 * canvas.viewport.zoom:.0f} %"))
        state.said.connect(self.message.setText)
        state.changed.connect(self._refresh)
        tools.changed.connect(self._advise)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._size.setVisible(self.width() >= _ROOM_FOR_SIZE)

    def _advise(self) -> None:
        self.message.setText(COMMANDS[self._tools.current].tip)

    def _refresh(self) -> None:
        if not self._state.is_open:
            return
        file = self._state.file
        self._size.setText(f"{describe_size(self._state.page.shape)} px")
        self._pages.setVisible(file.page_count > 1)
        if not self._state.is_busy:
            with QSignalBlocker(self.page):
                self.page.setMaximum(file.page_count)
                self.page.setSuffix(f" of {file.page_count}")
                self.page.setValue(file.index + 1)


def _number_box(name: str, least: int, most: int, suffix: str) -> QSpinBox:
    box = named(QSpinBox(minimum=least, maximum=most, suffix=suffix), name)
    box.setKeyboardTracking(False)
    box.setButtonSymbols(QSpinBox.ButtonSymbols.NoButtons)
    box.setAlignment(Qt.AlignmentFlag.AlignCenter)
    box.setProperty("role", "bare")
    return box
