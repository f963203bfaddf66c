"""Shows the welcome page at once, and the page with its tools when something is open."""

import threading
from collections.abc import Callable, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QStackedWidget

from inpaintvem.gui.commands import Actions
from inpaintvem.gui.preferences import Preferences
from inpaintvem.gui.restore.panels.welcome import Welcome
from inpaintvem.gui.tab import Review, Tab
from inpaintvem.gui.widgets import Banner, column
from inpaintvem.gui.worker import Worker, once

if TYPE_CHECKING:
    from inpaintvem.gui.restore.controller import Controller

_NEED_NO_PAGE = ("open", "open_book", "open_folder", "paste", "quit", "shortcuts", "about")


class RestoreTab(Tab):
    """This module and the welcome page import no NumPy, which takes as long to load as they do."""

    attention_wanted = Signal()
    batch_wanted = Signal(object)
    retitled = Signal(str, bool)  # the open work's name, and whether it is unsaved

    def __init__(self, preferences: Preferences, actions: Actions, solver_ready: threading.Event) -> None:
        super().__init__(preferences)
        self._actions, self._solver_ready = actions, solver_ready
        self._is_built = False
        self.banner = Banner()
        self.welcome = Welcome(preferences)
        self._pages = QStackedWidget()
        self._pages.addWidget(self.welcome)
        self._layout = column(self.banner, self._pages, spacing=0)
        self.setLayout(self._layout)
        for name, action in actions.items():
            action.setEnabled(name in _NEED_NO_PAGE)
        actions["open"].triggered.connect(lambda: self.controller.opener.choose())
        actions["open_book"].triggered.connect(lambda: self.controller.opener.choose_book())
        actions["paste"].triggered.connect(lambda: self.controller.opener.paste())
        self.welcome.open_button.clicked.connect(actions["open"].trigger)
        self.welcome.sample_chosen.connect(self.open_sample)
        self.welcome.file_chosen.connect(self.open_file)

    @cached_property
    def controller(self) -> "Controller":
        from inpaintvem.gui.restore.controller import Controller

        controller = Controller(self, self._actions, self.banner, self._solver_ready)
        self._is_built = True
        self._pages.addWidget(controller.layout)
        self._layout.insertWidget(0, controller.autosave.banner)
        controller.opener.started.connect(self.attention_wanted)
        controller.opener.batch_wanted.connect(self.batch_wanted)
        controller.state.opened.connect(self._show_page)
        controller.state.changed.connect(self._refresh)
        controller.state.progressed.connect(lambda progress: self.welcome.show_stage(progress.stage))
        controller.set_active(self.isVisible())
        return controller

    def prepare(self) -> None:
        """Loads the rest in the background. Whatever is needed sooner is loaded then."""

        def load() -> None:
            import inpaintvem.gui.model.reading
            import inpaintvem.gui.model.solving  # noqa: F401

        worker = Worker(once(load), self)
        worker.returned.connect(lambda _: self.controller)
        worker.failed.connect(self.banner.warn)
        worker.start()
        self.welcome.illustrate()

    def open_file(self, path: Path) -> None:
        self.controller.opener.open_file(path)

    def open_book(self, sources: Sequence[Path], recursive: bool) -> None:
        self.controller.opener.open_book(sources, recursive)

    def open_sample(self, name: str) -> None:
        self.controller.opener.open_sample(name)

    def review(self, row: Review) -> None:
        self.controller.opener.review(row)

    def set_active(self, is_active: bool) -> None:
        if self._is_built:
            self.controller.set_active(is_active)

    def take(self, paths: Sequence[Path]) -> bool:
        self.controller.opener.take(paths)
        return True

    def ask_to_close(self, proceed: Callable[[], object]) -> None:
        if self._is_built:
            self.controller.tools.release()
            if self.controller.state.is_open and self.controller.state.file.unsaved:
                self.attention_wanted.emit()
            self.controller.saver.ask_to_leave(proceed)
        else:
            proceed()

    def shut_down(self) -> None:
        if self._is_built:
            self.controller.queue.stop()

    def release_files(self, keep_unsaved: bool) -> None:
        """Call when no worker is left."""
        if self._is_built:
            self.controller.autosave.finish(keep_unsaved)
            if self.controller.state.is_open and (source := self.controller.state.file.source):
                source.close()

    def _refresh(self) -> None:
        state = self.controller.state
        self.retitled.emit(*((state.file.name, state.file.unsaved) if state.is_open else ("", False)))
        if not state.is_busy:
            self.welcome.show_stage("")

    def _show_page(self) -> None:
        layout, is_open = self.controller.layout, self.controller.state.is_open
        was_hidden = self.banner.isHidden()
        # Beside the page, a message neither covers it nor moves it under the brush.
        (layout.side_panel.messages if is_open else self._layout).insertWidget(0, self.banner)
        self.banner.set_narrow(is_open)
        self.banner.setHidden(was_hidden)
        self._pages.setCurrentWidget(layout if is_open else self.welcome)
        if is_open:
            layout.canvas.setFocus()
        else:
            self.welcome.list_recent()
