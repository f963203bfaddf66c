"""Marking first, and pressing Restore."""

import threading

import meshio
import numpy as np
import pytest
from PIL import Image
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from inpaintvem.settings import Settings

BLACK, WHITE = (0, 0, 0), (255, 255, 255)
IN_THE_GAP = (28, 32)


def start_endless_run(user):
    user.controller.form.show_settings(Settings(preset="paper", cells=16, steps=10**7))
    user.click("Restore", wait=False)
    user.wait(
        lambda: len(user.controller.layout.repair_panel.plot.changes) > 2 or user.controller.queue.is_idle
    )
    assert user.controller.queue.is_solving, user.message


def test_drop_paint_restore_save(restored, truth, tmp_path, load):
    assert restored.window.isWindowModified()
    restored.click("Save result", answers=[tmp_path / "out.png"])
    assert restored.questions == [[str(tmp_path / "scan_restored.png")]]
    assert np.array_equal(load(tmp_path / "out.png"), truth)
    with Image.open(tmp_path / "out.png") as saved:
        assert (saved.mode, round(saved.info["dpi"][0])) == ("1", 300)
    assert not restored.window.isWindowModified()


def test_a_restoration_is_undone_and_redone(restored):
    mask, repairs = restored.state.page.mask(), restored.repairs
    assert restored.sees(*IN_THE_GAP) == BLACK
    restored.press("Ctrl+Z")
    assert not restored.repairs
    assert np.array_equal(restored.mask, mask)
    assert restored.sees(*IN_THE_GAP) not in (BLACK, WHITE)
    restored.press("Ctrl+Shift+Z")
    assert restored.repairs == repairs
    assert restored.sees(*IN_THE_GAP) == BLACK


def test_hints_steer_a_second_restoration(restored):
    restored.press("P")
    restored.drag((20, 32), (38, 32))
    assert not restored.state.work.is_finished
    restored.press("Ctrl+R")
    assert restored.white[32, 20:39].all()
    assert not restored.white[32, 62:68].any()


def test_each_view_shows_its_own_picture(restored):
    seen = {}
    for view in ("Marks", "Result", "Confidence", "Field", "Mesh"):
        restored.click(view)
        seen[view] = restored.sees(*IN_THE_GAP)
    assert len(set(seen.values())) == 5
    assert seen["Mesh"][0] > seen["Mesh"][2], "the cells of the damage are pink"
    restored.press("3")
    restored.drag((5, 5), (48, 5))
    assert (restored.sees(*IN_THE_GAP), restored.sees(64, 32)) == (WHITE, BLACK)
    assert restored.state.work.is_finished, "dragging the slider paints nothing"


def test_a_held_key_shows_the_original_without_flicker(restored):
    handle, changes = restored.window.windowHandle(), []
    restored.canvas.original_key.changed.connect(lambda: changes.append(restored.canvas.original_key.is_held))
    QTest.keyPress(handle, Qt.Key.Key_O)
    for _ in range(3):  # key repeat, as X11 sends it
        QTest.keyRelease(handle, Qt.Key.Key_O)
        QTest.keyPress(handle, Qt.Key.Key_O)
    assert restored.sees(*IN_THE_GAP) == WHITE
    QTest.keyRelease(handle, Qt.Key.Key_O)
    restored.wait(lambda: not changes[-1])
    assert changes == [True, False]
    assert restored.sees(*IN_THE_GAP) == BLACK


def test_exports_and_the_clipboard(restored, truth, tmp_path, load):
    (repair,) = restored.repairs
    restored.press("Ctrl+Shift+M", answers=[tmp_path / "marks"])
    assert np.array_equal(load(tmp_path / "marks.png"), repair.marks.read(restored.state.page.whole))
    for command, name in (("export_field", "c.npy"), ("export_mesh", "cells.vtu")):
        restored.answers.append(tmp_path / name)
        restored.window.commands[command].trigger()
        restored.settle()
    assert np.array_equal(np.load(tmp_path / "c.npy") > 0, truth)
    assert sum(map(len, meshio.read(tmp_path / "cells.vtu").cells)) == repair.fill.figures.cells
    restored.press("Ctrl+C")
    copied = QApplication.clipboard().image()
    assert [[copied.pixelColor(x, y).red() > 127 for x in range(96)] for y in range(64)] == truth.tolist()


def test_erased_marks_give_the_original_back_and_new_ones_are_flagged(
    restored, scratched, truth, tmp_path, load
):
    restored.press("R")
    restored.drag((48, 0), (95, 63), button=Qt.MouseButton.RightButton)
    restored.drag((2, 2), (6, 6))
    restored.press("Ctrl+S", answers=[tmp_path / "out.png"])
    assert np.array_equal(load(tmp_path / "out.png"), np.hstack([truth[:, :48], scratched[:, 48:]]))
    assert "not restored yet" in restored.message
    assert restored.window.isWindowModified()


def test_a_hint_that_the_saved_result_lacks_is_flagged(restored, tmp_path):
    restored.press("I")
    restored.drag((44, 32), (48, 32))
    restored.press("Ctrl+S", answers=[tmp_path / "out.png"])
    assert "not restored yet" in restored.message
    assert restored.window.isWindowModified()


@pytest.mark.parametrize("how", ["button", "key"])
def test_cancel_stops_the_solver_and_changes_nothing(painted, how):
    mask = painted.mask
    start_endless_run(painted)
    painted.click("Cancel") if how == "button" else painted.press("Esc")
    painted.wait(lambda: all(thread.name != "inpaintvem-worker" for thread in threading.enumerate()))
    assert not painted.repairs
    assert np.array_equal(painted.mask, mask)
    assert painted.window.commands["restore"].isEnabled()


def test_restore_during_a_run_does_not_start_it_again(painted):
    start_endless_run(painted)
    repairs = painted.repairs
    painted.press("Ctrl+R", wait=False)
    assert painted.repairs == repairs and "being restored" in painted.status


def test_closing_during_a_run_asks_and_then_leaves_no_thread(painted):
    start_endless_run(painted)
    painted.press("Ctrl+Q", answers=["Cancel"], wait=False)
    assert painted.window.isVisible()
    assert painted.controller.queue.is_solving
    painted.answers.append("Discard")
    assert painted.window.close()
    assert all(thread.name != "inpaintvem-worker" for thread in threading.enumerate())


def test_nothing_marked_and_everything_marked_are_explained(editing):
    editing.click("Restore")
    assert "Paint over the damage first" in editing.message
    editing.press("Ctrl+I")
    editing.click("Restore")
    assert "covers the whole image" in editing.message
    assert editing.mask.all() and not editing.repairs


def test_a_nonsense_setting_is_refused_by_name_and_a_good_one_is_remembered(painted, new_user):
    form = painted.controller.form
    painted.click("Advanced settings")
    for text in ("-1", "nan", "wide"):
        painted.type_into(form.numbers["gamma"], text)
        painted.click("Restore")
        assert form.problem.text().startswith("Width γ must be")
        assert not painted.repairs
    painted.type_into(form.numbers["gamma"], "1,5")
    later = new_user().controller.form
    assert later.settings() == Settings(gamma=1.5)
    assert later.toggle.text() == "Advanced (1 set)"


def test_the_papers_preset_marks_first_and_is_not_carried_to_another_image(healing, new_user, save, truth):
    form = healing.controller.form
    form.show_settings(Settings(preset="paper", gamma=0.01))
    assert form.note.isVisible()
    healing.drag((10, 32), (85, 32))
    assert healing.mask.any() and not healing.repairs
    assert new_user().controller.form.settings() == Settings()
    healing.drop(save("next.png", truth), answers=["Discard"])
    assert form.settings() == Settings() and healing.state.at_once
