import numpy as np
import pytest

from inpaintvem.detect import detect, find

DPI = 150
MILLIMETRE = DPI / 25.4
ROWS, COLUMNS = np.indices((720, 860))


@pytest.fixture(scope="module")
def sheet(page):
    """Print with a margin of 27 mm on the left."""
    return np.pad(np.vstack([page, page]), [(0, 0), (140, 0)], constant_values=True)


def discs(radius, shift=0, rows=(130, 600)):
    column = (12 + shift) * MILLIMETRE
    return np.any([np.hypot(ROWS - row, COLUMNS - column) < radius * MILLIMETRE for row in rows], axis=0)


HOLES = {"black": discs(3), "ring": discs(3) & ~discs(2.65), "crescent": discs(3) & ~discs(2.9, 0.6)}


@pytest.mark.parametrize(("name", "turns"), [("black", 0), ("black", 1), ("ring", 2), ("crescent", 3)])
def test_punch_holes_become_paper(sheet, name, turns):
    found = find(np.rot90(sheet & ~HOLES[name], turns), "holes", dpi=DPI)
    paper = np.rot90(found.paper, -turns)
    assert found.count == 2
    assert paper[HOLES[name]].all()
    assert not (paper & ~sheet).any()


def test_holes_are_found_without_a_resolution(sheet):
    assert detect(sheet & ~HOLES["black"], "holes")[HOLES["black"]].all()


def test_a_shadow_that_is_too_pale_to_be_ink_is_found_on_the_scan(sheet):
    grey = np.where(sheet, 240 - 25 * HOLES["ring"], 30).astype(np.uint8)
    assert find(sheet, "holes", dpi=DPI, grey=grey).paper[HOLES["ring"]].all()


def test_a_stroke_that_touches_a_hole_stays(sheet):
    stroke = (abs(ROWS - 130) <= 1) & (COLUMNS > 80) & (COLUMNS < 135)
    mask = detect(sheet & ~HOLES["black"] & ~stroke, "holes", dpi=DPI)
    assert mask[HOLES["black"]].all()
    assert not mask[stroke & ~discs(3.3)].any()


def test_the_square_holes_of_a_binding_are_found(sheet):
    holes = (abs(ROWS % 50 - 25) < 11) & (abs(COLUMNS - 40) < 11) & (ROWS < 700)
    found = find(sheet & ~holes, "holes", dpi=DPI)
    assert found.paper[holes].all()
    assert found.count == 14


@pytest.mark.parametrize(
    "mark",
    [discs(1.2, 9, (45, 103, 161)), discs(3, rows=[130]) & ~discs(2.6), discs(3, 60, (300, 420))],
    ids=["bullets", "a lone ring", "discs in the middle of the page"],
)
def test_other_round_marks_stay(sheet, mark):
    assert not detect(sheet & ~mark, "holes", dpi=DPI).any()


BORDERS = {
    "strip": COLUMNS < 25,
    "wedge": COLUMNS < 60 - 0.11 * ROWS,
    "ragged": 40 + 14 * np.sin(ROWS / 45) + 3 * np.sin(ROWS / 5) > COLUMNS,
    "clear of the edge": (COLUMNS > 8) & (30 + 8 * np.sin(ROWS / 60) > COLUMNS),
    "two sides": (COLUMNS < 30) | (ROWS > 690 - 0.02 * COLUMNS),
}


@pytest.mark.parametrize("name", BORDERS)
def test_a_border_becomes_paper(sheet, name):
    found = find(sheet & ~BORDERS[name], "borders")
    assert found.count == 1
    assert found.paper[BORDERS[name]].all()
    assert not (found.damage & ~sheet).any()


def test_a_sheet_under_an_open_lid_is_not_taken_for_white_on_black(page):
    scan = np.pad(page, 250)
    assert np.array_equal(scan | detect(scan, "borders"), np.pad(page, 250, constant_values=True))


def test_letters_that_touch_a_border_stay(sheet):
    border = COLUMNS < 164
    mask = detect(sheet & ~border, "borders")
    assert mask[:, :160].all()
    assert not (mask & ~sheet)[:, 170:].any()


def test_the_scraps_in_which_a_border_tails_off_go_and_a_page_number_stays(sheet, page):
    border = (COLUMNS < 20) & (ROWS < 400)
    scraps = ((COLUMNS < 12) & (abs(ROWS - 425) < 9)) | ((COLUMNS < 5) & (abs(ROWS - 600) < 12))
    numbered = sheet.copy()
    numbered[660:710, 32:64] = page[195:245, 20:52]
    mask = detect(numbered & ~border & ~scraps, "borders")
    assert mask[border | scraps].all()
    assert not (mask & ~numbered).any()


def test_heavy_writing_that_the_edge_cuts_through_is_no_border(page):
    cutting = np.vstack([page[150:175], page])
    cutting[:18, 300:420] = False  # a word whose letters have run together
    assert not detect(cutting, "borders").any()


def test_a_black_band_with_white_lettering_is_no_border(sheet, page):
    banded = sheet.copy()
    banded[:75] = False
    banded[:75, :720] = ~page[:75]
    assert not detect(banded, "borders").any()
