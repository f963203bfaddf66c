"""A key that acts for as long as it is down."""

from PySide6.QtCore import QEvent, QObject, Qt, QTimer, Signal
from PySide6.QtGui import QKeyEvent

_REPEAT_GAP_MS = 40


class HeldKey(QObject):
    """X11 and remote desktops repeat a key as a release and a press, which Qt does not always recognise.

    So a release counts only if no press follows it at once.
    """

    changed = Signal()

    def __init__(self, key: Qt.Key, parent: QObject) -> None:
        super().__init__(parent)
        self.is_held, self._key = False, key
        self._release = QTimer(self, singleShot=True, interval=_REPEAT_GAP_MS)
        self._release.timeout.connect(self.let_go)

    def take(self, event: QKeyEvent) -> None:
        if event.key() != self._key:
            event.ignore()
        elif event.type() == QEvent.Type.KeyPress:
            self._release.stop()
            self._set(True)
        elif not event.isAutoRepeat():
            self._release.start()

    def let_go(self) -> None:
        self._set(False)

    def _set(self, is_held: bool) -> None:
        if is_held != self.is_held:
            self.is_held = is_held
            self.changed.emit()
