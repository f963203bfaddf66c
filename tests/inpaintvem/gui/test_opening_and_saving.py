import os
import subprocess
import sys

import numpy as np
import pytest
from PIL import Image
from PySide6.QtCore import Qt
from PySide6.QtGui import QImage
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from inpaintvem.files.read import read_page
from inpaintvem.gui.model.warm_up import IMPORTING
from inpaintvem.restore.paper_tests import paper_test
from inpaintvem.samples import sample
from inpaintvem.settings import Settings
from inpaintvem.tones.binarise import binarise

DIES_AFTER_PAINTING = """
import os, sys
from pathlib import Path
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication
from inpaintvem.gui.preferences import Preferences
from inpaintvem.gui.window import MainWindow

application = QApplication([])
window = MainWindow(Preferences(Path(sys.argv[1])))
window.show()
window.open_paths([Path(sys.argv[2])])
tab = window.restore_tab.controller
while tab.state.book is None:
    application.processEvents()
tab.tools.choose("rectangle")
canvas = tab.editor.canvas
QTest.mousePress(canvas, Qt.LeftButton, pos=canvas.from_page((10.5, 20.5)).toPoint())
QTest.mouseRelease(canvas, Qt.LeftButton, pos=canvas.from_page((40.5, 30.5)).toPoint())
while not tab.autosave.is_current:
    application.processEvents()
print("painted", flush=True)
application.exec()
"""


@pytest.fixture
def band():
    mask = np.zeros((64, 96), bool)
    mask[29:36] = True
    return mask


@pytest.mark.parametrize("name", ["<b>torn&amp;.png", "torn.ivem", "missing.png"])
def test_an_unreadable_file_is_named_and_costs_no_work(painted, tmp_path, name):
    if name != "missing.png":
        (tmp_path / name).write_bytes((tmp_path / "scan.png").read_bytes()[:90])
    document = painted.document
    painted.drop(tmp_path / name, answers=["Discard"])
    assert name in painted.message
    assert painted.state.banner.message.textFormat() == Qt.TextFormat.PlainText
    assert painted.document is document
    assert painted.window.isWindowModified()


def test_an_unreadable_file_is_reported_on_the_welcome_page(user, tmp_path):
    (tmp_path / "notes.png").write_text("not a picture")
    user.drop(tmp_path / "notes.png")
    assert "notes.png" in user.message
    assert user.window.restore_tab.welcome.isVisible()


def test_a_mask_is_known_by_its_name_or_asked_about(editing, save, band, truth):
    editing.drop(save("scan_mask.png", band))
    assert np.array_equal(editing.document.mask, band)
    editing.drop(save("strokes.png", np.roll(band, 9, 0)), answers=["Use as the mask"])
    assert np.array_equal(editing.document.mask, np.roll(band, 9, 0))
    editing.drop(save("small_mask.png", band[:10]))
    assert "96 × 10" in editing.message
    assert "96 × 64" in editing.message
    editing.press("Ctrl+M", answers=[save("backwards.png", ~band)])
    editing.click("Invert it")
    assert np.array_equal(editing.document.mask, band)
    editing.drop(save("damask.png", truth), answers=["Discard"])
    assert np.array_equal(editing.document.image, truth)


def test_an_image_and_its_mask_open_together(user, save, scratched, band):
    user.drop(save("a_mask.png", band), save("a.png", scratched))
    assert np.array_equal(user.document.image, scratched)
    assert np.array_equal(user.document.mask, band)


def test_the_window_minds_extra_pages_and_frames_as_the_command_line_does(user, save, truth, band):
    more = {"save_all": True, "append_images": [Image.fromarray(~band).convert("L")]}
    user.drop(save("a.png", truth), save("a_mask.tif", band, **more))
    assert "has 2 pages, but the image has 1" in user.message
    user.drop(save("moving.gif", truth, **more))
    assert "only its first frame" in user.message
    assert np.array_equal(user.document.image, truth)


def test_a_grey_scan_waits_its_turn_to_import_scipy(user, save, truth, qtbot):
    grey = np.where(truth, 200, 40) + np.random.default_rng(0).integers(0, 9, truth.shape)
    with IMPORTING:
        user.window.open_paths([save("grey.png", grey.astype(np.uint8))])
        qtbot.wait(300)
        assert user.state.book is None
    user.settle()
    assert np.array_equal(user.document.image, truth)


def test_paste_open_recent_and_samples(user, save, scratched, truth):
    QApplication.clipboard().clear()
    user.press("Ctrl+V")
    assert "no image" in user.message
    QApplication.clipboard().setImage(QImage(str(save("odd.png", scratched[:, :93]))))
    user.press("Ctrl+V")
    assert np.array_equal(user.document.image, scratched[:, :93])
    user.press("Ctrl+O", answers=[save("R&D.png", truth)])
    user.press("Ctrl+W")
    user.click("R&&D.png")
    assert np.array_equal(user.document.image, truth)
    for title, mask in (("Barcode", sample("barcode").mask), ("Cross", paper_test("cross")[1])):
        user.press("Ctrl+W")
        user.click(title)
        assert np.array_equal(user.document.mask, mask)


def test_the_threshold_of_a_grey_scan_follows_its_slider(user, save, truth):
    grey = np.where(truth, 215, 40) + np.random.default_rng(0).integers(-30, 30, truth.shape)
    path = save("grey.png", grey.astype(np.uint8))
    user.drop(path)
    first, bar = user.document.image, user.controller.editor.threshold_bar
    assert bar.isVisible()
    assert np.array_equal(first, binarise(read_page(path)).white)
    for key in (Qt.Key.Key_PageUp, Qt.Key.Key_End):
        QTest.keyClick(bar.shift, key)
    user.settle()
    assert np.array_equal(user.document.image, binarise(read_page(path), shift=100).white)
    assert user.document.image.sum() < first.sum()


def test_a_project_reopens_exactly_in_another_window(restored, new_user, tmp_path):
    restored.press("I")
    restored.drag((40, 32), (50, 32))
    restored.controller.form.show_settings(Settings(preset="fast", mesh="cvt", tau=1 / 3))
    restored.press("Ctrl+Shift+S", answers=[tmp_path / "work.ivem"])
    assert not restored.window.isWindowModified()
    restored.controller.form.show_settings(Settings())
    (tmp_path / "scan.png").unlink()

    later = new_user()
    later.drop(tmp_path / "work.ivem")
    before, after = restored.document, later.document
    for name in ("image", "mask", "hints"):
        assert np.array_equal(getattr(after, name), getattr(before, name))
    for name in ("image", "field", "confidence"):
        assert np.array_equal(getattr(after.result, name), getattr(before.result, name))
    assert (after.metadata, after.result.figures) == (before.metadata, before.result.figures)
    assert later.controller.form.settings() == Settings(preset="fast", mesh="cvt", tau=1 / 3)
    assert later.state.view == "result"
    assert not after.is_restored, "the hint came after the result"


def test_each_page_keeps_its_own_work_and_all_are_saved(user, tmp_path, scratched, truth, load):
    first, second = (Image.fromarray(page * np.uint8(255)) for page in (scratched[:50, :40], scratched))
    first.save(tmp_path / "book.tif", save_all=True, append_images=[second])
    user.drop(tmp_path / "book.tif")
    user.press("PgDown")
    user.drag((10, 32), (85, 32))
    user.click("Restore")
    user.press("PgUp")
    assert not user.document.marked
    user.press("Ctrl+S", answers=[tmp_path / "out.tif"])
    assert np.array_equal(load(tmp_path / "out.tif", 0), scratched[:50, :40])
    assert np.array_equal(load(tmp_path / "out.tif", 1), truth)
    user.press("PgDown")
    user.press("Ctrl+Z")
    assert user.document.result is None
    assert user.document.marked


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


def test_painted_work_survives_a_kill(new_user, save, scratched, tmp_path):
    command = [sys.executable, "-c", DIES_AFTER_PAINTING, tmp_path / "home", save("scan.png", scratched)]
    environment = os.environ | {"QT_QPA_PLATFORM": "offscreen"}
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment) as doomed:
        try:
            assert doomed.stdout.readline() == "painted\n"
            assert not new_user().controller.autosave.banner.isVisible(), "its window is still alive"
        finally:
            doomed.kill()
    assert new_user().window.close(), "an offer that is ignored stands next time"

    user = new_user()
    user.click("Recover it")
    expected = np.zeros_like(scratched)
    expected[20:31, 10:41] = True
    assert np.array_equal(user.document.mask, expected)
    assert np.array_equal(user.document.image, scratched)
    user.press("Ctrl+Q", answers=["Discard"])
    assert not new_user().controller.autosave.banner.isVisible()
