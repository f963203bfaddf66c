"""The canvas with its tools, bars and panel."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QBoxLayout, QWidget

from inpaintvem.gui.commands import Actions, draw_icons
from inpaintvem.gui.restore.canvas.widget import Canvas
from inpaintvem.gui.restore.opening import Opener
from inpaintvem.gui.restore.panels.bars import StatusBar, TopBar, tool_rail
from inpaintvem.gui.restore.panels.side_panel import SidePanel
from inpaintvem.gui.restore.panels.threshold_bar import ThresholdBar
from inpaintvem.gui.restore.state import TabState
from inpaintvem.gui.restore.tools import Tools
from inpaintvem.gui.settings_form import SettingsForm
from inpaintvem.gui.widgets import column, row


class TabLayout(QWidget):
    def __init__(
        self, state: TabState, tools: Tools, opener: Opener, actions: Actions, form: SettingsForm
    ) -> None:
        super().__init__()
        draw_icons(actions)
        self.top_bar = TopBar(state, tools, actions)
        self.threshold_bar = ThresholdBar(state)
        self.canvas = Canvas(state, tools)
        self.panel = SidePanel(state, actions, form)
        self.status_bar = StatusBar(state, tools, self.canvas, actions, opener.turn_to)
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
