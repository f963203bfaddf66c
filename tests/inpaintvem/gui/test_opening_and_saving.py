import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from PySide6.QtCore import QMimeData, Qt, QUrl
from PySide6.QtGui import QFileOpenEvent, QImage, QImageReader
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from inpaintvem.files.read import read_page
from inpaintvem.gui import dialogs
from inpaintvem.gui.application import open_window
from inpaintvem.limits import MAX_PIXELS
from inpaintvem.pipeline.loading import IMPORTING
from inpaintvem.restore.paper_tests import paper_test
from inpaintvem.samples import sample
from inpaintvem.settings import Settings
from inpaintvem.tones.binarise import binarise

DIES_AFTER_PAINTING = """
import os, sys
from pathlib import Path
from PySide6.QtCore import QMimeData, Qt, QUrl
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication
from inpaintvem.gui.preferences import Preferences
from inpaintvem.gui.window import MainWindow

application = QApplication([])
window = MainWindow(Preferences(Path(sys.argv[1])))
window.show()
window.open_paths([Path(sys.argv[2])])
tab = window.restore_tab.controller
while not tab.state.is_open:
    application.processEvents()
tab.tools.choose("replace")
tab.tools.choose_shape("rectangle")
canvas = tab.layout.canvas
for left in (20, 56, 5):
    if left == 5:
        window.solver_ready.clear()  # so that this one is still queued at the kill
    QTest.mousePress(canvas, Qt.LeftButton, pos=canvas.from_page((left + 0.5, 28.5)).toPoint())
    QTest.mouseRelease(canvas, Qt.LeftButton, pos=canvas.from_page((left + 18.5, 36.5)).toPoint())
    while not (tab.autosave.is_current and (tab.queue.is_idle or left == 5)):
        QTest.qWait(10)
print("painted", flush=True)
application.exec()
"""


@pytest.fixture
def band():
    mask = np.zeros((64, 96), bool)
    mask[29:36] = True
    return mask


MARKUP = "&amp;" if sys.platform == "win32" else "<b>&amp;"  # Windows allows no < in a name


@pytest.mark.parametrize("name", [f"{MARKUP}torn.png", "torn.ivem", "missing.png"])
def test_an_unreadable_file_is_named_and_costs_no_work(painted, tmp_path, name):
    if name != "missing.png":
        (tmp_path / name).write_bytes((tmp_path / "scan.png").read_bytes()[:90])
    file = painted.state.file
    painted.drop(tmp_path / name, answers=["Discard"])
    assert name in painted.message
    assert painted.state.banner.message.textFormat() == Qt.TextFormat.PlainText
    assert painted.state.file is file
    assert painted.window.isWindowModified()


def test_an_unreadable_file_is_reported_on_the_welcome_page(user, tmp_path):
    (tmp_path / "notes.png").write_text("not a picture")
    user.drop(tmp_path / "notes.png")
    assert "notes.png" in user.message
    assert user.window.restore_tab.welcome.isVisible()


def test_a_mask_is_known_by_its_name_or_asked_about(editing, save, band, truth):
    editing.drop(save("scan_mask.png", band))
    assert np.array_equal(editing.mask, band)
    editing.drop(save("strokes.png", np.roll(band, 9, 0)), answers=["Use as the mask"])
    assert np.array_equal(editing.mask, np.roll(band, 9, 0))
    editing.drop(save("small_mask.png", band[:10]))
    assert "96 × 10" in editing.message
    assert "96 × 64" in editing.message
    editing.press("Ctrl+M", answers=[save("backwards.png", ~band)])
    editing.click("Invert it")
    assert np.array_equal(editing.mask, band)
    editing.drop(save("damask.png", truth), answers=["Discard"])
    assert np.array_equal(editing.white, truth)


def test_an_image_and_its_mask_open_together(user, save, scratched, band):
    user.drop(save("a_mask.png", band), save("a.png", scratched))
    assert np.array_equal(user.white, scratched)
    assert np.array_equal(user.mask, band)


def test_the_window_minds_extra_pages_and_frames_as_the_command_line_does(user, save, truth, band):
    more = {"save_all": True, "append_images": [Image.fromarray(~band).convert("L")]}
    user.drop(save("a.png", truth), save("a_mask.tif", band, **more))
    assert "has 2 pages, but the image has 1" in user.message
    user.drop(save("moving.gif", truth, **more))
    assert "only its first frame" in user.message
    assert np.array_equal(user.white, truth)


def test_a_grey_scan_is_shown_while_it_waits_its_turn_to_import_scipy(user, save, truth):
    grey = np.where(truth, 200, 40) + np.random.default_rng(0).integers(0, 9, truth.shape)
    with IMPORTING:
        user.window.open_paths([save("grey.png", grey.astype(np.uint8))])
        user.wait(lambda: user.state.is_open)
        assert user.sees(5, 5) == (grey[5, 5],) * 3
        assert user.state.work.image is None
    user.settle()
    assert np.array_equal(user.white, truth)


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such names")
def test_a_dropped_name_need_not_be_utf_8(user, save, truth):
    path = save(os.fsdecode(b"caf\xe9 100%41.png"), truth)
    user.drop(path)
    assert (user.state.file.path, user.message) == (path, "")
    user.press("Ctrl+S", answers=["Cancel"])


def test_a_file_from_the_finder_opens(qapp, tmp_path, save, truth, qtbot):
    window = open_window([], tmp_path / "home")
    window.first_painted.disconnect(window.warm_up)
    try:
        qapp.sendEvent(qapp, QFileOpenEvent(QUrl.fromLocalFile(str(save("a.png", truth)))))
        qtbot.waitUntil(lambda: window.windowTitle().startswith("a.png"), timeout=60_000)
    finally:
        window.shut_down()
        window.deleteLater()


def test_qts_limit_on_a_pasted_image_is_raised_to_ours(qapp):
    QImageReader.setAllocationLimit(256)
    dialogs.picture_in(QMimeData())
    assert QImageReader.allocationLimit() * 2**20 >= 4 * MAX_PIXELS


def test_paste_open_recent_and_samples(user, save, scratched, truth):
    QApplication.clipboard().clear()
    user.press("Ctrl+V")
    assert "no image" in user.message
    QApplication.clipboard().setImage(QImage(str(save("odd.png", scratched[:, :93]))))
    user.press("Ctrl+V")
    assert np.array_equal(user.white, scratched[:, :93])
    user.press("Ctrl+O", answers=[save("R&D.png", truth)])
    user.press("Ctrl+W")
    user.click("R&&D.png")
    assert np.array_equal(user.white, truth)
    user.press("Ctrl+W")
    user.click("Cross")
    assert np.array_equal(user.mask, paper_test("cross")[1])
    user.press("Ctrl+W")
    user.click("Barcode")
    assert not user.mask.any()
    user.click("Mark it all for me")
    assert np.array_equal(user.mask, sample("barcode").mask)


@pytest.fixture
def sepia(scratched):
    grain = np.random.default_rng(0).integers(-4, 5, (*scratched.shape, 3))
    return (np.where(scratched[..., None], (230, 215, 180), (60, 40, 30)) + grain).astype(np.uint8)


def test_a_scan_is_saved_in_its_tones_unless_black_and_white_is_chosen(
    user, save, sepia, truth, tmp_path, load
):
    user.drop(save("sepia.png", sepia))
    assert user.sees(5, 5) == tuple(sepia[5, 5])
    user.press("X")
    user.drag((10, 32), (85, 32))
    user.press("Ctrl+S", answers=[tmp_path / "tones.png"])
    saved, repaired = read_page(tmp_path / "tones.png").pixels, user.state.page.mask()
    assert np.array_equal(saved[~repaired], sepia[~repaired])
    assert np.abs(saved[32, 26:32].mean(axis=0) - (60, 40, 30)).max() < 12
    assert user.sees(28, 32) == tuple(saved[32, 28])
    user.click("Black and white")
    assert user.window.isWindowModified() and user.sees(5, 5) == (255, 255, 255)
    user.press("Ctrl+S", answers=[tmp_path / "two.png"])
    assert user.message == ""
    assert np.array_equal(read_page(tmp_path / "two.png").grey, truth * 255)


def test_a_deep_scan_keeps_its_depth_under_overlapping_repairs(user, save, sepia, tmp_path):
    deep = sepia[..., 0].astype(np.uint16) * 257 + 3
    user.drop(save("deep.png", deep))
    user.press("X")
    user.drag((10, 32), (85, 32))
    user.press("W")
    user.drag((64, 32))
    user.press("Ctrl+S", answers=[tmp_path / "out.png"])
    with Image.open(tmp_path / "out.png") as image:
        saved, repaired = np.asarray(image), user.state.page.mask()
    assert np.array_equal(saved[~repaired], deep[~repaired])
    assert saved[32, 28] < 80 * 257 < 200 * 257 < saved[32, 64]


def test_a_threshold_follows_its_slider_and_is_unsaved_work_that_can_be_undone(user, save, truth):
    grey = np.where(truth, 215, 40) + np.random.default_rng(0).integers(-30, 30, truth.shape)
    path = save("grey.png", grey.astype(np.uint8))
    user.drop(path)
    first, bar = user.white, user.controller.layout.tones_bar
    assert np.array_equal(first, binarise(read_page(path)).white)
    user.click("Black and white")
    user.press("Ctrl+Shift+S", answers=[path.with_suffix(".ivem")])
    for key in (Qt.Key.Key_PageUp, Qt.Key.Key_End):
        QTest.keyClick(bar.shift, key)
    user.settle()
    assert np.array_equal(user.white, binarise(read_page(path), shift=100).white)
    assert user.white.sum() < first.sum() and user.window.isWindowModified()
    user.press("Ctrl+Z")
    user.wait(lambda: bar.shift.value() == 0)
    assert np.array_equal(user.white, first) and not user.window.isWindowModified()


def test_a_project_keeps_the_scan_the_threshold_and_the_repairs(user, new_user, save, sepia, tmp_path):
    user.drop(save("sepia.png", sepia))
    user.press("X")
    user.drag((10, 32), (85, 32))
    user.click("Black and white")
    QTest.keyClick(user.controller.layout.tones_bar.shift, Qt.Key.Key_PageUp)
    user.settle()
    user.controller.form.show_settings(Settings(preset="fast", mesh="cvt", tau=1 / 3))
    user.press("Ctrl+Shift+S", answers=[tmp_path / "work.ivem"])
    assert not user.window.isWindowModified()
    user.controller.form.show_settings(Settings())
    (tmp_path / "sepia.png").unlink()

    later = new_user()
    later.drop(tmp_path / "work.ivem")
    before, after = user.state.page, later.state.page
    for name in ("white", "pixels", "field", "damage"):
        assert np.array_equal(getattr(after, name)(after.whole), getattr(before, name)(before.whole))
    assert later.controller.layout.tones_bar.shift.value() == 10 and not later.state.file.keep_tones
    assert later.controller.form.settings() == Settings(preset="fast", mesh="cvt", tau=1 / 3)
    later.press("Del")
    assert np.array_equal(later.state.page.pixels(after.whole), sepia)


def test_a_project_of_format_1_opens_and_can_be_worked_on(user, tmp_path, load):
    rows, columns = np.indices((6, 11))
    image, mask = (rows + 2 * columns) % 5 < 3, (columns > 3) & (columns < 8) & (rows > 1)
    user.drop(Path(__file__).parents[1] / "project" / "version1.ivem")
    assert (user.state.file.index, user.white.tolist()) == (1, [[True]])
    assert user.controller.form.settings().steps == 7
    user.press("PgUp")
    assert np.array_equal(user.white, image ^ mask)
    assert user.sees(0, 0) == (250, 240, 220)
    user.controller.form.show_settings(Settings())
    user.click("Restore")
    assert not user.white[2, 4:8].any() and user.white[5, 4:8].all(), "its hints are kept"
    user.press("Ctrl+S", answers=[tmp_path / "out.tif"])
    assert np.array_equal(load(tmp_path / "out.tif")[~mask], image[~mask])
    assert load(tmp_path / "out.tif", 1).shape == (1, 1)


def test_the_original_is_never_replaced(painted, tmp_path):
    original = (tmp_path / "scan.png").read_bytes()
    painted.press("Ctrl+Shift+M", answers=[tmp_path / "scan", "Replace"])
    assert "is the original" in painted.message
    assert (tmp_path / "scan.png").read_bytes() == original


def test_closing_waits_for_a_save_and_stays_open_if_it_fails(painted, tmp_path):
    painted.press("Ctrl+Shift+S", answers=[tmp_path / "work.ivem"])
    painted.drag((5, 5))
    (tmp_path / "work.ivem").unlink()
    (tmp_path / "work.ivem").mkdir()
    painted.press("Ctrl+Q", answers=["Save project"])
    assert "Cannot write" in painted.message
    (tmp_path / "work.ivem").rmdir()
    painted.press("Ctrl+Q", answers=["Save project"], wait=False)
    painted.wait(painted.window.isHidden)
    assert (tmp_path / "work.ivem").is_file()
    assert not list((tmp_path / "home").glob("recovery/*"))


def test_painted_work_survives_a_kill(new_user, save, scratched, truth, tmp_path):
    command = [sys.executable, "-c", DIES_AFTER_PAINTING, tmp_path / "home", save("scan.png", scratched)]
    environment = os.environ | {"QT_QPA_PLATFORM": "offscreen"}
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment) as doomed:
        try:
            assert doomed.stdout.readline() == "painted\n"
            assert not new_user().controller.autosave.banner.isVisible(), "its window is still alive"
        finally:
            doomed.kill()
    assert new_user().window.close(), "an offer that is ignored stands next time"

    (tmp_path / "scan.png").unlink()
    user = new_user()
    user.click("Recover it")
    assert [repair.status for repair in user.repairs] == ["done"] * 3
    assert np.array_equal(user.white, truth)
    assert np.array_equal(user.state.page.beneath().white(user.state.page.whole), scratched)
    user.press("Ctrl+Q", answers=["Discard"])
    assert not new_user().controller.autosave.banner.isVisible()
