"""Repairing stroke by stroke."""

import threading

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from inpaintvem.gui.model import solving
from inpaintvem.samples import sample
from inpaintvem.settings import MESH_FAMILIES, Settings

BLACK, WHITE, RIGHT = (0, 0, 0), (255, 255, 255), Qt.MouseButton.RightButton
BARS = (30, 90, 150)
UNDER_BRUSH = "inpaintvem.detect.loose.propose_under_brush"


@pytest.fixture
def bars():
    white = np.ones((64, 190), bool)
    for left in BARS:
        white[:, left : left + 10] = False
    return white


@pytest.fixture
def replacing(user, save, bars):
    """A user with the Replace tool, and three bars with a gap each."""
    cut = bars.copy()
    cut[30:35] = True
    user.drop(save("bars.png", cut))
    user.click("Replace")
    return user


def cross(user, left, **options):
    user.drag((left - 6, 32), (left + 16, 32), **options)


def closed_gaps(user):
    return [not user.white[30:35, left : left + 10].any() for left in BARS]


def test_three_quick_strokes_and_the_second_taken_back(replacing, bars):
    user = replacing
    user.window.solver_ready.clear()
    for left in BARS:
        cross(user, left, wait=False)
    assert [repair.status for repair in user.repairs] == ["queued"] * 3
    user.window.solver_ready.set()
    user.settle()
    assert np.array_equal(user.white, bars)
    first, _, third = user.repairs
    user.click("Select")
    user.drag((95, 32))
    user.click("Take back")
    assert user.repairs == (first, third), "the others are not solved again"
    assert closed_gaps(user) == [True, False, True]
    user.click("Heal")
    assert [user.sees(left + 5, 32) for left in BARS] == [BLACK, WHITE, BLACK]
    user.press("Ctrl+Z")
    assert np.array_equal(user.white, bars)


def test_a_stroke_is_undone_before_it_is_solved_and_redone(replacing):
    replacing.window.solver_ready.clear()
    cross(replacing, 30, wait=False)
    replacing.press("Ctrl+Z")
    assert not replacing.repairs and not replacing.window.isWindowModified()
    replacing.window.solver_ready.set()
    replacing.press("Ctrl+Y")
    assert closed_gaps(replacing) == [True, False, False]


@pytest.mark.parametrize("answer", ["Discard", "Save project", "Save result"])
def test_closing_while_strokes_are_queued(replacing, new_user, bars, tmp_path, load, answer):
    user, target = replacing, tmp_path / ("work.ivem" if answer == "Save project" else "out.png")
    user.window.solver_ready.clear()
    for left in BARS:
        cross(user, left, wait=False)
    user.press("Ctrl+Q", answers=[answer, target][: 1 if answer == "Discard" else 2], wait=False)
    if answer == "Save result":
        assert user.window.isVisible() and not target.exists()
        user.window.solver_ready.set()
    user.wait(user.window.isHidden)
    assert all(thread.name != "inpaintvem-worker" for thread in threading.enumerate())
    assert not list((tmp_path / "home").glob("recovery/*"))
    if answer == "Save result":
        assert np.array_equal(load(target), bars)
    elif answer == "Save project":
        later = new_user()
        later.drop(target)
        assert np.array_equal(later.white, bars)


def test_heal_takes_the_pen_stroke_and_spares_the_print_under_the_brush(user, save):
    truth = sample("text").truth[80:260, 20:400]
    rows, columns = np.indices(truth.shape)
    damaged = truth & ~((np.abs(rows - 30 - 0.35 * columns) < 2.2) & (columns > 30) & (columns < 340))
    user.drop(save("struck.png", damaged))
    user.type_into(user.controller.layout.top_bar.size_box, "30")
    user.drag((20, 40), (180, 90), (350, 155))
    (repair,) = user.repairs
    assert user.state.scene.flashing == [repair.fill], "it shows what it found"
    assert len(repair.fill.rows) < 0.4 * repair.marks.marked
    assert (user.white != truth).sum() < 0.3 * (damaged != truth).sum()


@pytest.mark.parametrize("takes_paper", [False, True])
def test_if_heal_changes_nothing_it_says_so_and_one_click_replaces_instead(
    user, save, bars, monkeypatch, takes_paper
):
    found = np.zeros_like(bars)
    found[27, 62] = takes_paper
    monkeypatch.setattr(UNDER_BRUSH, lambda sheet, *_: sheet.findings(found))
    bars[30:34, 60:64] = False
    user.drop(save("dot.png", bars))
    user.drag((62, 32))
    assert not user.repairs and not user.window.isWindowModified() and "no damage" in user.message
    user.press("N")
    user.drag((5, 5))
    assert "no damage" in user.message, "the next stroke does not take the message away unread"
    assert user.sees(62, 27) != WHITE, "the stroke stays in sight with the offer"
    user.click("Replace it instead")
    assert user.white[:, 45:85].all() and user.sees(62, 27) == WHITE


def test_if_heal_finds_too_little_one_click_replaces_instead(user, save, bars, monkeypatch):
    half = np.zeros_like(bars)
    half[30:32, 60:64] = True
    monkeypatch.setattr(UNDER_BRUSH, lambda sheet, *_: sheet.findings(half))
    bars[30:34, 60:64] = False
    user.drop(save("dot.png", bars))
    user.drag((62, 32))
    assert not user.white[32:34, 60:64].any()
    user.click("Replace instead")
    assert user.white[:, 45:85].all() and [repair.label for repair in user.repairs] == ["Replace"]


@pytest.mark.parametrize("is_negative", [False, True])
def test_wipe_leaves_paper_and_the_pencil_sets_single_pixels(user, save, bars, is_negative):
    user.drop(save("page.png", bars ^ is_negative))
    user.click("Wipe")
    user.click("Rectangle")
    user.drag((20, 20), (50, 40))
    user.click("Pencil")
    user.drag((5, 6))
    user.drag((95, 6), button=RIGHT)
    bars[20:41, 20:51], bars[6, 5], bars[6, 95] = True, False, True
    assert np.array_equal(user.white, bars ^ is_negative)


def test_wipe_leaves_paper_on_a_small_sheet_against_a_black_lid(user, save):
    page = np.pad(sample("text").truth[80:260, 20:300], 170)
    user.drop(save("lid.png", page))
    for keys in "WR":
        user.press(keys)
    user.drag((200, 200), (300, 260))
    assert user.white[202:258, 202:298].all()


def test_heal_takes_a_stamp_that_it_covers_and_only_offers_one_that_it_crosses(user, save):
    clean = np.repeat(np.where(sample("text").truth, 240, 25)[..., None], 3, axis=2).astype(np.uint8)
    radius = np.hypot(*(np.indices(clean.shape[:2]) - np.array([200, 300])[:, None, None]))
    stamped, ring = clean.copy(), np.abs(radius - 50) < 4
    stamped[ring, 1:] //= 3
    user.drop(save("stamped.png", stamped))
    user.press("R")
    user.drag((235, 170), (270, 230))
    assert (np.ptp(user.state.page.pixels(user.state.page.whole)[ring], axis=1) > 60).mean() > 0.6
    for remove in (lambda: user.click("Remove all of it"), lambda: user.drag((235, 135), (365, 265))):
        remove()
        assert np.abs(user.state.page.pixels(user.state.page.whole).astype(int) - clean)[ring].mean() < 15
        user.press("Ctrl+Z")


def test_the_eraser_brings_back_part_of_a_repair(replacing):
    replacing.drag((24, 32), (106, 32))
    replacing.press("R")
    replacing.drag((70, 5), (130, 60), button=RIGHT)
    assert closed_gaps(replacing) == [True, False, False]
    replacing.drag((5, 5), (130, 60), button=RIGHT)
    assert not replacing.repairs


def test_choosing_a_mesh_solves_the_selected_repair_again_and_the_views_show_it(replacing):
    user = replacing
    for left in BARS[:2]:
        cross(user, left)
    second = user.repairs[1]
    rows = user.controller.layout.repair_panel.list
    rows.setCurrentItem(rows.topLevelItem(0))
    user.controller.form.show_settings(Settings(preset="geometry"))
    for _ in range(2):
        QTest.keyClick(user.controller.form.choices["mesh"], Qt.Key.Key_Down)
    user.settle()
    assert user.repairs[0].fill.figures.mesh == "tri" and user.repairs[1] is second
    assert closed_gaps(user) == [True, True, False]
    user.press("Esc")
    user.click("Mesh")
    red, _, blue = user.sees(90, 32)
    assert red > blue, "the cells of the damage are pink"


@pytest.mark.parametrize("mesh", MESH_FAMILIES)
def test_an_ink_hint_in_a_repair_gives_a_clean_stroke(user, save, mesh):
    page = np.ones((90, 160), bool)
    page[44:47, :50] = False
    user.drop(save("line.png", page))
    user.controller.form.show_settings(Settings(mesh=mesh))
    for keys in "XR":
        user.press(keys)
    user.drag((50, 20), (130, 70))
    user.press("I")
    user.drag((45, 45), (110, 45))
    ink = ~user.white[:, 55:105]
    assert ink[44:47].all() and ink.sum() <= 1.35 * ink[44:47].size


def test_a_stroke_costs_a_crop_and_lands_where_it_was_painted(user, save, monkeypatch):
    page, shapes, repair_prepared = np.ones((1500, 2000), bool), [], solving.repair_prepared
    page[:, 1500:1520] = False
    truth, page[1000:1008] = page.copy(), True

    def spy(crop, *arguments, **options):
        shapes.append(crop.scan.shape)
        return repair_prepared(crop, *arguments, **options)

    monkeypatch.setattr(solving, "repair_prepared", spy)
    user.drop(save("large.png", page))
    user.press("X")
    user.drag((1480, 1004), (1540, 1004))
    assert np.prod(shapes[0]) < page.size / 2
    assert np.array_equal(user.white, truth)
    for conforming in user.repairs[0].fill.meshes:
        assert np.abs(conforming.mesh.vertices - (1510, 1004)).max() < 150
