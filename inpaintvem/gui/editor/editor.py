"""The canvas with its tools, bars and panel."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QBoxLayout, QWidget

from inpaintvem.gui.commands import Actions, draw_icons
from inpaintvem.gui.editor.bars import StatusBar, TopBar, tool_rail
from inpaintvem.gui.editor.canvas import Canvas
from inpaintvem.gui.editor.opening import Opener
from inpaintvem.gui.editor.panel import Panel
from inpaintvem.gui.editor.session import Session
from inpaintvem.gui.editor.threshold_bar import ThresholdBar
from inpaintvem.gui.editor.tools import Tools
from inpaintvem.gui.settings_form import SettingsForm
from inpaintvem.gui.widgets import column, row


class Editor(QWidget):
    def __init__(
        self, session: Session, tools: Tools, opener: Opener, actions: Actions, form: SettingsForm
    ) -> None:
        super().__init__()
        draw_icons(actions)
        self.top_bar = TopBar(session, tools, actions)
        self.threshold_bar = ThresholdBar(session)
        self.canvas = Canvas(session, tools)
        self.panel = Panel(session, actions, form)
        self.status_bar = StatusBar(session, tools, self.canvas, actions, opener.turn_to)
        # Messages float over the canvas: pushing it down would move the page under the brush.
        self.messages: QBoxLayout = column(None, margin=8)
        self.canvas.setLayout(self.messages)
        middle = column(self.threshold_bar, self.canvas, spacing=0)
        middle.setStretchFactor(self.canvas, 1)
        body = row(tool_rail(actions), middle, self.panel.widget, spacing=0)
        body.setStretchFactor(middle, 1)
        self.setLayout(column(self.top_bar, body, self.status_bar, spacing=0))
        for box in (form.choices["preset"], form.choices["mesh"], self.threshold_bar.method):
            box.setFocusPolicy(Qt.FocusPolicy.TabFocus)  # so that after a click, keys still reach the page

    def keyPressEvent(self, event: QKeyEvent) -> None:
        self._hold(event, True)

    def keyReleaseEvent(self, event: QKeyEvent) -> None:
        self._hold(event, False)

    def _hold(self, event: QKeyEvent, held: bool) -> None:
        if event.key() != Qt.Key.Key_O:
            event.ignore()
        elif not event.isAutoRepeat():
            self.canvas.hold_original(held)
