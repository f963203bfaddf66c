"""The canvas with its tools, bars and panels."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent, QResizeEvent
from PySide6.QtWidgets import QWidget

from inpaintvem.gui.commands import Actions, draw_icons
from inpaintvem.gui.restore.canvas.widget import Canvas
from inpaintvem.gui.restore.checking import Checking
from inpaintvem.gui.restore.navigation import Navigation
from inpaintvem.gui.restore.panels.bars import StatusBar, ToolRail, TopBar
from inpaintvem.gui.restore.panels.check_panel import CheckPanel
from inpaintvem.gui.restore.panels.clean_panel import CleanPanel
from inpaintvem.gui.restore.panels.find_panel import FindPanel
from inpaintvem.gui.restore.panels.repair_panel import RepairPanel
from inpaintvem.gui.restore.panels.side_panel import SidePanel
from inpaintvem.gui.restore.panels.thumbnails import Thumbnails
from inpaintvem.gui.restore.panels.tones_bar import TonesBar
from inpaintvem.gui.restore.preview import Preview
from inpaintvem.gui.restore.proposals import Proposals
from inpaintvem.gui.restore.repair_queue import RepairQueue
from inpaintvem.gui.restore.state import TabState
from inpaintvem.gui.restore.tools import Tools
from inpaintvem.gui.settings_form import SettingsForm
from inpaintvem.gui.widgets import column, row

_ROOM_FOR_THUMBNAILS = 860


class TabLayout(QWidget):
    def __init__(
        self,
        state: TabState,
        tools: Tools,
        queue: RepairQueue,
        proposals: Proposals,
        navigation: Navigation,
        checking: Checking,
        preview: Preview,
        actions: Actions,
        form: SettingsForm,
    ) -> None:
        super().__init__()
        draw_icons(actions)
        self._state = state
        self.top_bar = TopBar(tools, actions)
        self.tones_bar = TonesBar(state)
        self.canvas = Canvas(state, tools, proposals, preview)
        self.thumbnails = Thumbnails(state, navigation)
        self.clean_panel = CleanPanel(state, actions)
        self.check_panel = CheckPanel(state, checking, actions)
        self.repair_panel = RepairPanel(state, queue, actions, form)
        self.find_panel = FindPanel(state, tools, proposals, actions)
        panels = self.clean_panel, self.check_panel, self.repair_panel, self.find_panel
        self.side_panel = SidePanel(state, tools, queue, actions, *panels)
        self.status_bar = StatusBar(state, tools, self.canvas, actions, navigation.turn_to)
        middle = column(self.tones_bar, self.canvas, spacing=0)
        middle.setStretchFactor(self.canvas, 1)
        body = row(ToolRail(actions), self.thumbnails, middle, self.side_panel.widget, spacing=0)
        body.setStretchFactor(middle, 1)
        self.setLayout(whole := column(self.top_bar, body, self.status_bar, spacing=0))
        whole.setStretchFactor(body, 1)
        for box in (form.choices["preset"], form.choices["mesh"], self.tones_bar.method):
            box.setFocusPolicy(Qt.FocusPolicy.TabFocus)  # so that after a click, keys still reach the page
        state.opened.connect(self._fit_thumbnails)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit_thumbnails()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        self.canvas.original_key.take(event)

    def keyReleaseEvent(self, event: QKeyEvent) -> None:
        self.canvas.original_key.take(event)

    def _fit_thumbnails(self) -> None:
        is_book = self._state.is_open and self._state.file.page_count > 1
        self.thumbnails.setVisible(is_book and self.window().width() >= _ROOM_FOR_THUMBNAILS)
