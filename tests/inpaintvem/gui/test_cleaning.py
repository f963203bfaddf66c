"""Clean, a folder as one book, and the switches that finish a page."""

import numpy as np
import pypdfium2
import pytest
from PIL import Image
from PySide6.QtCore import Qt

from inpaintvem.files.read import read_page
from inpaintvem.samples import sample

TEXT = np.pad(sample("text").truth, 70, constant_values=True)
EDGE, DUST = np.s_[:, :18], [np.s_[25:29, left : left + 4] for left in (150, 400, 610)]


@pytest.fixture
def dirty():
    white = TEXT.copy()
    for part in (EDGE, *DUST):
        white[part] = False
    return white


def in_tones(white):
    grain = np.random.default_rng(0).integers(-3, 4, (*white.shape, 1))
    return (np.where(white[..., None], (225, 210, 175), (50, 40, 35)) + grain).astype(np.uint8)


def test_clean_is_one_step_keeps_the_tones_and_its_findings_are_dropped_one_by_one(user, save, dirty):
    scan = in_tones(dirty)
    user.drop(save("page.png", scan))
    assert user.controller.layout.clean_panel.page.property("role") == "primary"
    user.click("Clean")
    whole = user.state.page.whole
    cleaned, (repair,) = user.state.page.pixels(whole), user.repairs
    assert np.array_equal(user.white, TEXT)
    assert np.array_equal(cleaned[60:-60, 60:-60], scan[60:-60, 60:-60]) and cleaned[:, :18].min() > 150

    rows = user.controller.layout.repair_panel.list.topLevelItem(0)
    (specks,) = (rows.child(at) for at in range(rows.childCount()) if rows.child(at).text(0) == "3 specks")
    assert rows.childCount() == 2
    user.press("S")
    user.drag((401, 27))
    user.press("Del")
    assert user.controller.layout.repair_panel.list.currentItem().checkState(0) == Qt.CheckState.Unchecked
    pixels = user.state.page.pixels(whole)
    assert [np.array_equal(pixels[speck], scan[speck]) for speck in DUST] == [False, True, False]
    assert specks.checkState(0) == Qt.CheckState.PartiallyChecked
    specks.setCheckState(0, Qt.CheckState.Unchecked)
    assert np.array_equal(user.state.page.pixels(whole)[:, 60:], scan[:, 60:])
    specks.setCheckState(0, Qt.CheckState.Checked)
    assert (
        np.array_equal(user.state.page.pixels(whole), cleaned)
        and user.repairs[0].fill.field is repair.fill.field
    )
    for _ in range(4):
        user.press("Ctrl+Z")
    assert np.array_equal(user.state.page.pixels(whole), scan) and not user.window.isWindowModified()


def test_a_folder_is_opened_as_a_book_cleaned_and_saved_as_one_pdf(user, save, dirty, tmp_path):
    for number, height in ((10, 500), (2, 480), (1, 460)):
        first = save(f"scans/page {number}.tif", dirty[:height], dpi=(72, 72))
    user.drop(tmp_path / "scans")
    user.wait(user.window.show_tab("Batch").book_button.isVisible)
    user.click("Open as one book")
    user.click("Clean all 3 pages")
    for keys, count in (("Ctrl+Z", 0), ("Ctrl+Y", 1)):
        user.press(keys)
        assert [len(user.state.file.work(index).fills) for index in range(3)] == [count] * 3
    original = first.read_bytes()
    user.press("Ctrl+Shift+M", answers=[first, "Yes"])
    assert "is the original" in user.message and first.read_bytes() == original
    user.questions.clear()
    user.press("Ctrl+S", answers=[tmp_path / "out.pdf"])
    assert user.questions == [[str(tmp_path / "scans_restored.pdf")]]
    user.window.shut_down()  # PDFium serves one thread at a time
    with pypdfium2.PdfDocument(tmp_path / "out.pdf") as saved:
        pages = [page.render(grayscale=True).to_numpy().squeeze() > 127 for page in saved]
    assert [len(page) for page in pages] == [460, 480, 500]
    assert all(np.array_equal(page, TEXT[: len(page)]) for page in pages)


def test_a_bad_file_in_a_folder_is_named_and_no_book_opens_without_it(user, save, dirty, tmp_path):
    save("scans/1.png", dirty).with_name("2.png").write_text("torn")
    user.press("Ctrl+B", answers=[tmp_path / "scans"])
    assert "2.png" in user.message and not user.state.is_open


def test_the_preview_is_the_whitened_level_page_that_is_saved(user, save, tmp_path):
    askew = np.asarray(Image.fromarray(TEXT).rotate(3, fillcolor=1))
    user.drop(save("askew.png", in_tones(askew)))
    for switch in user.controller.layout.clean_panel.switches.values():
        user.click(switch.text())
    assert user.sees(30, 30) == (255, 255, 255) and user.window.isWindowModified()
    previewed = user.controller.preview.scene.page
    user.press("Ctrl+S", answers=[tmp_path / "out.png"])
    saved = read_page(tmp_path / "out.png")
    assert np.array_equal(saved.pixels, previewed.pixels(previewed.whole))
    rows_with_ink = [np.count_nonzero(~white.all(axis=1)) for white in (TEXT, saved.grey > 127, askew)]
    assert rows_with_ink[1] < 1.15 * rows_with_ink[0] < rows_with_ink[2]
    user.press("H")
    assert user.sees(30, 30) == pytest.approx((225, 210, 175), abs=4)
