"""A window, and a user who works it through real mouse, key and drop events."""

import multiprocessing
import os
import threading

import numpy as np
import pytest
from PIL import Image
from PySide6.QtCore import QEvent, QMimeData, QPoint, QPointF, Qt, QTimer, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent, QImage, QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication, QFileDialog, QLineEdit

from inpaintvem.gui.application import Application
from inpaintvem.gui.preferences import Preferences
from inpaintvem.gui.window import MainWindow

PATIENCE_MS = 25_000  # the first restoration may have to compile the solver on a busy machine
LEFT, NO_KEYS = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier


class User:
    def __init__(self, qtbot, window):
        self.qtbot, self.window = qtbot, window
        self.controller = window.restore_tab.controller
        self.state = self.controller.state
        self.answers, self.questions = [], []
        self._watch = QTimer(window, interval=5)
        self._watch.timeout.connect(self._answer)
        self._watch.start()
        QApplication.processEvents()

    @property
    def repairs(self):
        return self.state.work.repairs

    @property
    def white(self):
        """The page with its repairs, in black and white."""
        return self.state.page.white(self.state.page.whole)

    @property
    def codes(self):
        """Of the marks that wait for Restore."""
        return self.state.work.marks.read(self.state.page.whole)

    @property
    def mask(self):
        return self.codes != 0

    @property
    def status(self):
        return self.controller.layout.status_bar.message.text()

    @property
    def canvas(self):
        return self.controller.layout.canvas

    @property
    def message(self):
        return self.state.banner.message.text() if self.state.banner.isVisible() else ""

    def wait(self, condition):
        self.qtbot.waitUntil(lambda: bool(condition()), timeout=PATIENCE_MS)

    def settle(self):
        QApplication.processEvents()
        self.wait(
            lambda: (
                not self.state.is_busy
                and self.controller.queue.is_idle
                and not self.controller.proposals.is_looking
            )
        )
        if self.window.isVisible() and not self.window.isActiveWindow():
            self.window.activateWindow()  # there is no window manager to do so after a dialog
            self.wait(self.window.isActiveWindow)

    def drop(self, *paths, answers=()):
        self.answers += answers
        data = QMimeData()
        data.setUrls([QUrl.fromEncoded(path.as_uri().encode()) for path in paths])
        actions, place = Qt.DropAction.CopyAction | Qt.DropAction.MoveAction, QPoint(400, 300)
        shifted = Qt.KeyboardModifier.ShiftModifier  # proposes a move
        try:
            enter = QDragEnterEvent(QPointF(place), actions, data, LEFT, shifted)
        except TypeError:  # older PySide6 takes only whole pixels, which newer ones deprecate
            enter = QDragEnterEvent(place, actions, data, LEFT, shifted)
        for event in (enter, QDropEvent(QPointF(place), actions, data, LEFT, shifted)):
            QApplication.sendEvent(self.window.windowHandle(), event)
            assert event.isAccepted()
            assert event.dropAction() == Qt.DropAction.CopyAction
        self.settle()

    def press(self, keys, answers=(), wait=True):
        self.answers += answers
        QTest.keySequence(self.window.windowHandle(), QKeySequence(keys))
        if wait:
            self.settle()

    def click(self, text, answers=(), wait=True):
        self.answers += answers
        (found,) = (
            button
            for button in self.window.findChildren(QAbstractButton)
            if button.isVisible() and text in (button.text(), button.accessibleName())
        )
        QApplication.processEvents()
        assert found.visibleRegion().contains(found.rect().center()), f"{text} is out of sight"
        QTest.mouseClick(
            self.window.windowHandle(), LEFT, pos=found.mapTo(self.window, found.rect().center())
        )
        if wait:
            self.settle()

    def type_into(self, field, text):
        field.setFocus()
        field.selectAll()
        QTest.keyClicks(field, text)
        QTest.keyClick(field, Qt.Key.Key_Return)
        self.canvas.setFocus()

    def at(self, x, y):
        """The place in the window of this pixel's centre."""
        return self.canvas.mapTo(self.window, self.canvas.from_page((x + 0.5, y + 0.5))).toPoint()

    def drag(self, *pixels, button=LEFT, keys=NO_KEYS, release=True, wait=True):
        handle, places = self.window.windowHandle(), [self.at(*pixel) for pixel in pixels]
        QTest.mousePress(handle, button, keys, places[0])
        for place in places[1:]:
            QTest.mouseMove(handle, place)
        if release:
            QTest.mouseRelease(handle, button, keys, places[-1])
            if wait:
                self.settle()

    def sees(self, x, y):
        """The colour on screen at this pixel of the page."""
        self.wait(lambda: self.canvas.is_complete and not self.state.scene.flashing)
        picture = self.window.grab().toImage().convertToFormat(QImage.Format.Format_RGB32)
        return picture.pixelColor(self.at(x, y) * picture.devicePixelRatio()).getRgb()[:3]

    def _answer(self):
        """Gives a modal dialog the next answer: a path, or a button's text. With none left, cancels it."""
        dialog = QApplication.activeModalWidget()
        if dialog is None or not (isinstance(dialog, QFileDialog) or hasattr(dialog, "clickedButton")):
            return
        if dialog not in self.window.findChildren(type(dialog)):
            return  # another user's
        if dialog.property("is_answered"):
            return  # on a slow machine, this is called again before the name is typed
        is_chooser = isinstance(dialog, QFileDialog)
        self.questions.append(
            [*map(os.path.normpath, dialog.selectedFiles())] if is_chooser else dialog.text()
        )
        answer = self.answers.pop(0) if self.answers else "Cancel"
        if answer == "Cancel":
            dialog.reject()
        elif is_chooser:

            def type_and_accept():
                dialog.findChild(QLineEdit, "fileNameEdit").setText(str(answer))
                dialog.setProperty("is_answered", False)
                dialog.accept()

            # Later, since it may ask in turn whether to replace the file.
            dialog.setProperty("is_answered", True)
            QTimer.singleShot(0, dialog, type_and_accept)
        else:
            buttons = {button.text().replace("&", ""): button for button in dialog.buttons()}
            QTest.mouseClick(buttons.get(answer) or buttons["Cancel"], LEFT)


@pytest.fixture(scope="session")
def qapp_cls():
    return Application


@pytest.fixture(autouse=True)
def nothing_outlives_a_test():
    threads, processes = set(threading.enumerate()), set(multiprocessing.active_children())
    yield
    assert set(threading.enumerate()) <= threads
    assert set(multiprocessing.active_children()) <= processes


@pytest.fixture
def new_user(qtbot, tmp_path, nothing_outlives_a_test):
    """Starts another window on the same preferences and recovery folder."""
    users = []

    def start():
        window = MainWindow(Preferences(tmp_path / "home"))
        window.resize(1100, 700)
        with qtbot.waitActive(window, timeout=PATIENCE_MS):
            window.show()
        users.append(User(qtbot, window))
        return users[-1]

    yield start
    for user in users:
        user.window.shut_down()
        user.window.close()
        user.window.deleteLater()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    assert [user.answers for user in users] == [[]] * len(users), "a question was never asked"


@pytest.fixture
def user(new_user):
    return new_user()


@pytest.fixture
def window(user):
    return user.window


@pytest.fixture
def truth():
    """Two upright bars of ink on a page of 96 × 64."""
    white = np.ones((64, 96), bool)
    white[:, 24:34] = white[:, 60:70] = False
    return white


@pytest.fixture
def scratched(truth):
    white = truth.copy()
    white[30:35] = True
    return white


@pytest.fixture
def save(tmp_path):
    def save(name, pixels, **options):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        Image.fromarray(pixels * np.uint8(255) if pixels.dtype == bool else pixels).save(path, **options)
        return path

    return save


@pytest.fixture
def load():
    def load(path, page=0):
        with Image.open(path) as image:
            image.seek(page)
            if image.mode != "P":
                image.palette = None  # Pillow 11.0 keeps the first page's, and fails over it
            return np.asarray(image.convert("L")) > 127

    return load


@pytest.fixture
def healing(user, save, scratched):
    """A user with the scratched page open."""
    user.drop(save("scan.png", scratched, dpi=(300, 300)))
    return user


@pytest.fixture
def editing(healing):
    """That user, who marks exactly and restores afterwards."""
    healing.click("Repair each stroke at once")
    healing.click("Replace")
    return healing


@pytest.fixture
def painted(editing):
    editing.drag((10, 32), (50, 32), (85, 32))
    return editing


@pytest.fixture
def restored(painted):
    painted.click("Restore")
    assert painted.message == ""
    return painted
