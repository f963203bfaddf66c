import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont

from inpaintvem.detect import FINDERS, KINDS, detect, find
from inpaintvem.detect.rules import find_rules
from inpaintvem.detect.specks import find_specks
from inpaintvem.errors import InpaintError, SettingsError

SHAPE = 360, 720
ROWS, COLUMNS = np.indices(SHAPE)


def ruling(thickness, slope, bend=0):
    return (ROWS - slope * COLUMNS - bend * np.sin(COLUMNS / 200) - 40) % 53 < thickness


RULINGS = {
    "level": ruling(3, 0),
    "hairline": ruling(1, 0.01),
    "heavy": ruling(8, -0.02),
    "skewed": ruling(3, 0.05),
    "bent": ruling(4, 0.01, bend=2),
    "table": ruling(3, 0.01) | ((COLUMNS + 0.01 * ROWS - 60) % 150 < 3),
    "struck through": (np.abs(ROWS - 104 - 0.01 * COLUMNS) < 1.6) & (COLUMNS > 150) & (COLUMNS < 420),
}


@pytest.mark.parametrize("name", RULINGS)
def test_the_mask_is_the_lines_and_little_more(page, name):
    lines = RULINGS[name]
    mask = detect(page & ~lines, "rules")
    assert (lines & page & ~mask).sum() < 0.03 * lines.sum()
    assert (mask & ~lines).sum() < 0.05 * lines.sum()


@pytest.mark.parametrize("kind", KINDS)
def test_clean_writing_is_left_alone(page, kind):
    assert not detect(page, kind).any()
    assert not detect(page.T, kind).any()


def test_white_on_black_gives_the_same_mask(page):
    ruled = page & ~RULINGS["skewed"]
    assert np.array_equal(detect(~ruled, "rules"), detect(ruled, "rules"))


def test_a_column_rule_stays_only_under_a_ruling_that_was_laid_over_it(page):
    column_rule = (np.abs(COLUMNS - 680) <= 1) & (np.abs(ROWS - 180) < 140)
    overlay = (ROWS - 44) % 58 < 4
    assert np.array_equal(detect(page & ~column_rule, "rules"), column_rule)
    mask = detect(page & ~column_rule & ~overlay, "rules")
    assert mask[overlay].all()
    assert not mask[column_rule & ~overlay].any()


def test_a_filled_bar_is_no_line(page):
    assert not detect(page & ~((ROWS > 280) & (ROWS < 330)), "rules").any()


def disc(row, column, radius):
    return np.hypot(ROWS - row, COLUMNS - column) <= radius


def test_dust_is_found_and_a_dotted_leader_kept(page):
    dust = disc(14, 100, 0) | disc(72, 333, 0) | disc(300, 80, 2) | disc(330, 200, 3) | disc(300, 400, 9)
    leader = np.any([disc(275, column, 2) for column in range(500, 680, 20)], axis=0)
    assert np.array_equal(detect(page & ~dust & ~leader, "specks"), dust)


def test_a_blot_on_a_stroke_is_found_without_the_stroke(page):
    blot, stroke = disc(300, 300, 10), (np.abs(ROWS - 300) <= 1) & (np.abs(COLUMNS - 300) < 40)
    mask = detect(page & ~blot & ~stroke, "specks")
    assert mask[blot].all()
    assert not mask[~disc(300, 300, 13)].any()


def test_a_pinhole_in_a_solid_is_found(page):
    solid, pinhole = (np.abs(ROWS - 310) < 35) & (np.abs(COLUMNS - 300) < 90), disc(310, 300, 1)
    assert np.array_equal(detect(page & ~solid | pinhole, "specks"), pinhole)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("shape", [(1, 1), (1, 500), (500, 1), (40, 40)])
@pytest.mark.parametrize("colour", [False, True])
def test_a_plain_page_has_no_damage(kind, shape, colour):
    assert not detect(np.full(shape, colour), kind).any()


def test_the_released_functions_take_ink_and_give_a_mask(page):
    lines, speck = (ROWS > 300) & (ROWS < 304), disc(330, 200, 1)
    assert np.array_equal(find_rules(~page | lines), lines)
    assert np.array_equal(find_specks(~page | speck), speck)


def written(text, size, place, stroke=0):
    canvas = Image.new("L", SHAPE[::-1])
    ImageDraw.Draw(canvas).text(place, text, 255, ImageFont.load_default(size), stroke_width=stroke)
    return np.asarray(canvas) > 127


@pytest.mark.parametrize("kind", ["rules", "specks"])
@pytest.mark.parametrize(("size", "stroke"), [(11, 0), (9, 1)])
def test_small_print_is_neither_a_line_nor_dust(page, kind, size, stroke):
    small = written(
        "Registered in England, No. 2038; minimum maximum summer rates " * 2, size, (20, 300), stroke
    )
    assert not detect(page & ~small, kind).any()


def test_the_pixels_of_a_broken_hairline_stay(page):
    stem, hairline = (abs(ROWS - 300) < 12) & (abs(COLUMNS - 300) <= 1), disc(310, 303, 0) | disc(309, 305, 0)
    assert not detect(page & ~stem & ~hairline, "specks").any()


def test_the_dot_of_a_broad_pen_is_no_blot(page):
    stem, dot = (abs(ROWS - 325) < 25) & (abs(COLUMNS - 300) < 8), disc(282, 300, 9)
    assert not detect(page & ~stem & ~dot, "specks").any()
    assert detect(page & ~dot, "specks")[dot].all()


def test_nothing_is_left_at_the_crossings_of_a_table(page):
    table = ((ROWS - 10) % 58 < 3) | ((COLUMNS - 8) % 175 < 3)
    found = find(page & ~table, "rules")
    assert found.damage[table & page].all()
    assert found.count == 7 + 5


@pytest.mark.parametrize("is_closed", [True, False])
@pytest.mark.parametrize("pitch", [34, 47])
def test_comb_boxes_go_and_what_is_written_in_them_stays(page, pitch, is_closed):
    box = (ROWS >= 280) & (ROWS < 330) & (COLUMNS >= 30) & (32 + 12 * pitch > COLUMNS)
    comb = box & (((COLUMNS - 30) % pitch < 2) | (ROWS >= 328) | ((ROWS < 282) & is_closed))
    entry = np.any([written(c, 32, (39 + pitch * n, 286)) for n, c in enumerate("HILL1T")], axis=0)
    assert np.array_equal(detect(page & ~comb & ~entry, "rules"), comb)


def test_teeth_that_stand_almost_together_are_no_comb(page):
    rail = (abs(ROWS - 300) <= 1) & (abs(COLUMNS - 360) < 300)
    bristles = np.isin(COLUMNS, (100, 102, 300, 302)) & (ROWS > 292) & (ROWS < 300)
    assert not detect(page & ~rail & ~bristles, "rules")[:297].any()


def test_a_broken_ruling_is_followed_under_a_scribble(page):
    scribbled = abs(COLUMNS - 360) < 130
    line = (abs(ROWS - 300) <= 1) & ~(scribbled & (COLUMNS % 60 >= 52))
    scribble = scribbled & (abs(ROWS - 300) < 14) & (COLUMNS % 60 < 36)
    mask = detect(page & ~line & ~scribble, "rules")
    assert mask[line & ~scribble].all()
    assert not mask[abs(ROWS - 300) > 3].any()


def test_a_title_between_two_lines_is_not_struck_through(page):
    lines = (abs(ROWS - 300) <= 1) & (abs(COLUMNS - 360) > 110)
    title = written("THE SEEDS", 38, (260, 276), stroke=1)
    assert np.array_equal(detect(page & ~lines & ~title, "rules"), lines)


def test_a_bracket_drawn_on_ruled_paper_stays():
    lines = ROWS % 40 < 3
    bracket = (abs(ROWS - 100 - 0.05 * (COLUMNS - 300)) < 1.6) & (abs(COLUMNS - 300) < 80)
    assert np.array_equal(detect(~lines & ~bracket, "rules"), lines)


def scanned(white, pale):
    grey = np.where(white, 235 - 14 * pale, 40) + np.random.default_rng(0).normal(0, 2, SHAPE)
    return grey.astype(np.uint8)


def test_a_ruling_that_is_too_pale_to_be_ink_is_found_on_the_scan(page):
    lines = ruling(3, 0.01)
    found = find(page, "rules", grey=scanned(page, lines))
    assert found.paper[lines & (ROWS > 260)].all()
    assert found.count == 7
    assert not (found.damage & ~page).any()


def test_pale_writing_is_no_ruling(page):
    pencil = np.any([written("minimum summer " * 8, 16, (5, y)) for y in range(5, 340, 24)], axis=0)
    assert not find(page, "rules", grey=scanned(page, pencil)).count


@pytest.mark.parametrize(("pitch", "size"), [(7, 3), (6, 2)])
def test_a_dotted_watermark_over_writing_is_found(page, pitch, size):
    dots = (ROWS % pitch < size) & (COLUMNS % pitch < size) & (abs(ROWS + 0.4 * COLUMNS - 280) < 70)
    mask = detect(page & ~dots, "specks")
    assert (dots & page & ~mask).sum() < 0.03 * dots.sum()
    assert (mask & ~dots).sum() < 0.03 * dots.sum()


def test_a_halftone_picture_stays(page):
    screen = np.cos((ROWS + COLUMNS) * 0.7) + np.cos((ROWS - COLUMNS) * 0.7)
    picture = (screen > 1.8 - COLUMNS / 200) & (ROWS > 260)
    assert not detect(page & ~picture, "specks").any()


def test_a_dark_spot_is_dust_in_a_shadow_and_a_detail_in_a_photograph(page):
    detail, dust = disc(305, 550, 9), disc(305, 150, 9)
    ground = np.where(COLUMNS < 360, 130 + COLUMNS / 8, 150 + 25 * np.sin(ROWS / 5) * np.cos(COLUMNS / 7))
    white = page & ~detail & ~dust
    grey = np.where(white, np.where(ROWS > 255, ground, 235), 40).astype(np.uint8)
    assert np.array_equal(find(white, "specks", grey=grey).damage, dust)


def test_proposals_are_counted_and_dropped_one_by_one(page):
    specks = [disc(300, 100, 2), disc(320, 300, 2), disc(340, 550, 2)]
    found = find(page & ~np.any(specks, axis=0), "specks")
    assert FINDERS["specks"].describe(found.count) == "3 specks"
    assert found.at(320, 310, reach=5) == 0
    second = found.at(320, 305, reach=5)
    assert found.boxes()[second] == (298, 318, 303, 323)
    assert np.array_equal(found.without([second]).damage, specks[0] | specks[2])


def test_a_higher_sensitivity_finds_a_shorter_line(page):
    short = page & ~((abs(ROWS - 300) <= 1) & (abs(COLUMNS - 300) < 42))
    assert [find(short, "rules", sensitivity=value).count for value in (0.5, 1)] == [0, 1]


def test_bad_arguments_are_refused_by_name(page):
    with pytest.raises(SettingsError, match="sensitivity"):
        detect(page, "rules", sensitivity=2)
    with pytest.raises(SettingsError, match="holes"):
        detect(page, "stains")
    with pytest.raises(InpaintError, match="rows and columns"):
        detect(page[..., None], "rules")
