import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from inpaintvem.project.layers import BLACK, WHITE

SHIFT, RIGHT = Qt.KeyboardModifier.ShiftModifier, Qt.MouseButton.RightButton


def marked(*windows):
    mask = np.zeros((64, 96), bool)
    for window in windows:
        mask[window] = True
    return mask


def use_tip(user, size):
    user.type_into(user.controller.layout.top_bar.size_box, str(size))


def test_one_drag_is_one_undo_step(editing):
    use_tip(editing, 1)
    editing.drag((5, 10), (20, 10), (20, 30))
    first = marked(np.s_[10, 5:21], np.s_[10:31, 20])
    editing.drag((40, 50), (45, 50))
    both = first | marked(np.s_[50, 40:46])
    assert np.array_equal(editing.mask, both)
    for keys, expected in (
        ("Ctrl+Z", first),
        ("Ctrl+Z", marked()),
        ("Ctrl+Y", first),
        ("Ctrl+Shift+Z", both),
    ):
        editing.press(keys)
        assert np.array_equal(editing.mask, expected)
        assert editing.window.isWindowModified() == expected.any()
        assert (editing.sees(10, 10) != (255, 255, 255)) == expected.any()


def test_shift_draws_straight_lines_by_drag_and_by_click(editing):
    use_tip(editing, 1)
    editing.drag((5, 10), (30, 40), (50, 10), keys=SHIFT)
    editing.drag((50, 20), keys=SHIFT)
    assert np.array_equal(editing.mask, marked(np.s_[10, 5:51], np.s_[10:21, 50]))


def test_rectangle_eraser_and_right_button(editing):
    use_tip(editing, 1)
    editing.click("Rectangle")
    editing.drag((40, 30), (10, 20))
    editing.drag((10, 20), (14, 30), button=RIGHT)
    editing.press("B")
    editing.press("E")
    editing.drag((0, 30), (60, 30))
    assert np.array_equal(editing.mask, marked(np.s_[20:30, 15:41]))


def test_lasso_fills_its_loop(editing):
    editing.press("L")
    editing.drag((10, 10), (50, 10), (10, 50))
    rows, columns = np.indices((64, 96))
    mask = editing.mask
    assert mask[(rows > 10) & (columns > 10) & (rows + columns < 60)].all()
    assert not mask[(rows < 10) | (columns < 10) | (rows + columns > 60)].any()


def test_a_blot_is_picked_then_grown_shrunk_inverted_and_cleared(editing):
    editing.press("K")
    editing.drag((28, 5))
    bar = marked(np.s_[:30, 24:34])
    assert np.array_equal(editing.mask, bar)
    for keys, expected in (
        ("G", marked(np.s_[:31, 23:35])),
        ("Shift+G", bar),
        ("Ctrl+I", ~bar),
        ("Shift+Del", marked()),
    ):
        editing.press(keys)
        assert np.array_equal(editing.mask, expected)
    for _ in range(4):
        editing.press("Ctrl+Z")
    assert np.array_equal(editing.mask, bar)
    editing.drag((5, 5))
    assert "fell on the paper" in editing.message
    assert np.array_equal(editing.mask, bar)


def test_hints_stay_inside_the_marks(editing):
    editing.press("R")
    editing.drag((20, 20), (40, 40))
    for key, y in (("I", 25), ("P", 35)):
        editing.press(key)
        editing.drag((5, y), (60, y))
    assert np.array_equal(editing.codes == BLACK, marked(np.s_[24:27, 20:41]))
    assert np.array_equal(editing.codes == WHITE, marked(np.s_[34:37, 20:41]))
    editing.drag((70, 5))
    assert "inside the marks" in editing.controller.layout.status_bar.message.text()


def test_escape_abandons_a_stroke_and_undo_ends_it_first(editing):
    for keys in ("Esc", "Ctrl+Z"):
        editing.drag((80, 5))
        before = editing.mask
        editing.drag((10, 40), (40, 40), release=False)
        editing.press(keys)
        QTest.mouseRelease(editing.window.windowHandle(), Qt.MouseButton.LeftButton)
        assert np.array_equal(editing.mask, before)
        assert editing.state.work.marks.marked == before.sum()


def test_the_wheel_zooms_about_the_pointer_and_space_pans(editing):
    handle, place, zoom = editing.window.windowHandle(), editing.at(70, 20), editing.canvas.viewport.zoom
    wheel = QWheelEvent(
        *(QPointF(place), QPointF(handle.mapToGlobal(place)), QPoint(), QPoint(0, 360)),
        *(Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier, Qt.ScrollPhase.NoScrollPhase, False),
    )
    pointer = QPointF(editing.canvas.mapFrom(editing.window, place))
    pointed_at = editing.canvas.to_page(pointer)
    QApplication.sendEvent(handle, wheel)
    assert editing.canvas.viewport.zoom == pytest.approx(zoom * 1.25**3)
    assert editing.canvas.to_page(pointer) == pytest.approx(pointed_at, abs=1 / zoom)
    target = editing.at(60, 25)
    QTest.keyPress(handle, Qt.Key.Key_Space)
    editing.drag((70, 20), (60, 25))
    QTest.keyRelease(handle, Qt.Key.Key_Space)
    assert (editing.at(70, 20) - target).manhattanLength() <= 2
    assert not editing.mask.any()
    editing.press("Ctrl+1")
    assert editing.canvas.viewport.zoom == 1
    editing.press("Ctrl+0")
    assert editing.canvas.viewport.zoom == zoom


def test_the_keyboard_alone_can_paint(editing):
    editing.press("]")
    assert editing.controller.tools.size == 16
    for keys in ("Return", "Right", "Right", "Shift+Return"):
        editing.press(keys)
    rows, columns = np.nonzero(editing.mask)
    assert np.ptp(rows) + 1 == 16
    assert np.ptp(columns) + 1 == pytest.approx(16 + 80 / editing.canvas.viewport.zoom, abs=1)


def test_a_reduced_page_is_averaged_not_sampled(user, save):
    hatching = np.broadcast_to(np.arange(4000) % 2 == 0, (2600, 4000))
    user.drop(save("fine.png", hatching, compress_level=1))
    for x in (100, 511, 512, 2048, 3900):
        assert 95 < user.sees(x, 1024)[0] < 160
