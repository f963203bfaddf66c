"""Small parts that every tab uses. All of them show their text as it is, never as markup."""

import html
import time
from collections.abc import Callable, Iterable
from typing import TypeVar

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QAction, QPainter, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QComboBox,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QSlider,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from inpaintvem.gui.theme import ICON_SIZE, set_icon

Widget = TypeVar("Widget", bound=QWidget)
Offer = tuple[str, Callable[[], object]]  # a button's text, and what it does
Part = QWidget | QLayout | int | None  # a number is a gap, and None takes up the slack
GREEDY = 1000  # the stretch of a part that takes all the slack while it is shown
_READING_SECONDS = 5


def named(widget: Widget, name: str, tip: str = "") -> Widget:
    """The widget, with a name for screen readers and a tooltip."""
    widget.setAccessibleName(name)
    widget.setToolTip(plain_tip(tip))
    return widget


def label(text: str = "", role: str = "", *, wrap: bool = False) -> QLabel:
    """`role` is one of the style sheet's: title, heading, muted or error."""
    made = QLabel(text, textFormat=Qt.TextFormat.PlainText, wordWrap=wrap)
    made.setProperty("role", role)
    return made


def button(text: str, clicked: Callable[[], object], role: str = "", icon: str = "") -> QPushButton:
    """`role` may be primary, large, tight or link."""
    made = QPushButton(text)
    made.setProperty("role", role)
    made.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    made.clicked.connect(lambda: clicked())
    if icon:
        set_icon(made, icon)
    return made


def command_button(action: QAction, text: str = "", role: str = "") -> QPushButton:
    """For an action, in words of its own."""
    made = button(text, action.trigger, role)
    made.setToolTip(action.toolTip())
    made.setEnabled(action.isEnabled())
    action.enabledChanged.connect(made.setEnabled)
    return made


def action_button(action: QAction, role: str = "") -> QToolButton:
    """Shows the icon; or its text if `role` is primary, large, plain or segment."""
    made = QToolButton()
    made.setDefaultAction(action)
    made.setProperty("role", role)
    made.setIconSize(QSize(ICON_SIZE, ICON_SIZE))
    made.setAccessibleName(action.text().replace("&", "").rstrip("…"))
    if role in ("plain", "boxed", "primary", "large"):
        made.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
    if role in ("primary", "large", "plain", "segment"):
        made.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextOnly)
    return made


def segments(actions: Iterable[QAction]) -> QFrame:
    """A row of choices that exclude each other."""
    made = frame(
        row(*(action_button(action, "segment") for action in actions), margin=2, spacing=0), "segments"
    )
    made.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
    return made


def choice(name: str, options: Iterable[tuple[str, object]], tip: str = "") -> QComboBox:
    made = named(_Choice(), name, tip)
    made.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    made.setMinimumContentsLength(8)
    for text, value in options:
        made.addItem(text, value)
    return made


def slider(name: str, least: int, most: int, width: int = 130) -> QSlider:
    made = named(_Slider(Qt.Orientation.Horizontal), name)
    made.setRange(least, most)
    made.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    made.setFixedWidth(width)
    return made


def plain_tip(text: str) -> str:
    """A tooltip that wraps and shows `text` literally; Qt would otherwise guess whether it is markup."""
    return f"<qt>{html.escape(text)}</qt>" if text else ""


def row(*parts: Part, margin: int = 0, spacing: int = 6) -> QBoxLayout:
    return _fill(QHBoxLayout(), parts, margin, spacing)


def column(*parts: Part, margin: int = 0, spacing: int = 6) -> QBoxLayout:
    return _fill(QVBoxLayout(), parts, margin, spacing)


def frame(layout: QLayout, role: str = "") -> QFrame:
    """`role` gives it a rule on one side (top, bottom, left or right)."""
    made = QFrame()
    made.setProperty("role", role)
    made.setLayout(layout)
    return made


def divider() -> QFrame:
    made = frame(row(), "divider")
    made.setMinimumSize(1, 1)
    return made


def side_panel(body: QBoxLayout, foot: QBoxLayout) -> QFrame:
    """A tab's right-hand panel. The body scrolls in a low window; the foot, with the main buttons, stays."""
    body.addStretch(1)
    for part in (body, foot):
        part.setContentsMargins(12, 9, 12, 9)
    scroller = QScrollArea(widgetResizable=True)
    scroller.setFrameShape(QFrame.Shape.NoFrame)
    scroller.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    scroller.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    scroller.setWidget(frame(body))
    scroller.setMinimumHeight(1)
    panel = frame(column(scroller, frame(foot, "top"), spacing=0), "left")
    panel.setFixedWidth(max(284, 19 * panel.fontMetrics().height()))
    return panel


def set_role(widget: QWidget, role: str) -> None:
    if widget.property("role") != role:
        widget.setProperty("role", role)
        widget.style().unpolish(widget)
        widget.style().polish(widget)


def _fill(layout: QBoxLayout, parts: Iterable[Part], margin: int, spacing: int) -> QBoxLayout:
    layout.setContentsMargins(margin, margin, margin, margin)
    layout.setSpacing(spacing)
    for part in parts:
        if part is None:
            layout.addStretch(1)
        elif isinstance(part, int):
            layout.addSpacing(part)
        elif isinstance(part, QLayout):
            layout.addLayout(part)
        else:
            layout.addWidget(part)
    return layout


class _Choice(QComboBox):
    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()  # or scrolling a panel would change whatever passes under the pointer


class _Slider(QSlider):
    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()


class ElidedLabel(QLabel):
    """A line of muted text that gives way, where a plain label would widen the window."""

    def __init__(self, text: str = "", cut: Qt.TextElideMode = Qt.TextElideMode.ElideRight) -> None:
        super().__init__(text, textFormat=Qt.TextFormat.PlainText)
        self._cut = cut
        self.setProperty("role", "muted")
        policy = QSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        policy.setHorizontalStretch(1)
        self.setSizePolicy(policy)

    def paintEvent(self, event: QPaintEvent) -> None:
        text = self.fontMetrics().elidedText(self.text(), self._cut, self.width())
        with QPainter(self) as painter:
            painter.drawText(self.rect(), self.alignment(), text)


class Banner(QFrame):
    """A message that stays until it is dealt with but blocks nothing."""

    raised = Signal()
    withdrawn = Signal()  # hidden, or replaced by another message

    def __init__(self) -> None:
        super().__init__()
        self.message = label(wrap=True)
        self.message.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.message.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.offers: list[QPushButton] = []
        self._kept_until = 0.0
        dismiss = named(QToolButton(), "Dismiss the message", "Dismiss")
        set_icon(dismiss, "close")
        dismiss.clicked.connect(self.hide)
        self.message.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self._offers = row()
        self._text = row(3, self.message, dismiss, spacing=2)
        self._text.setStretchFactor(self.message, 1)
        self._text.setAlignment(dismiss, Qt.AlignmentFlag.AlignTop)
        self._whole = QBoxLayout(QBoxLayout.Direction.LeftToRight)
        self.setLayout(_fill(self._whole, (self._text, self._offers), margin=5, spacing=4))
        self._whole.setStretchFactor(self._text, 1)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)
        self.setCursor(Qt.CursorShape.ArrowCursor)
        self.setAttribute(Qt.WidgetAttribute.WA_NoMousePropagation)
        self.hide()

    def setVisible(self, visible: bool) -> None:
        super().setVisible(visible)
        if not visible:
            self.withdrawn.emit()

    def expire(self) -> None:
        """Hides it, unless there has been no time to read a message that must be."""
        if time.monotonic() >= self._kept_until:
            self.hide()

    def keep(self) -> None:
        """For a message that may arrive while the user is painting on."""
        self._kept_until = time.monotonic() + _READING_SECONDS

    def set_narrow(self, is_narrow: bool) -> None:
        """Puts the buttons under the text."""
        directions = QBoxLayout.Direction
        self._whole.setDirection(directions.TopToBottom if is_narrow else directions.LeftToRight)

    def tell(self, text: str, *offers: Offer) -> None:
        self._show(text, "notice", offers)

    def warn(self, text: str, *offers: Offer) -> None:
        self._show(text, "warning", offers)

    def _show(self, text: str, role: str, offers: Iterable[Offer]) -> None:
        self.withdrawn.emit()
        self._kept_until = 0.0
        for old in self.offers:
            old.hide()
            old.deleteLater()
        self.offers = [button(title, self._closing(act)) for title, act in offers]
        for offer in self.offers:
            self._offers.addWidget(offer)
        self.message.setText(text)
        self.setAccessibleName(text)
        set_role(self, role)
        self.show()
        self.raised.emit()

    def _closing(self, act: Callable[[], object]) -> Callable[[], None]:
        def close_and_act() -> None:
            self.hide()
            act()

        return close_and_act
