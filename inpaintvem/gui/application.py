"""Starts Qt and the main window."""

import signal
import sys
from collections.abc import Sequence
from pathlib import Path
from types import TracebackType

import platformdirs
from PySide6.QtCore import QEvent, QTimer, Signal
from PySide6.QtGui import QFileOpenEvent, QIcon
from PySide6.QtWidgets import QApplication

from inpaintvem.assets import resource
from inpaintvem.gui.dialogs import local_path
from inpaintvem.gui.preferences import Preferences
from inpaintvem.gui.window import MainWindow
from inpaintvem.gui.worker import explain

# The window's thread takes the interpreter lock back many times in one repaint, and waits this long for a
# busy background thread each time. Python's default of 5 ms would add up to visible stalls.
_SWITCH_SECONDS = 0.0002


class Application(QApplication):
    file_opened = Signal(object)

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QFileOpenEvent):  # how macOS hands over a file from Finder or the Dock
            self.file_opened.emit(local_path(event.url()))
            return True
        return super().event(event)


def open_window(paths: Sequence[Path], folder: Path | None = None) -> MainWindow:
    """`folder` holds the preferences and the recovery copies."""
    sys.setswitchinterval(_SWITCH_SECONDS)
    application = QApplication.instance() or Application(["inpaintvem"])
    QApplication.setApplicationName("InpaintVEM")
    QApplication.setDesktopFileName("inpaintvem")
    QApplication.setWindowIcon(QIcon(str(resource("icons", "inpaintvem.png"))))
    window = MainWindow(Preferences(folder or platformdirs.user_data_path("inpaintvem", appauthor=False)))
    window.open_soon(*paths)
    if isinstance(application, Application):
        application.file_opened.connect(window.open_soon)
    window.first_painted.connect(window.warm_up)
    window.show()
    return window


def run(paths: Sequence[Path]) -> int:
    window = open_window(paths)

    def report(_kind: type[BaseException], error: BaseException, _trace: TracebackType | None) -> None:
        window.restore_tab.banner.warn(explain(error))

    def interrupt(_number: int, _frame: object) -> None:
        QTimer.singleShot(0, window, lambda: QApplication.exit(130))

    window.closed.connect(lambda: QApplication.exit(0))
    sys.excepthook = report
    signal.signal(signal.SIGINT, interrupt)
    heartbeat = QTimer(window, interval=200)  # Python handles a signal only while it runs
    heartbeat.timeout.connect(lambda: None)
    heartbeat.start()
    status = QApplication.exec()
    window.shut_down(keep_unsaved=True)  # does nothing more after an ordinary close
    return status
