import itertools
import os
import shutil
import subprocess
import sys
import threading

import pytest
from PySide6.QtCore import QObject, QPoint, QPointF, Qt
from PySide6.QtGui import QColor
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractSlider,
    QAbstractSpinBox,
    QApplication,
    QComboBox,
    QFileDialog,
    QLabel,
    QScrollArea,
    QScrollBar,
    QWidget,
)

from inpaintvem.gui import dialogs, launch, system_check
from inpaintvem.gui.preferences import Preferences
from inpaintvem.gui.theme import DARK, LIGHT
from inpaintvem.gui.window import MainWindow
from inpaintvem.gui.worker import Worker, once
from inpaintvem.settings import Settings


def test_every_control_has_a_name_and_is_in_reach_of_the_keyboard(painted):
    painted.click("Advanced settings")
    controls = [
        widget
        for widget in painted.window.restore_tab.findChildren(QWidget)
        if isinstance(widget, QAbstractButton | QAbstractSlider | QAbstractSpinBox | QComboBox)
        and not isinstance(widget, QScrollBar)
        and widget.isVisible()
        and widget.isEnabled()
    ]
    assert len(controls) > 30
    assert [widget for widget in controls if not (widget.accessibleName() or widget.text())] == []
    reached = set()
    for _ in range(2 * len(controls)):
        painted.press("Tab", wait=False)
        reached.add(QApplication.focusWidget())
    assert reached >= {*controls, painted.canvas, *painted.controller.form.numbers.values()}


def test_no_shortcut_is_used_twice_and_the_sheet_lists_them(user):
    actions = [action for action in user.window.commands.values() if action.shortcuts()]
    keys = [key.toString() for action in actions for key in action.shortcuts()]
    assert len(keys) == len(set(keys))
    user.press("F1", wait=False)
    listed = {label.text() for label in QApplication.activeModalWidget().findChildren(QLabel)}
    assert {
        action.shortcut().toString(action.shortcut().SequenceFormat.NativeText) for action in actions
    } <= listed


def test_the_page_is_out_of_reach_behind_another_tab(painted):
    painted.window.show_tab("Batch")
    painted.press("Shift+Del")
    assert painted.mask.any()


def test_the_theme_is_chosen_and_remembered(user, new_user):
    def lightness(window):
        return window.grab().toImage().pixelColor(5, 300).lightness()

    _, light, dark = user.window.theme_menu.actions()
    dark.trigger()
    assert lightness(new_user().window) < 60
    light.trigger()
    assert lightness(user.window) > 200


@pytest.mark.parametrize("look", [LIGHT, DARK])
def test_text_meets_the_wcag_contrast_ratio(look):
    def luminance(colour):
        channels = (
            c / 12.92 if c < 0.04045 else ((c + 0.055) / 1.055) ** 2.4 for c in QColor(colour).getRgbF()
        )
        return sum(weight * c for weight, c in zip((0.2126, 0.7152, 0.0722), channels, strict=False)) + 0.05

    pairs = itertools.product((look.text, look.muted, look.accent, look.error), (look.window, look.surface))
    for pair in (*pairs, ("white", look.button), (look.text, look.chosen), (look.text, look.error_fill)):
        darker, lighter = sorted(map(luminance, pair))
        assert lighter / darker >= 4.5, pair


def test_spoilt_preferences_give_way_to_defaults(qapp, tmp_path):
    (tmp_path / "window.ini").write_text('[General]\nrecent=7\nbrush_size=big\nsettings={\\"gamma\\": -1}\n')
    preferences = Preferences(tmp_path)
    assert preferences.get("settings", {}) == {"gamma": -1}
    assert (preferences.recent(), preferences.get("brush_size", 14)) == ([], 14)
    assert preferences.settings("settings") == Settings()


def test_a_worker_delivers_in_order_on_the_windows_thread_until_cancelled(qtbot):
    owner, seen, closed = QObject(), [], []

    def count():
        try:
            yield from itertools.count()
        finally:
            closed.append(threading.current_thread())

    def take(number):
        seen.append((number, threading.current_thread()))
        if number == 600:
            worker.cancel()

    worker = Worker(count, owner)
    worker.yielded.connect(take, Qt.ConnectionType.DirectConnection)
    with qtbot.waitSignal(worker.finished, timeout=60_000):
        worker.start()
    assert seen == [(number, threading.main_thread()) for number in range(601)]
    assert closed[0] is not threading.main_thread()


def test_a_fault_in_a_worker_becomes_a_sentence(qtbot):
    owner = QObject()
    worker = Worker(once(lambda: 1 / 0), owner)
    with qtbot.waitSignal(worker.failed, timeout=60_000) as failure:
        worker.start()
    worker.stop()
    assert "ZeroDivisionError" in failure.args[0]


def test_the_window_closes_while_the_solver_is_still_loading(user):
    user.window.warm_up()
    assert "first use" in user.window.solver_status.text()
    assert user.window.close()


def test_the_window_fits_a_small_screen_whatever_it_remembers(painted):
    painted.window.resize(640, 330)
    QApplication.processEvents()
    assert painted.window.size().toTuple() == (640, 330)
    for button in painted.window.restore_tab.findChildren(QAbstractButton):
        if button.isVisible() and not painted.controller.layout.repair_panel.isAncestorOf(button):
            assert button.visibleRegion().boundingRect() == button.rect(), button.text()
    painted.window.resize(3000, 2000)
    painted.window.shut_down()
    window = MainWindow(painted.window.preferences)
    assert window.size().boundedTo(window.screen().availableSize()) == window.size()
    window.shut_down()
    window.deleteLater()


@pytest.fixture(params=[100, 135])
def font_width(qapp, request):
    """In per cent. Other systems' fonts are wider than those here."""
    usual, wide = qapp.font(), qapp.font()
    wide.setLetterSpacing(wide.SpacingType.PercentageSpacing, request.param)
    qapp.setFont(wide)
    yield
    qapp.setFont(usual)


def test_no_tab_scrolls_sideways_on_a_small_screen(font_width, user):
    user.window.resize(640, 330)
    for title in ("Restore", "Batch", "Advection"):
        tab = user.window.show_tab(title)
        scroller = tab.welcome if title == "Restore" else tab.parentWidget().parentWidget()
        user.qtbot.wait(50)
        for each in (scroller, *tab.findChildren(QScrollArea)):
            assert not each.isVisible() or each.widget().width() <= each.viewport().width(), title


def test_the_side_panel_gives_way_to_the_page_and_comes_back_with_a_message(editing):
    width = editing.canvas.width()
    editing.press("F9")
    assert editing.canvas.width() > width + 250
    editing.press("Ctrl+R")
    assert "Nothing is marked" in editing.message and editing.canvas.width() == width


def test_the_wheel_changes_no_setting_on_its_way_through_a_panel(healing):
    box = healing.controller.form.choices["preset"]
    QTest.wheelEvent(
        healing.window.windowHandle(),
        QPointF(box.mapTo(healing.window, box.rect().center())),
        QPoint(0, -120),
    )
    assert box.currentData() == healing.state.settings.preset == "auto"


def test_a_message_neither_covers_the_page_nor_moves_it(editing):
    place = editing.at(0, 0)
    editing.click("Restore")
    banner, canvas = editing.state.banner, editing.canvas
    assert banner.isVisible() and editing.at(0, 0) == place
    assert (
        not banner.rect()
        .translated(canvas.mapFromGlobal(banner.mapToGlobal(QPoint())))
        .intersects(canvas.rect())
    )


def test_the_file_choosers_arrows_are_light_in_the_dark_theme(user):
    user.window.theme_menu.actions()[2].trigger()
    chooser = dialogs._dialog(user.window, user.window.preferences, "", QFileDialog.FileMode.AnyFile)
    for name in ("backButton", "forwardButton", "toParentButton"):
        icon = chooser.findChild(QAbstractButton, name).icon().pixmap(20).toImage()
        colours = [icon.pixelColor(x, y) for x in range(20) for y in range(20)]
        assert min(colour.lightness() for colour in colours if colour.alpha() > 128) > 200


def test_the_window_opens_without_the_slow_libraries():
    script = "import sys, inpaintvem.gui.application; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert not {"numpy", "PIL", "pyqtgraph"} & set(loaded.split())


@pytest.mark.skipif(sys.platform != "linux", reason="other systems ship what Qt needs")
class TestSystemCheck:
    def test_a_missing_library_is_found_and_turned_into_a_command(self, tmp_path, monkeypatch):
        from PySide6.QtCore import QLibraryInfo

        plugin = f"{QLibraryInfo.path(QLibraryInfo.LibraryPath.PluginsPath)}/platforms/libqoffscreen.so"
        copy = tmp_path / "plugin.so"
        shutil.copy(plugin, copy)
        copy.write_bytes(copy.read_bytes().replace(b"libQt6Gui.so.6", b"libabsent.so.6"))
        assert "libabsent.so.6" in system_check.missing_libraries([copy])
        monkeypatch.setattr(os, "geteuid", lambda: 1000)
        for manager, command in {
            "apt-get": "sudo apt-get install libegl1 libxcb-shape0",
            "pacman": "sudo pacman -S --needed libglvnd libxcb",
            "dnf": "sudo dnf install 'libEGL.so.1()(64bit)' 'libxcb-shape.so.0()(64bit)'",
        }.items():
            monkeypatch.setattr(shutil, "which", manager.__eq__)
            assert system_check.install_command(["libxcb-shape.so.0", "libEGL.so.1"]) == command

    def test_without_a_display_launch_explains_and_returns(self, monkeypatch, capsys):
        for name in ("QT_QPA_PLATFORM", "DISPLAY", "WAYLAND_DISPLAY"):
            monkeypatch.delenv(name, raising=False)
        assert launch([]) == 1
        assert "The window cannot open" in capsys.readouterr().err
