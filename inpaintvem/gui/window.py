"""The main window: menus, tabs, drops and closing."""

import threading
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QByteArray, QSize, Qt, QTimer, Signal
from PySide6.QtGui import QActionGroup, QCloseEvent, QDragEnterEvent, QDropEvent, QPaintEvent
from PySide6.QtWidgets import QFrame, QMainWindow, QMenu, QScrollArea, QTabWidget

from inpaintvem import __version__
from inpaintvem.gui import dialogs, help
from inpaintvem.gui.commands import MENUS, make_actions
from inpaintvem.gui.dialogs import local_paths
from inpaintvem.gui.model.gallery import GALLERY
from inpaintvem.gui.preferences import Preferences
from inpaintvem.gui.restore.tab import RestoreTab
from inpaintvem.gui.tab import Tab
from inpaintvem.gui.theme import CHOICES, theme
from inpaintvem.gui.widgets import column, frame, label, named, row
from inpaintvem.gui.worker import Worker, stop_workers

_LEAST_SIZE = QSize(600, 300)  # fits a 1280 × 720 screen at 200 %
_FRAME = QSize(0, 32)  # room for the title bar
_ARRIVAL_MS = 50
_SLOW_START_SECONDS = 8  # loading cached kernels never takes this long
_COMPILING = "Preparing the solver for its first use. Paint on."


def _advection_tab(preferences: Preferences) -> Tab:
    from inpaintvem.gui.advection.tab import AdvectionTab

    return AdvectionTab(preferences)


def _batch_tab(preferences: Preferences) -> Tab:
    from inpaintvem.gui.batch.tab import BatchTab

    return BatchTab(preferences)


# The tabs after Restore. Each is imported and built when it is first shown.
LATER_TABS: dict[str, Callable[[Preferences], Tab]] = {
    "Batch": _batch_tab,
    "Advection": _advection_tab,
}
_TABS = ("Restore", *LATER_TABS)


class MainWindow(QMainWindow):
    first_painted = Signal()
    closed = Signal()

    def __init__(self, preferences: Preferences) -> None:
        super().__init__()
        self.preferences = preferences
        theme().choose(preferences.get("theme", "system"))
        self.commands = make_actions(self)
        self.solver_ready = threading.Event()
        self.solver_ready.set()
        self.solver_status = label(role="muted")
        self.restore_tab = RestoreTab(preferences, self.commands, self.solver_ready)
        self._built: dict[str, Tab] = {"Restore": self.restore_tab}
        self._arrived: list[Path] = []
        self._is_painted = self._may_close = self._is_shut_down = False

        self.tabs = named(QTabWidget(documentMode=True), "Modes")
        self.tabs.tabBar().setDrawBase(False)
        self.tabs.tabBar().setExpanding(False)
        self.tabs.addTab(frame(column(self.restore_tab), "top"), "Restore")
        self._holders = {title: column() for title in LATER_TABS}
        for title, holder in self._holders.items():
            self.tabs.addTab(frame(holder, "top"), title)
        self.tabs.setCornerWidget(frame(row(self.solver_status, 4, margin=5)))
        self.tabs.currentChanged.connect(lambda index: self.show_tab(_TABS[index]))
        self.setCentralWidget(self.tabs)
        self._build_menus()
        self.setAcceptDrops(True)

        self.commands["quit"].triggered.connect(self.close)
        self.commands["open_folder"].triggered.connect(self._open_folder)
        self.commands["shortcuts"].triggered.connect(lambda: help.show_shortcuts(self))
        self.commands["about"].triggered.connect(lambda: help.show_about(self))
        self.restore_tab.batch_wanted.connect(lambda paths: self.show_tab("Batch").take(paths))
        self.restore_tab.attention_wanted.connect(lambda: self.show_tab("Restore"))
        self.restore_tab.retitled.connect(self._retitle)
        self._retitle("", False)
        self.setMinimumSize(_LEAST_SIZE)
        if not self.restoreGeometry(QByteArray.fromHex(preferences.get("geometry", "").encode())):
            self.resize(1280, 820)
        self.resize(self.size().boundedTo(self.screen().availableSize() - _FRAME))

    def show_tab(self, title: str) -> Tab:
        index = _TABS.index(title)
        if title not in self._built:
            tab = self._built[title] = LATER_TABS[title](self.preferences)
            tab.open_wanted.connect(self.restore_tab.open_file)
            tab.review_wanted.connect(self.restore_tab.review)
            tab.book_wanted.connect(self.restore_tab.open_book)
            scroller = QScrollArea(widgetResizable=True)  # for a small screen
            scroller.setFrameShape(QFrame.Shape.NoFrame)
            scroller.setWidget(tab)
            self._holders[title].addWidget(scroller)
        self.tabs.setCurrentIndex(index)
        self.restore_tab.set_active(title == "Restore")
        return self._built[title]

    def open_paths(self, paths: Sequence[Path]) -> None:
        if paths and not self._built[_TABS[self.tabs.currentIndex()]].take(paths):
            self.restore_tab.take(paths)

    def open_soon(self, *paths: Path) -> None:
        """Once the window is up. Files that arrive one by one are taken together, as one drop."""
        self._arrived += [path for path in paths if path not in self._arrived]
        if self._is_painted:
            QTimer.singleShot(_ARRIVAL_MS, self, self._open_arrived)

    def warm_up(self) -> None:
        """Loads the solver in the background. A repair asked for meanwhile waits for it."""
        from inpaintvem.gui.model.warm_up import compile_the_rest, warm_up

        is_first = self.preferences.get("compiled", "") != __version__

        def tell(seconds: float) -> None:
            slow = is_first or seconds > _SLOW_START_SECONDS
            self.solver_status.setText(_COMPILING if slow else "Loading the solver…")

        def go_on() -> None:
            self.preferences.set("compiled", __version__)
            if self.preferences.get("compiled_all", "") != __version__:
                rest = Worker(compile_the_rest, self)
                rest.returned.connect(lambda: self.preferences.set("compiled_all", __version__))
                rest.start()

        self.solver_ready.clear()
        worker = Worker(warm_up, self)
        worker.yielded.connect(tell)
        worker.returned.connect(go_on)
        worker.failed.connect(self.restore_tab.banner.warn)
        worker.finished.connect(self.solver_status.clear)
        worker.finished.connect(lambda: self.solver_ready.set())
        worker.start()
        tell(0)

    def shut_down(self, keep_unsaved: bool = False) -> None:
        """Ends all background work. With `keep_unsaved`, the next start offers to recover what is open."""
        if not self._is_shut_down:
            self._is_shut_down = self._may_close = True
            self.preferences.set("geometry", bytes(self.saveGeometry().toHex().data()).decode())
            self.hide()  # a solver's step may take a moment to end
            for tab in self._built.values():
                tab.shut_down()
            stop_workers(self)
            self.restore_tab.release_files(keep_unsaved)
            self.preferences.flush()

    def paintEvent(self, event: QPaintEvent) -> None:
        if not self._is_painted:
            self._is_painted = True
            QTimer.singleShot(10, self, self._follow_first_paint)

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self._may_close:
            self._ask_tabs(list(self._built.values()))
        event.setAccepted(self._may_close)
        if self._may_close:
            self.shut_down()
            self.closed.emit()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if local_paths(event.mimeData()) or event.mimeData().hasImage():
            event.setDropAction(Qt.DropAction.CopyAction)  # after a move, the source would delete the file
            event.accept()

    def dropEvent(self, event: QDropEvent) -> None:
        event.setDropAction(Qt.DropAction.CopyAction)
        event.accept()
        # Later, so that a question does not hold up the program that the drop came from.
        if paths := local_paths(event.mimeData()):
            QTimer.singleShot(0, self, lambda: self.open_paths(paths))
        else:
            picture = dialogs.picture_in(event.mimeData())
            QTimer.singleShot(0, self, lambda: self.restore_tab.controller.opener.open_picture(picture))

    def _follow_first_paint(self) -> None:
        if not self._is_shut_down:
            self.restore_tab.prepare()
            self._open_arrived()
            self.first_painted.emit()

    def _open_arrived(self) -> None:
        paths, self._arrived = self._arrived, []
        self.open_paths(paths)

    def _ask_tabs(self, tabs: list[Tab]) -> None:
        if tabs:
            tabs[0].ask_to_close(lambda: self._ask_tabs(tabs[1:]))
        else:
            self._may_close = True
            QTimer.singleShot(0, self, self.close)  # for when a tab had to save first

    def _retitle(self, name: str, unsaved: bool) -> None:
        # Qt puts its mark for unsaved work at "[*]", and takes a doubled one literally.
        self.setWindowTitle(f"{name.replace('[*]', '[*][*]')}[*] — InpaintVEM" if name else "InpaintVEM")
        self.setWindowModified(unsaved)

    def _open_folder(self) -> None:
        if folder := dialogs.choose_folder(self, self.preferences, "Open a folder as a batch"):
            self.show_tab("Batch").take([folder])

    def _build_menus(self) -> None:
        menus = {title: self.menuBar().addMenu(title) for title in MENUS}
        for title, commands in MENUS.items():
            for command in commands:
                if command is None:
                    menus[title].addSeparator()
                else:
                    menus[title].addAction(self.commands[command.name])
        self.recent_menu, samples = QMenu("Open &recent", self), QMenu("Open a samp&le", self)
        self.recent_menu.aboutToShow.connect(self._list_recent)
        for name, title in GALLERY.items():
            samples.addAction(title, partial(self.restore_tab.open_sample, name))
        for menu in (self.recent_menu, samples):
            menus["&File"].insertMenu(self.commands["open_book"], menu)
        menus["&View"].addSeparator()
        self.theme_menu, group = menus["&View"].addMenu("&Theme"), QActionGroup(self)
        for name in CHOICES:
            action = self.theme_menu.addAction(f"&{name.title()}", partial(self._choose_theme, name))
            action.setCheckable(True)
            action.setChecked(name == self.preferences.get("theme", "system"))
            group.addAction(action)

    def _list_recent(self) -> None:
        self.recent_menu.clear()
        for path in self.preferences.recent():
            self.recent_menu.addAction(
                str(path).replace("&", "&&"), partial(self.restore_tab.open_file, path)
            )
        if self.recent_menu.isEmpty():
            self.recent_menu.addAction("Nothing yet").setEnabled(False)

    def _choose_theme(self, name: str) -> None:
        self.preferences.set("theme", name)
        theme().choose(name)
