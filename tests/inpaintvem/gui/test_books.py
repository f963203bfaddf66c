"""PDFs and multi-page TIFFs."""

import threading

import numpy as np
import pikepdf
import pypdfium2
import pytest
from PIL import Image
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from inpaintvem.files.read import ImageFile
from inpaintvem.gui.model import writing


@pytest.fixture
def book(tmp_path):
    def book(name, pages):
        first, *others = map(Image.fromarray, pages)
        first.save(tmp_path / name, save_all=True, append_images=others, resolution=72)
        return tmp_path / name

    return book


def statuses(user):
    model = user.controller.layout.thumbnails.model()
    return [model.index(row).data() for row in range(model.rowCount())]


def test_a_pdf_is_healed_on_two_pages_and_saved_as_a_pdf(user, book, tmp_path):
    truth = np.ones((120, 200), bool)
    for left in range(20, 190, 24):
        truth[:, left : left + 8] = False
    rows, columns = np.indices(truth.shape)
    struck = truth & (np.abs(rows - 45 - 0.15 * columns) > 2)
    user.drop(book("book.pdf", [struck] * 3))
    user.type_into(user.controller.layout.top_bar.size_box, "24")
    user.drag((1, 45), (198, 75), wait=False)
    thumbnails = user.controller.layout.thumbnails
    third = thumbnails.visualRect(thumbnails.model().index(2)).center()
    QTest.mouseClick(thumbnails.viewport(), Qt.MouseButton.LeftButton, pos=third)  # while page 1 is solved
    user.wait(lambda: user.state.file.index == 2)
    user.drag((1, 45), (198, 75))
    assert [status.replace("doubtful", "repaired") for status in statuses(user)] == [
        "1: repaired",
        "2",
        "3: repaired",
    ]
    user.wait(lambda: thumbnails.pictures.get(2) not in (None, thumbnails.pictures.get(1)))
    user.wait(lambda: thumbnails.pictures[0] == thumbnails.pictures[2])
    user.press("Ctrl+S", answers=[tmp_path / "out.pdf"])
    assert user.questions == [[str(tmp_path / "book_restored.pdf")]]
    user.window.shut_down()  # PDFium serves one thread at a time
    with pypdfium2.PdfDocument(tmp_path / "out.pdf") as saved:
        errors = [((page.render(grayscale=True).to_numpy().squeeze() > 127) != truth).sum() for page in saved]
    assert errors[1] == (struck != truth).sum() > 8 * max(errors[0], errors[2])


def test_each_page_keeps_its_own_work_and_history(user, book, tmp_path, scratched, truth, load):
    user.drop(book("book.tif", [scratched[:50, :40], scratched]))
    user.press("PgDown")
    user.press("X")
    user.drag((10, 32), (85, 32))
    user.press("PgUp")
    assert not user.repairs and not user.window.commands["undo"].isEnabled()
    user.press("Ctrl+S", answers=[tmp_path / "out.tif"])
    assert user.questions == [[str(tmp_path / "book_restored.tif")]]
    assert np.array_equal(load(tmp_path / "out.tif", 0), scratched[:50, :40])
    assert np.array_equal(load(tmp_path / "out.tif", 1), truth)
    user.press("PgDown")
    user.press("Ctrl+Z")
    assert np.array_equal(user.white, scratched)


def test_pages_are_read_on_demand_and_let_go(user, book, truth, monkeypatch):
    read, page = [], ImageFile.page
    monkeypatch.setattr(ImageFile, "page", lambda file, index: read.append(index) or page(file, index))
    user.drop(book("long.pdf", [truth] * 40))
    user.wait(lambda: len(user.controller.layout.thumbnails.pictures) > 2)
    for _ in range(3):
        user.press("PgDown", wait=False)
    user.settle()
    user.type_into(user.controller.layout.status_bar.page, "31")
    user.settle()
    assert list(user.state.file.histories) == [30]
    assert {3, 30} <= set(read) and not set(read) & set(range(12, 25))


def test_a_page_without_a_scan_is_shown_and_left_alone(user, tmp_path):
    with pikepdf.new() as pdf:
        pdf.add_blank_page(page_size=(200, 100))
        pdf.save(tmp_path / "text.pdf")
    user.drop(tmp_path / "text.pdf")
    user.drag((20, 20), (60, 40))
    assert "no scan" in user.message and not user.window.isWindowModified()


def test_side_by_side_follows_the_pages_and_the_windows_size(user, book, truth):
    user.drop(book("book.tif", [truth, truth[:, :40]]))
    for keys in ("7", "PgDown", "F9", "F9", "PgUp", "F9"):
        user.press(keys)
        canvas, (height, width) = user.canvas, user.state.page.shape
        assert canvas.from_page((width / 2, height / 2)).x() == pytest.approx(0.75 * canvas.width(), abs=4)


def test_a_long_save_can_be_cancelled_and_leaves_no_file(user, book, truth, tmp_path, monkeypatch):
    user.drop(book("book.tif", [truth] * 3))
    user.state.file.straighten, held = True, threading.Event()
    monkeypatch.setattr(writing, "write_finished", lambda *_, **__: held.wait(30))
    user.press("Ctrl+S", answers=[tmp_path / "out.tif"], wait=False)
    user.wait(lambda: user.state.can_cancel)
    user.press("Esc", wait=False)
    held.set()
    user.window.shut_down()
    assert not (tmp_path / "out.tif").exists()


@pytest.mark.parametrize("is_closing", [False, True])
def test_what_the_writer_has_to_say_is_shown_also_on_closing(user, book, truth, tmp_path, is_closing):
    user.drop(book("page.pdf", [truth]))
    user.press("N")
    user.drag((5, 5))
    target = tmp_path / "out.png"
    user.press(
        "Ctrl+W" if is_closing else "Ctrl+S",
        answers=["Save result", target, "Cancel"] if is_closing else [target],
    )
    assert "Only the pictures" in (user.questions[-1] if is_closing else user.message)
