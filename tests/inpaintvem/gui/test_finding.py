"""The Find panel."""

import numpy as np
import pytest
from PIL import Image
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from inpaintvem import detect
from inpaintvem.files.read import read_page
from inpaintvem.samples import sample

TEXT = sample("text").truth


@pytest.fixture
def ruled():
    page = TEXT.copy()
    page[[*range(169, 172), *range(249, 252)], 20:620] = False
    return page


def has_lines(white):
    return [bool(white[row, 20:620].mean() < 0.1) for row in (170, 250)]


def test_proposals_are_counted_dropped_and_applied_as_one_repair(user, save, ruled):
    user.drop(save("ruled.png", ruled))
    panel = user.controller.layout.find_panel
    user.click("Find")
    user.click("Ruled lines")
    assert panel.counts["rules"].text() == "2" and user.sees(300, 170) != (0, 0, 0)
    assert not user.window.isWindowModified()
    user.drag((300, 170))
    assert panel.counts["rules"].text() == "1" and user.sees(300, 170) == (0, 0, 0)
    lines = panel.list.topLevelItem(0)
    lines.setExpanded(True)
    (dropped,) = (row for row in map(lines.child, (0, 1)) if row.checkState(0) == Qt.CheckState.Unchecked)
    panel.list.setCurrentItem(dropped)
    for count in "21":
        QTest.keyClick(panel.list, Qt.Key.Key_Space)
        user.settle()
        assert panel.counts["rules"].text() == count
    user.click("Repair 1")
    assert has_lines(user.white) == [True, False]
    assert np.array_equal(user.white[:240], ruled[:240])
    user.press("Ctrl+Z")
    assert np.array_equal(user.white, ruled)


def test_the_sensitivity_reaches_the_finder(user, save, ruled, monkeypatch):
    asked, propose = [], detect.propose
    monkeypatch.setattr(detect, "propose", lambda *given: asked.append(given[2]) or propose(*given))
    user.drop(save("ruled.png", ruled))
    user.press("F")
    user.click("Ruled lines")
    QTest.keyClick(user.controller.layout.find_panel.sensitivity.slider, Qt.Key.Key_End)
    user.settle()
    assert asked == [0.5, 1.0]


def test_a_picked_colour_is_lifted_within_an_area_and_the_print_under_it_stays(user, save):
    clean = np.repeat(np.where(TEXT, 240, 25)[..., None], 3, axis=2).astype(np.uint8)
    marked = clean.copy()
    for top in (95, 295):
        marked[top : top + 34, 30:400, 2] //= 4  # a yellow highlighter
    user.drop(save("marked.png", marked))
    user.press("C")
    user.drag((5, 5))
    assert "on the paper" in user.message
    user.press("C")
    user.drag((32, 98))
    assert user.controller.layout.find_panel.counts["colour"].text() == "2"
    user.drag((10, 70), (500, 200))
    user.click("Repair 1")
    pixels = user.state.page.pixels(user.state.page.whole)
    assert np.array_equal(pixels[200:], marked[200:])
    assert np.abs(pixels[:200].astype(int) - clean[:200])[95:129, 30:400].mean() < 6


def test_a_search_runs_on_a_range_of_pages_and_can_be_undone_there(user, tmp_path, ruled):
    first, *others = (Image.fromarray(page) for page in (ruled, ruled, TEXT, ruled))
    first.save(tmp_path / "book.tif", save_all=True, append_images=others)
    user.drop(tmp_path / "book.tif")
    panel = user.controller.layout.find_panel
    user.press("F")
    user.click("Ruled lines")
    QTest.keyClick(panel.scope, Qt.Key.Key_End)
    user.type_into(panel.last, "3")
    user.click("Find and repair")
    assert [len(user.state.file.work(index).repairs) for index in range(4)] == [1, 1, 0, 0]
    user.press("Ctrl+S", answers=[tmp_path / "out.tif"])
    saved = [has_lines(read_page(tmp_path / "out.tif", index).grey > 127) for index in range(4)]
    assert saved == [[False, False]] * 3 + [[True, True]]
    user.press("PgDown")
    user.press("N")
    user.drag((5, 5))
    user.window.commands["undo_find"].trigger()
    assert [[r.label for r in user.state.file.work(i).repairs] for i in range(4)] == [[], ["Pencil"], [], []]
    assert not user.window.commands["undo_find"].isEnabled()
