"""Going through the doubtful places."""

from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

from inpaintvem.gui.model import doubts
from inpaintvem.gui.model.open_file import OpenFile
from inpaintvem.project.box import Box
from inpaintvem.project.work import Doubt

BARS = (30, 90, 150)
PLACES = [Box(30, left, 35, left + 10) for left in BARS]
DOT = Box(10, 60, 14, 64)


def cut_bars():
    white = np.ones((64, 190), bool)
    for left in BARS:
        white[:, left : left + 10] = False
    white[30:35], white[DOT.slices] = True, False
    return white


def mend_with_doubts(user, *places):
    user.press("X")
    user.drag((24, 32), (166, 32))
    (repair,) = user.repairs
    doubtful = replace(repair, fill=replace(repair.fill, doubts=places))
    user.state.history.rewrite(lambda work: work.replacing(repair, doubtful))
    user.state.follow_file()


@pytest.fixture
def checker(user, save):
    """A user with three mended gaps, of which the middle is the most doubtful, and a dot that was left."""
    user.drop(save("bars.png", cut_bars()))
    user.press("D")
    assert user.status == "No place is doubtful."
    mend_with_doubts(user, *map(Doubt, PLACES, (0.3, 0.9, 0.6)), Doubt(DOT, 0.1, is_spared=True))
    return user


def count(user):
    return user.controller.layout.check_panel.count.text()


def test_a_key_steps_through_the_places_with_before_and_after(checker):
    user, zoom = checker, checker.canvas.viewport.zoom
    for keys, place in (("D", PLACES[1]), ("Shift+D", DOT), ("D", PLACES[1]), ("D", PLACES[2])):
        user.press(keys)
        assert user.state.place == place
    half = round(user.canvas.width() / 2 / user.canvas.viewport.zoom)
    assert [user.sees(*pixel)[0] for pixel in ((155 - half, 32), (155 - half, 20), (155, 32))] == [255, 0, 0]
    user.press("N")
    user.drag((146, 32))
    assert not user.white[32, 146], "the right half can be painted on"
    user.press("Esc")
    assert (user.state.view, user.canvas.viewport.zoom) == ("result", zoom)


def test_each_place_is_decided_with_one_key_and_undone(checker):
    user, mended = checker, checker.white
    user.click("Check 4 doubtful places (D)")
    user.press("Y")
    assert np.array_equal(user.white, mended) and count(user) == "3 places left to check"
    user.press("U")
    user.press("Z")
    assert user.state.place == DOT
    user.wait(lambda: user.sees(61, 11) != (0, 0, 0))
    user.click("Wipe (Z)")
    expected = cut_bars()
    expected[PLACES[1].slices], expected[DOT.slices] = False, True
    differs = user.white != expected
    assert not differs[:, 45:].any() and user.white[PLACES[0].slices].all()
    assert not differs[~user.state.page.damage(user.state.page.whole)].any()
    assert (user.state.view, user.message) == ("result", "Every doubtful place has been checked.")
    for place in (DOT, PLACES[0], PLACES[2], PLACES[1]):
        user.press("Ctrl+Z")
        assert user.state.place == place
    assert np.array_equal(user.white, mended) and count(user) == "4 places left to check"


def test_an_accepted_place_is_unsaved_work_and_stays_accepted_in_the_project(checker, tmp_path):
    checker.press("Ctrl+Shift+S", answers=[tmp_path / "work.ivem"])
    for keys in "DY":
        checker.press(keys)
    assert checker.window.isWindowModified()
    for keys in ("Ctrl+Shift+S", "Ctrl+W"):
        checker.press(keys)
    checker.drop(tmp_path / "work.ivem")
    assert [doubt.box for doubt in checker.state.work.doubts] == [PLACES[2], PLACES[0], DOT]


def test_undo_follows_a_decision_back_to_its_page(user, tmp_path):
    page = Image.fromarray(cut_bars())
    page.save(tmp_path / "book.tif", save_all=True, append_images=[page])
    user.drop(tmp_path / "book.tif")
    for keys in ("PgDown", "PgUp"):
        mend_with_doubts(user, Doubt(PLACES[0], 0.5))
        user.press(keys)
    for keys, index, left in (("D", 0, 2), ("Y", 1, 1), ("Ctrl+Z", 0, 2)):
        user.press(keys)
        assert (user.state.file.index, user.controller.checking.left) == (index, left)
    assert user.state.file.work(1).repairs


@pytest.mark.parametrize("is_negative", [False, True])
def test_wipe_takes_a_spared_scratch_and_not_the_print_in_its_box(is_negative):
    scratch = np.pad(np.eye(40, dtype=bool), 10)
    ink = scratch.copy()
    ink[12:18, 38:44] = ink[44:58, 14:18] = True
    page = OpenFile.of_arrays("", ink == is_negative).page
    wiped = doubts.to_wipe(page, Doubt(Box(10, 10, 50, 50), 0.4, is_spared=True))
    assert np.array_equal(wiped.covered, scratch[wiped.box.slices])
    fold = Doubt(Box(0, 36, 60, 42), 0.4, is_spared=True)
    assert not doubts.to_wipe(page, fold).covered.any()
