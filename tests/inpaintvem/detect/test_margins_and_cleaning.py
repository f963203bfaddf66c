import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage

from inpaintvem.detect import detect, find
from inpaintvem.detect.clean import propose_cleaning
from inpaintvem.detect.sheet import Sheet

SHAPE = 900, 640
ROWS, COLUMNS = np.indices(SHAPE)


def printed(seed, left=190, right=590):
    """A page of a book, with a running head and a page number. True where it has ink."""
    rng, font, image = np.random.default_rng(seed), ImageFont.load_default(17), Image.new("L", SHAPE[::-1])
    pen = ImageDraw.Draw(image)
    for top in range(100, 800, 22):
        line = ""
        while font.getlength(line) < right - left - 50:
            line += "".join(rng.choice(list("eetaoinshrdlu"), rng.integers(2, 7))) + " "
        pen.text((left, top), line, 255, font)
    pen.text((300, 50), "THE FIRST BOOK", 255, font)
    pen.text((570, 50), "27", 255, font)
    return np.asarray(image) > 100


@pytest.fixture(scope="module")
def book():
    return printed(0)


@pytest.fixture(scope="module")
def facing():
    return np.roll(printed(1), 140, axis=1) & (COLUMNS < 100)


GUTTER = abs(COLUMNS - 135 - ROWS / 150) < 5 - ROWS / 250
THUMB = np.hypot((ROWS - 500) / 40, COLUMNS / 75) < 1


@pytest.mark.parametrize("step", [1, -1], ids=["left", "right"])
def test_the_facing_page_and_the_gutter_go_and_the_page_stays(book, facing, step):
    paper = find(~(book | facing | GUTTER)[:, ::step], "margins").paper[:, ::step]
    assert paper[facing | GUTTER].mean() > 0.97
    assert not paper[book].any()


def test_borders_leaves_the_facing_page(book, facing):
    assert not detect(~(book | facing | GUTTER), "borders")[facing].any()


def test_a_thumb_goes_from_print_and_from_a_negative(book):
    for white in (~(book | THUMB), book | THUMB):
        assert np.array_equal(detect(white, "margins") & (book | THUMB), THUMB)


def test_a_frame_and_a_side_note_stay(book):
    frame = np.maximum(abs(ROWS - 450) - 420, abs(COLUMNS - 320) - 295) // 2 == 0
    note = np.roll(book, -140, axis=1) & (COLUMNS < 150) & (abs(ROWS - 243) < 33)
    assert not detect(~(book | frame | note), "margins").any()


def test_cleaning_takes_damage_once_and_leaves_a_charts_points(book):
    curve = 650 - 60 * np.sin(COLUMNS / 70)
    points = np.hypot(COLUMNS % 40 - 20, ROWS - curve + 25) < 4
    chart = points | (abs(ROWS - curve) < 1) | (abs(ROWS - 780) < 1) | (abs(COLUMNS - 200) < 1)
    content = np.where(ROWS < 495, book, chart & (abs(ROWS - 650) < 131) & (abs(COLUMNS - 390) < 191))
    edge = COLUMNS < 30 - ROWS / 50
    found = propose_cleaning(Sheet(~(content | edge)))
    times = np.sum([findings.damage for findings in found.values()], axis=0)
    assert (times[edge] == 1).all()
    assert not times[content].any()


def scanned(ink, dpi):
    """The drawn page stands for 100 dpi. True where white."""
    soft = Image.fromarray(np.uint8(255) * ink).resize(
        np.multiply(SHAPE[::-1], dpi / 100).astype(int).tolist(), Image.Resampling.BICUBIC
    )
    return np.asarray(soft) < 128


def punched(column):
    return np.hypot(ROWS % 300 - 150, COLUMNS - column) < 12


@pytest.mark.parametrize("dpi", [150, 300, 600])
def test_margins_borders_and_holes_find_the_same_at_any_resolution(book, facing, dpi):
    edge = ROWS > 880 - COLUMNS / 60
    for kind, damage, count in (
        ("margins", facing | GUTTER, 1),
        ("borders", edge | THUMB, 2),
        ("holes", punched(45), 3),
    ):
        found = find(scanned(book | damage, dpi), kind, dpi=dpi)
        assert found.count == count
        assert found.paper[~scanned(damage, dpi)].mean() > 0.97
        assert not found.damage[~scanned(book, dpi)].any()


@pytest.mark.parametrize("shade", [20, -50, -170], ids=["light", "grey", "black"])
def test_holes_at_the_right_of_ruled_paper_are_found_through_the_other_sides_writing(shade):
    front, holes = printed(2, 90, 560) & (ROWS > 90), punched(605)
    behind = ndimage.gaussian_filter(np.float32(printed(3, 20, 560)[:, ::-1]), 1)
    grey = np.where(holes, 225 + shade, 225 - 40 * behind - 45 * (ROWS % 22 == 10) - 180 * front)
    grey = (grey + np.random.default_rng(0).normal(0, 2, SHAPE)).clip(0, 255).astype(np.uint8)
    found = find(grey > 128, "holes", grey=grey)
    assert found.count == 3
    assert found.paper[holes].mean() > 0.97
    assert not found.damage[front].any()


def test_cleaning_leaves_an_unsure_mark_and_lists_it(book, monkeypatch):
    dots = (np.hypot(ROWS - 300, COLUMNS - 170) < 3) + 2 * (np.hypot(ROWS - 600, COLUMNS - 170) < 3)
    monkeypatch.setattr(
        "inpaintvem.detect.clean.propose_specks",
        lambda sheet, _: sheet.findings(dots, chances=np.array([0, 0.99, 0.6])),
    )
    specks = propose_cleaning(Sheet(~book & (dots == 0)))["specks"]
    assert np.array_equal(specks.damage, dots == 1)
    assert [mark[:4] for mark in specks.spared] == [(168, 598, 173, 603)]


def test_cleaning_leaves_a_bullet_that_has_twins_and_takes_a_blot(book, monkeypatch):
    bullets = (np.hypot(ROWS % 66 - 44, COLUMNS - 170) < 5) & (abs(ROWS - 240) < 100)
    blot = np.hypot(ROWS - 600, COLUMNS - 150) < 8
    monkeypatch.setattr(
        "inpaintvem.detect.clean.propose_specks",
        lambda sheet, _: sheet.findings(bullets * (ROWS < 200) + 2 * blot),
    )
    specks = propose_cleaning(Sheet(~(book | bullets | blot)))["specks"]
    assert np.array_equal(specks.damage, blot)
    assert len(specks.spared) == 1
