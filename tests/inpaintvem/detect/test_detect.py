import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont

from inpaintvem.detect import KINDS, detect
from inpaintvem.detect.rules import find_rules
from inpaintvem.detect.specks import find_specks

LINES = (
    "It is, in brief, a fine thing: ink lies",
    "on paper; 1.5 million dots ... in line!",
    "TELL THEM ALL - EFFETE LETTERS",
    "Quick zebras jump (vividly) again?",
)
SHAPE = 360, 720
ROWS, COLUMNS = np.indices(SHAPE)


@pytest.fixture(scope="module")
def page():
    canvas = Image.new("L", SHAPE[::-1], 255)
    for index, line in enumerate(LINES):
        ImageDraw.Draw(canvas).text((20, 20 + 58 * index), line, 0, ImageFont.load_default(38))
    return np.asarray(canvas) > 127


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
