"""Builds the Restore tab's parts, and ties the commands to them."""

import threading
from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QObject
from PySide6.QtGui import QActionGroup

from inpaintvem.gui.commands import Actions
from inpaintvem.gui.restore import mark_edits, repair_edits
from inpaintvem.gui.restore.autosave import Autosave
from inpaintvem.gui.restore.checking import Checking
from inpaintvem.gui.restore.layout import TabLayout
from inpaintvem.gui.restore.navigation import Navigation
from inpaintvem.gui.restore.opening import Opener
from inpaintvem.gui.restore.preview import Preview
from inpaintvem.gui.restore.proposals import Proposals
from inpaintvem.gui.restore.repair_queue import RepairQueue
from inpaintvem.gui.restore.saving import Saver
from inpaintvem.gui.restore.searches import Searches, is_cleaned
from inpaintvem.gui.restore.state import PREVIEW, SIDE_BY_SIDE, VIEWS, TabState
from inpaintvem.gui.restore.tools import FIND_TOOLS, SHAPES, TOOLS, Tools
from inpaintvem.gui.settings_form import SettingsForm
from inpaintvem.gui.tab import Tab
from inpaintvem.gui.widgets import Banner
from inpaintvem.settings import Settings

Handlers = dict[str, Callable[[], object]]
_VIEW_BUTTONS = {SIDE_BY_SIDE: "compare", PREVIEW: "result"}  # for the views that have none of their own


class Controller(QObject):
    def __init__(self, tab: Tab, actions: Actions, banner: Banner, solver_ready: threading.Event) -> None:
        super().__init__(tab)
        self._actions, self._is_active, self._preferences = actions, True, tab.preferences
        preferences, settings = tab.preferences, tab.preferences.settings("settings")
        self.state = state = TabState(self, banner, settings, preferences.get("at_once", True))
        self.form = SettingsForm(settings)
        self.queue = RepairQueue(state, solver_ready)
        self.searches = Searches(state)
        self.proposals = Proposals(state, self.searches)
        self.navigation = Navigation(state)
        self.checking = Checking(state, self.navigation)
        self.preview = Preview(state)
        self.tools = Tools(state, self.proposals)
        self.saver = Saver(tab, state, self.queue, preferences)
        self.opener = Opener(tab, state, preferences, self.saver, self.navigation)
        self.autosave = Autosave(state, self.opener, preferences.folder / "recovery")
        for name in ("at_once", "side_panel", "preview"):
            actions[name].setCheckable(True)
        self.layout = TabLayout(
            state,
            self.tools,
            self.queue,
            self.proposals,
            self.navigation,
            self.checking,
            self.preview,
            actions,
            self.form,
        )

        self._looking, self._working = self._looking_handlers(), self._working_handlers()
        for name, handler in (self._looking | self._working).items():
            actions[name].triggered.connect(partial(self._perform, name, handler))
        for names in (TOOLS, SHAPES, VIEWS):
            group = QActionGroup(self)
            for name in names:
                group.addAction(actions[name]).setCheckable(True)
        self.form.changed.connect(self._take_settings)
        self.form.chosen.connect(partial(repair_edits.follow_settings, state))
        self.opener.settings_read.connect(self.form.show_settings)
        state.changed.connect(self._refresh)
        self.tools.changed.connect(self._refresh)
        self._refresh()

    def set_active(self, is_active: bool) -> None:
        """Behind another tab, the commands that act on the page are off."""
        self._is_active = is_active
        self._refresh()

    def _looking_handlers(self) -> Handlers:
        """The commands that may be used while a task runs."""
        canvas = self.layout.canvas
        return {
            **{tool: partial(self.tools.take_up, tool) for tool in TOOLS},
            **{shape: partial(self.tools.choose_shape, shape) for shape in SHAPES},
            **{view: partial(self.state.set_view, view) for view in VIEWS},
            "smaller": partial(self.tools.step_size, -1),
            "larger": partial(self.tools.step_size, 1),
            "zoom_in": partial(canvas.step_zoom, 1),
            "zoom_out": partial(canvas.step_zoom, -1),
            "fit": canvas.fit,
            "actual_size": partial(canvas.zoom_to, 1.0),
            "previous_page": partial(self.navigation.turn_by, -1),
            "next_page": partial(self.navigation.turn_by, 1),
            "at_once": self._switch_mode,
            "side_by_side": lambda: self.state.compare_at(self.state.page.whole),
            "preview": lambda: self.state.set_view("result" if self.state.view == PREVIEW else PREVIEW),
            "side_panel": self.layout.side_panel.toggle,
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
            "undo": self._undo,
            "redo": partial(repair_edits.redo, state),
            "undo_find": self.searches.undo,
            "clean": self.searches.clean_page,
            "clean_book": self.searches.clean_book,
            "grow": partial(mark_edits.grow, state, 1),
            "shrink": partial(mark_edits.grow, state, -1),
            "invert": partial(mark_edits.invert, state),
            "clear": partial(mark_edits.clear, state),
            "restore": partial(self._if_settings_make_sense, repair_edits.restore),
            "solve_again": partial(self._if_settings_make_sense, repair_edits.solve_again),
            "replace_instead": partial(repair_edits.replace_instead, state),
            "take_back": partial(repair_edits.take_back, state),
            "compare_repair": partial(repair_edits.compare, state),
            "next_doubt": partial(self.checking.step, 1),
            "previous_doubt": partial(self.checking.step, -1),
            "accept": self.checking.accept,
            "put_back": self.checking.put_back,
            "wipe_place": self.checking.wipe,
        }

    def _perform(self, name: str, handler: Callable[[], object], _checked: bool = False) -> None:
        if name in (*self._working, *TOOLS, *SHAPES, "previous_page", "next_page"):
            self.tools.release()  # a key pressed in mid-stroke ends the stroke
        if name in self._looking or not self.state.is_busy:
            handler()

    def _undo(self) -> None:
        if self.checking.can_undo:
            self.checking.undo()
        else:
            repair_edits.undo(self.state)

    def _if_settings_make_sense(self, command: Callable[[TabState], None]) -> None:
        if self.form.settings() is not None:
            command(self.state)

    def _take_settings(self, settings: Settings) -> None:
        self.state.settings = settings
        self._preferences.set_settings("settings", settings)
        self.state.changed.emit()

    def _switch_mode(self) -> None:
        self.state.wants_at_once = not self.state.wants_at_once
        self._preferences.set("at_once", self.state.wants_at_once)
        self.state.changed.emit()

    def _cancel(self) -> None:
        """Backs out of one thing, the most recent first."""
        state = self.state
        if self.tools.track:
            self.tools.abandon()
        elif state.is_busy:
            state.cancel()
        elif state.is_open and state.view in (SIDE_BY_SIDE, PREVIEW):
            state.set_view("result")
            state.said.emit("")
        elif self.tools.current in FIND_TOOLS:
            self.tools.choose("heal")
        elif self.queue.is_solving:
            self.queue.cancel()
        else:
            state.banner.hide()
            if state.is_open:
                state.select(None)

    def _refresh(self) -> None:
        state = self.state
        usable = self._is_active and state.is_open
        enabled = dict.fromkeys(self._looking, usable) | dict.fromkeys(
            self._working, usable and not state.looks_busy
        )
        enabled["cancel"] = self._is_active and (state.can_cancel or not state.is_busy)
        if state.is_open:
            file, work, doubt = state.file, state.work, self.checking.doubt
            needs = {
                **dict.fromkeys((*VIEWS[2:], "export_field"), bool(work.fills)),
                **dict.fromkeys(("grow", "shrink", "clear"), work.marks.marked > 0),
                **dict.fromkeys(("solve_again", "take_back", "compare_repair"), bool(work.repairs)),
                **dict.fromkeys(("invert", "import_mask"), state.page.can_be_repaired),
                "clean": state.page.can_be_repaired and not is_cleaned(work),
                "export_mask": bool(work.marks.marked or work.repairs),
                "export_mesh": any(fill.meshes for fill in work.fills),
                "replace_instead": state.repair is not None and state.repair.marks.is_loose,
                "undo_find": self.searches.can_undo,
                "clean_book": file.page_count > 1,
                "accept": self.checking.is_active,
                **dict.fromkeys(("put_back", "wipe_place"), doubt is not None),
                "preview": file.finishes,
                "undo": state.history.can_undo or self.checking.can_undo,
                "redo": state.history.can_redo,
                "colour": state.page.scan is not None,
                "at_once": state.settings.preset != "paper",
                "previous_page": file.index > 0,
                "next_page": file.index < file.page_count - 1,
            }
            enabled |= {name: enabled[name] and met for name, met in needs.items()}
        for name, is_enabled in enabled.items():
            self._actions[name].setEnabled(is_enabled)
        for name in (self.tools.current, self.tools.shape, _VIEW_BUTTONS.get(state.view, state.view)):
            self._actions[name].setChecked(True)
        self._actions["at_once"].setChecked(state.at_once)
        self._actions["preview"].setChecked(state.view == PREVIEW)
