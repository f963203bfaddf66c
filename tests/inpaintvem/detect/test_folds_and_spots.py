"""The fitted finders of lines and spots, on a drawn page whose truth is known."""

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage

from inpaintvem.detect import find
from inpaintvem.detect.bands import line_sums
from inpaintvem.detect.loose import find_damage
from inpaintvem.detect.scratches import find_scratches
from inpaintvem.detect.sheet import Sheet

WORDS = (
    "It is, in brief, a fine thing: ink lies on paper; 1.5 million dots sit in line. Quick zebras jump again!"
)
SHAPE = 1300, 760
Y, X = np.indices(SHAPE)


def printed(zoom=1):
    rng, canvas = np.random.default_rng(0), Image.new("L", (round(760 * zoom), round(1300 * zoom)), 255)
    font = ImageFont.load_default(34)
    for top in range(70, 1220, 44):
        words = list(rng.permutation(WORDS.split()))
        while font.getlength(" ".join(words)) > 600:
            words.pop()
        ImageDraw.Draw(canvas).text((80 * zoom, top * zoom), " ".join(words), 0, font_size=34 * zoom)
    return np.asarray(canvas) > 127


PAGE = printed()
RAGGED = ndimage.gaussian_filter(np.random.default_rng(1).normal(0, 16, SHAPE), 5)
LINES = {
    "dark fold": (False, abs(Y - 300 + 0.012 * X - 1.5 * np.sin(X / 70)) < 1.4 + RAGGED),
    "white fold": (True, abs(X - 300 - 0.08 * Y) < 5),
    "black streak": (False, X == 333),
    "white streak": (True, abs(X - 251) <= 1),
}


def quickly(white):
    return find_scratches(Sheet(white), 0.5, quick=True)


@pytest.mark.parametrize("drift", [-40, 0, 7, 33])
def test_the_sums_along_lines_peak_at_the_line_that_was_drawn(drift):
    rows, columns = np.indices((256, 200))
    sums, ends = line_sums(abs(columns - 90 - drift * rows / 256) <= 1.5, 0.25)
    slope, start = np.argwhere(sums >= 0.98 * sums.max()).mean(axis=0)
    most = len(sums) // 2
    assert sums.max() >= 245
    assert [start - most, start + slope - 2 * most] == pytest.approx(90 + drift * ends / 256, abs=1)


@pytest.mark.parametrize("name", LINES)
def test_a_line_from_edge_to_edge_is_found_and_nothing_else(name):
    is_white, line = LINES[name]
    page = np.where(line, is_white, PAGE)
    found = quickly(page)
    assert found.count == 1
    assert found.damage[page != PAGE].mean() > 0.9
    assert not found.damage[~ndimage.maximum_filter(line, 15)].any()


def test_a_rule_and_a_strike_through_are_not_scratches():
    meant = (np.isin(Y, (50, 51, 52)) | (abs(Y - 181) <= 1)) & (X > 76) & (X < 660)
    assert quickly(PAGE & ~meant).count == 0


def test_a_white_fold_under_the_brush_is_taken_whole():
    fold = LINES["white fold"][1]
    assert find_damage(PAGE | fold, ndimage.maximum_filter(fold, 13))[fold & ~PAGE].mean() > 0.95


def test_a_thumb_under_the_brush_is_taken_up_to_the_edge():
    page = np.pad(PAGE, ((0, 0), (100, 0)), constant_values=True)
    rows, columns = np.indices(page.shape)
    reach = np.hypot((rows - 300) / 85, columns / 140)
    assert find_damage(page & (reach > 1), reach < 1.12)[reach < 1].mean() > 0.99


def test_blots_on_the_writing_are_found():
    blots = np.hypot((Y - 70) % 132 - 22, (X - 80) % 170 - 60) < 11
    blots &= (Y > 70) & (Y < 560) & (X > 80) & (X < 600)
    found = find(PAGE & ~blots, "specks").damage
    assert found[blots].mean() > 0.85
    assert not found[~ndimage.maximum_filter(blots, 13)].any()


def test_dots_and_stops_stay_at_the_highest_sensitivity():
    assert find(PAGE, "specks", sensitivity=1).count == 0


def test_the_points_of_a_chart_stay():
    curve, nearest = 500 - 60 * np.sin(X / 150), np.round(X / 70) * 70
    points = abs(X - nearest) + abs(Y - 500 + 60 * np.sin(nearest / 150)) < 11
    chart = (points | (abs(Y - curve) < 1.2) | (abs(X - 90) < 2) | (abs(Y - 600) < 2)) & (abs(X - 380) < 293)
    assert find(np.where(Y > 380, ~chart, PAGE), "specks").count == 0


def test_a_dot_grid_is_one_finding_and_a_table_of_decimals_is_none():
    dots = np.hypot((Y + 0.01 * X) % 47.2 - 20, (X - 0.01 * Y) % 47.2 - 20) < 2.6
    found = find(PAGE & ~dots, "specks")
    assert found.damage[dots & PAGE].mean() > 0.97
    assert np.bincount(found.numbers).max() > 0.97 * len(found.numbers)
    canvas = Image.new("L", SHAPE[::-1], 255)
    for row, column in np.ndindex(9, 11):
        ImageDraw.Draw(canvas).text(
            (30 + 64 * column, 30 + 64 * row), f"{row}.{column % 10}", 0, font_size=30
        )
    assert find(np.asarray(canvas) > 127, "specks").count == 0


@pytest.mark.parametrize("dpi", [150, 300, 600])
def test_the_findings_are_the_same_at_any_resolution(dpi):
    sound = printed(dpi / 300)
    y, x = np.indices(sound.shape) * 300 / dpi
    streak, fold = abs(x - 520) < 2, abs(x - 240 - 0.08 * y) < 5
    places = (224, 400, 11), (400, 150, 11), (25, 330, 3), (1275, 120, 3)
    spots = [np.hypot(y - row, x - column) < radius for row, column, radius in places]
    for found, marks in (
        (quickly((sound | fold) & ~streak), [streak & sound, fold & ~sound]),
        (find(sound & ~np.any(spots, axis=0), "specks"), [spot & sound for spot in spots]),
    ):
        assert found.count == len(marks)
        assert all(found.damage[mark].mean() > 0.85 for mark in marks)
