"""Builds the editor's parts, and ties the commands to them."""

import threading
from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QObject
from PySide6.QtGui import QActionGroup

from inpaintvem.gui.commands import Actions
from inpaintvem.gui.restore import mark_edits
from inpaintvem.gui.restore.autosave import Autosave
from inpaintvem.gui.restore.layout import TabLayout
from inpaintvem.gui.restore.opening import Opener
from inpaintvem.gui.restore.restoring import Restorer
from inpaintvem.gui.restore.saving import Saver
from inpaintvem.gui.restore.state import VIEWS, TabState
from inpaintvem.gui.restore.tools import TOOLS, Tools
from inpaintvem.gui.settings_form import SettingsForm
from inpaintvem.gui.tab import Tab
from inpaintvem.gui.widgets import Banner
from inpaintvem.settings import Settings

Handlers = dict[str, Callable[[], object]]


class Controller(QObject):
    def __init__(self, tab: Tab, actions: Actions, banner: Banner, solver_ready: threading.Event) -> None:
        super().__init__(tab)
        self._actions, self._is_active, preferences = actions, True, tab.preferences
        self.state = state = TabState(self, banner)
        self.form = SettingsForm(preferences.settings("settings"))
        self.tools = Tools(state, preferences)
        self.saver = Saver(tab, state, preferences, self._settings)
        self.opener = Opener(tab, state, preferences, self.saver)
        self.autosave = Autosave(state, self.opener, preferences.folder / "recovery", self._settings)
        self.editor = TabLayout(state, self.tools, self.opener, actions, self.form)
        self._restorer = Restorer(state, solver_ready)

        self._looking, self._working = self._looking_handlers(), self._working_handlers()
        for name, handler in (self._looking | self._working).items():
            actions[name].triggered.connect(partial(self._perform, name, handler))
        for names in (TOOLS, VIEWS):
            group = QActionGroup(self)
            for name in names:
                group.addAction(actions[name]).setCheckable(True)
        self.form.changed.connect(partial(preferences.set_settings, "settings"))
        self.opener.settings_read.connect(self.form.show_settings)
        state.changed.connect(self._refresh)
        self.tools.changed.connect(self._refresh)
        self._refresh()

    def set_active(self, is_active: bool) -> None:
        """Behind another tab, the commands that act on the page are off."""
        self._is_active = is_active
        self._refresh()

    def _settings(self) -> Settings:
        return self.form.last_valid

    def _looking_handlers(self) -> Handlers:
        """The commands that may be used while a task runs."""
        canvas = self.editor.canvas
        return {
            **{tool: partial(self.tools.choose, tool) for tool in TOOLS},
            **{view: partial(self.state.set_view, view) for view in VIEWS},
            "smaller": partial(self.tools.step_size, -1),
            "larger": partial(self.tools.step_size, 1),
            "zoom_in": partial(canvas.step_zoom, 1),
            "zoom_out": partial(canvas.step_zoom, -1),
            "fit": canvas.fit,
            "actual_size": partial(canvas.zoom_to, 1.0),
            "cancel": self._cancel,
        }

    def _working_handlers(self) -> Handlers:
        state, saver = self.state, self.saver
        return {
            "close": self.opener.close,
            "save_result": saver.save_result,
            "save_project": saver.save_project,
            "save_project_as": partial(saver.save_project, ask_name=True),
            "import_mask": self.opener.choose_mask,
            "export_mask": saver.export_mask,
            "export_field": saver.export_field,
            "export_mesh": saver.export_mesh,
            "copy": saver.copy,
            "undo": partial(mark_edits.undo, state),
            "redo": partial(mark_edits.redo, state),
            "grow": partial(mark_edits.grow, state, 1),
            "shrink": partial(mark_edits.grow, state, -1),
            "invert": partial(mark_edits.invert, state),
            "clear": partial(mark_edits.clear, state),
            "find_rules": partial(mark_edits.find, state, "rules"),
            "find_specks": partial(mark_edits.find, state, "specks"),
            "restore": self._restore,
            "previous_page": partial(self._turn, -1),
            "next_page": partial(self._turn, 1),
        }

    def _perform(self, name: str, handler: Callable[[], object], _checked: bool = False) -> None:
        if name in self._working or name in TOOLS:
            self.tools.release()  # a key pressed in mid-stroke ends the stroke
        if name in self._looking or not self.state.is_busy:
            handler()

    def _restore(self) -> None:
        if (settings := self.form.settings()) is not None:
            self._restorer.start(settings)

    def _cancel(self) -> None:
        if self.tools.track:
            self.tools.abandon()
        elif self.state.is_busy:
            self.state.cancel()
        else:
            self.state.banner.hide()

    def _turn(self, by: int) -> None:
        if self.state.book:
            self.opener.turn_to(self.state.book.index + by)

    def _refresh(self) -> None:
        state, book = self.state, self.state.book
        usable = self._is_active and book is not None
        enabled = dict.fromkeys(self._looking, usable) | dict.fromkeys(
            self._working, usable and not state.looks_busy
        )
        enabled["cancel"] = self._is_active and (state.can_cancel or not state.is_busy)
        if book is not None:
            document, result = book.document, book.document.result
            needs = {
                **dict.fromkeys(VIEWS[1:], result is not None and not state.is_restoring),
                **dict.fromkeys(("grow", "shrink", "clear", "export_mask"), document.marked > 0),
                "export_field": result is not None,
                "export_mesh": result is not None and len(result.meshes) > 0,
                "undo": len(document.history.done) > 0,
                "redo": len(document.history.undone) > 0,
                "colour": document.scan is not None,
                "previous_page": book.index > 0,
                "next_page": book.index < book.page_count - 1,
            }
            enabled |= {name: enabled[name] and met for name, met in needs.items()}
        for name, is_enabled in enabled.items():
            self._actions[name].setEnabled(is_enabled)
        self._actions[self.tools.current].setChecked(True)
        self._actions[state.view].setChecked(True)
