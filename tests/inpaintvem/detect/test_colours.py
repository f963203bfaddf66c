import io

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

from inpaintvem.detect.colours import find_colour, name_of_colour
from inpaintvem.errors import InpaintError
from inpaintvem.files.page import Page

ROWS, COLUMNS = np.indices((360, 720))
SEAL = abs(np.hypot(ROWS - 170, COLUMNS - 300) - 120) < 5
STROKE = abs(ROWS - 140 - 90 * np.sin(COLUMNS / 70)) < 3
STRIPE = (ROWS > 80) & (ROWS < 125)
CREAM, YELLOW = (242, 236, 220), (235, 232, 175)


def scan(white, *marks, paper=CREAM):
    """As JPEG, with each mark's ink darkening the page unevenly, as a filter does."""
    rng = np.random.default_rng(0)
    soft = ndimage.gaussian_filter(white.astype(float), 0.7)[..., None]
    pixels = soft * paper + (1 - soft) * 35 + rng.normal(0, 2, soft.shape)
    for mark, colour in marks:
        uneven = (0.85 + ndimage.gaussian_filter(rng.normal(size=mark.shape), 3)).clip(0, 1)
        cover = (ndimage.gaussian_filter(mark.astype(float), 0.7) * uneven)[..., None]
        pixels *= 1 - cover + cover * np.divide(colour, 255)
    file = io.BytesIO()
    Image.fromarray(np.uint8(pixels.clip(0, 255))).save(file, "JPEG", quality=90)
    return Page(np.asarray(Image.open(file)))


def wrong_pixels(found, truth):
    """Apart from the outline's own."""
    outline = ndimage.binary_dilation(truth) & ndimage.binary_dilation(~truth)
    return np.count_nonzero(((found.page.grey > 135) != truth) & ~outline)


@pytest.mark.parametrize(
    ("name", "mark", "colour"),
    [
        ("red", SEAL, (190, 45, 60)),
        ("blue", STROKE, (45, 60, 165)),
        ("green", STROKE, (30, 140, 80)),
        ("violet", SEAL, (120, 60, 170)),
        ("pink", STRIPE, (245, 70, 160)),
        ("yellow", STRIPE, (250, 245, 60)),
        ("any", STRIPE, (255, 160, 50)),
    ],
)
def test_print_is_recovered_from_under_a_named_colour(page, name, mark, colour):
    before = scan(page, (mark, colour))
    found = find_colour(before, name)
    assert found.count == 1
    assert found.marked[mark].mean() > 0.99
    assert wrong_pixels(found, page) + found.hidden.sum() < 0.01 * mark.sum()
    assert np.array_equal(found.page.pixels[~found.marked], before.pixels[~found.marked])


@pytest.mark.parametrize("colour", [(120, 20, 30), (175, 60, 60)])
def test_a_deep_seal_leaves_no_grey_fragments(page, colour):
    seal = (np.hypot(ROWS - 170, COLUMNS - 300) < 130) & ((ROWS + COLUMNS // 2) % 23 < 3)
    found = find_colour(scan(page, (seal, colour), (seal & (ROWS % 40 < 15), (230, 150, 150))), "red")
    bare = seal & ndimage.binary_erosion(page, iterations=3) & ~found.hidden
    assert np.mean(found.page.grey[bare] < 205) < 0.003
    assert wrong_pixels(found, page) + found.hidden.sum() < 0.03 * seal.sum()


def test_a_highlighter_that_misses_its_line_hides_nothing(page):
    stripe = (ROWS > 52) & (ROWS < 90)
    found = find_colour(scan(page, (stripe, (245, 70, 160))), "pink")
    assert wrong_pixels(found, page) + found.hidden.sum() < 0.002 * stripe.sum()


def test_what_a_phone_marker_covers_is_left_to_the_solver(page):
    pixels = np.where(STROKE[..., None], (255, 59, 48), page[..., None] * 255).astype(np.uint8)
    assert np.array_equal(find_colour(Page(pixels), "red").hidden, STROKE)


def test_a_programs_highlighter_hides_nothing(page):
    pixels = np.where(STRIPE[..., None], (255, 240, 0), 255) * page[..., None]
    found = find_colour(Page(pixels.astype(np.uint8)), "yellow")
    assert wrong_pixels(found, page) + found.hidden.sum() < 0.002 * STRIPE.sum()


def test_a_name_takes_no_other_colour(page):
    blue = (ROWS > 320) & (ROWS < 326)
    found = find_colour(scan(page, (SEAL, (190, 45, 60)), (blue, (45, 60, 165))), "blue")
    assert found.marked[blue].all()
    assert not found.marked[SEAL].any()


@pytest.mark.parametrize("paper", [CREAM, YELLOW, (200, 220, 245), (245, 205, 215)])
def test_the_paper_is_never_a_mark(page, paper):
    assert not find_colour(scan(page, paper=paper), "any").count


def test_a_scanners_colour_fringes_are_no_mark(page):
    pixels = scan(page).pixels.copy()
    pixels[:75, :, 0] = np.roll(pixels[:75, :, 0], -1, axis=0)
    pixels[:75, :, 2] = np.roll(pixels[:75, :, 2], 1, axis=0)
    assert not find_colour(Page(pixels), "blue").count


def test_black_writing_stays_where_a_dark_ruling_outnumbers_it(page):
    writing, lines = page | (ROWS > 135), (ROWS % 30 < 4) & (ROWS > 140)
    found = find_colour(scan(writing, (lines, (50, 110, 70)), paper=YELLOW), "any")
    assert found.marked[lines].all()
    assert not found.marked[~writing].any()


def test_a_mark_is_named_as_it_looks_on_its_paper(page):
    teal = (ROWS > 300) & (ROWS < 308)
    scanned = scan(page, (teal, (20, 160, 180)), paper=YELLOW)
    assert find_colour(scanned, "green").marked[teal].all()
    assert name_of_colour(scanned, 304, 100) == "green"
    assert name_of_colour(scanned, 340, 100) is None


def test_a_code_takes_that_colour_alone(page):
    pixels = np.repeat(np.uint8(page)[..., None] * 255, 3, axis=2)
    pixels[300:305], pixels[330:335] = (255, 0, 0), (170, 40, 50)
    assert np.array_equal(find_colour(Page(pixels), "#ff0000").hidden, (ROWS >= 300) & (ROWS < 305))


def test_a_dropped_proposal_keeps_its_colour(page):
    other = (ROWS > 348) & (ROWS < 354)
    before = scan(page, (SEAL | other, (190, 45, 60)))
    found = find_colour(before, "red")
    kept = found.without([found.proposals.at(351, 100)])
    assert (found.count, kept.count) == (2, 1)
    assert np.array_equal(kept.page.pixels[320:], before.pixels[320:])
    assert np.array_equal(kept.page.pixels[:320], found.page.pixels[:320])


def test_a_grey_page_has_no_colour_and_an_unknown_name_is_refused(page):
    grey = Page(np.uint8(page) * 255)
    assert not find_colour(grey, "red").count
    with pytest.raises(InpaintError, match="reddish"):
        find_colour(grey, "reddish")
