from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

from inpaintvem.files.read import read_page
from inpaintvem.settings import Settings


@pytest.fixture
def folder(save, scratched, tmp_path):
    mask = np.zeros_like(scratched)
    mask[29:36] = True
    for name in ("a", "b"):
        save(f"scans/{name}.png", scratched)
    save("scans/a_mask.png", mask)
    return tmp_path / "scans"


def queued(user, folder):
    user.drop(folder)
    tab = user.window.show_tab("Batch")
    user.wait(lambda: tab.queue.tasks)
    return tab


def statuses(tab):
    model = tab.table.model()
    return {model.index(row, 0).data(): model.index(row, 1).data() for row in range(model.rowCount())}


def test_a_dropped_folder_becomes_a_queue_with_a_status_for_each_file(user, folder, truth, load):
    tab = queued(user, folder)
    assert statuses(tab) == {"a.png": "Waiting", "b.png": "No mask"}
    for expected in ("Restored", "Skipped"):
        user.click("Restore all")
        user.wait(lambda: not tab.is_running)
        assert statuses(tab) == {"a.png": expected, "b.png": "Failed"}
        assert "b.png has no mask" in tab.queue.details(1)
        assert np.array_equal(load(folder.with_name("scans_restored") / "a.png"), truth)
    (folder.with_name("scans_restored") / "a.png").write_bytes(b"earlier")
    user.click("Do it again")
    user.wait(lambda: not tab.is_running)
    assert statuses(tab) == {"a.png": "Restored", "b.png": "Failed"}
    assert tab.queue.details(0).startswith(f"Repaired {7 * 96} pixels in")
    assert np.array_equal(load(folder.with_name("scans_restored") / "a.png"), truth)


def test_a_batch_is_cancelled_and_closing_during_one_asks(user, folder):
    tab = queued(user, folder)
    tab.settings_form.show_settings(Settings(preset="paper", cells=16, steps=10**7))
    user.click("Restore all")
    user.wait(lambda: tab.queue.outcomes)
    user.click("Cancel")
    user.wait(lambda: not tab.is_running)
    assert statuses(tab)["a.png"] == "Waiting"
    user.click("Restore all")
    user.press("Ctrl+Q", answers=["Stop and close"])
    assert user.window.isHidden()
    assert not list(folder.parent.glob("scans_restored/*"))


def test_a_folder_without_images_says_so(user, tmp_path):
    (tmp_path / "empty").mkdir()
    user.drop(tmp_path / "empty")
    banner = user.window.show_tab("Batch").banner
    user.wait(banner.isVisible)
    assert "Include subfolders" in banner.message.text()


def test_files_without_masks_start_ready_and_keep_their_names(user, save, scratched, tmp_path):
    save("photos/stamp.jpg", scratched)
    tab = queued(user, tmp_path / "photos")
    user.wait(lambda: statuses(tab) == {"stamp.jpg": "Waiting"})
    assert tab.form.options(Settings()).clean and tab.start_button.text() == "Clean all"
    assert tab.queue.tasks[0].output.name == "stamp.png"


def test_rows_sort_by_doubt_and_one_is_corrected_and_saved(user, folder, truth, load):
    tab = queued(user, folder)
    user.click("Restore all")
    user.wait(lambda: not tab.is_running)
    tab.queue.note(replace(tab.queue.outcomes[1], figures=({"doubtful": [{"doubt": 900.0}]},)))
    header = tab.table.horizontalHeader()
    for _ in range(2):
        QTest.mouseClick(
            header.viewport(), Qt.MouseButton.LeftButton, pos=QPoint(header.sectionPosition(2) + 20, 8)
        )
    assert list(statuses(tab)) == ["b.png", "a.png"]
    tab.table.setCurrentIndex(tab.table.model().index(1, 0))
    QTest.keyClick(tab.table, Qt.Key.Key_Return)
    user.settle()
    assert np.array_equal(user.white, truth) and not user.window.isWindowModified()
    assert np.array_equal(user.state.page.mask(), load(folder / "a_mask.png"))
    half = round(user.canvas.width() / 2 / user.canvas.viewport.zoom)
    red, green, _ = user.sees(28 - half, 32)
    assert red > green + 50 and user.sees(28, 32) == (0, 0, 0), (
        "the marks on the left, the result on the right"
    )
    user.press("N")
    user.drag((5, 5))
    result = folder.with_name("scans_restored") / "a.png"
    user.press("Ctrl+S", answers=[result, "Yes"])
    assert user.questions[0] == [str(result)]
    assert np.argwhere(load(result) != truth).tolist() == [[5, 5]]


def test_a_batch_is_whitened_and_joined_into_one_pdf(user, save, truth, tmp_path):
    grain = np.random.default_rng(0).integers(0, 9, truth.shape)
    for name, width in (("10", 90), ("9", 80)):
        save(f"scans/{name}.png", np.uint8(np.where(truth, 190, 30) + grain)[:, :width])
    tab = queued(user, tmp_path / "scans")
    user.wait(lambda: tab.form.options(Settings()).clean)
    for box in (tab.form.switches["clean"], tab.form.switches["whiten"], tab.form.joins):
        box.click()
    user.wait(lambda: tab.queue.tasks)
    user.click("Restore all")
    user.wait(lambda: not tab.is_running)
    assert "has 2 pages" in tab.banner.message.text() and "Whitened the paper" in tab.queue.details(0)
    pages = [read_page(tmp_path / "scans_restored.pdf", index).grey for index in range(2)]
    assert [(page.shape[1], np.median(page)) for page in pages] == [(80, 255), (90, 255)]
