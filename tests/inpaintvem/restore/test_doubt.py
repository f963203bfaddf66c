"""Doubt points at what may now read differently, and at little else."""

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage

from inpaintvem.restore.doubt import doubtful_places

LINES = (
    "The parish paid 2867 pounds in rent",
    "and the same sum was owed there to",
    "Hammond and Sons on the other shore",
)


@pytest.fixture(scope="module")
def page():
    """Six lines of print, with a blank margin on the right."""
    canvas = Image.new("L", (1100, 340), 255)
    for row, line in enumerate(LINES * 2):
        line = line if row < 3 else line.replace("2867", "5104")
        ImageDraw.Draw(canvas).text((20, 15 + 50 * row), line, 0, ImageFont.load_default(40))
    return np.asarray(canvas) > 127


def letter(page, line, number):
    """The top, bottom, left and right of a line's letter. A dot is no letter."""
    band = ~page[15 + 50 * line : 65 + 50 * line]
    boxes = ndimage.find_objects(ndimage.label(band, np.ones((3, 3)))[0])
    down, across = sorted((b for b in boxes if b[0].stop - b[0].start > 10), key=lambda b: b[1].start)[number]
    return down.start + 15 + 50 * line, down.stop + 15 + 50 * line, across.start, across.stop


def covered(places, shape):
    listed = np.zeros(shape, bool)
    for place in places:
        listed[place.top : place.bottom, place.left : place.right] = True
    return listed


def test_an_eight_that_may_be_a_three_comes_first_in_a_tight_box(restored, page):
    top, bottom, left, right = letter(page, 0, 14)
    mask = np.zeros_like(page)
    mask[top - 1 : bottom + 1, left - 1 : (left + right) // 2 + 1] = True
    mask[140:145, 20:700] = mask[165:, 500:505] = True
    first, *_ = restored(page, mask).doubtful
    assert 0.2 < first.doubt <= 1
    assert (
        left - 8 <= first.left < first.right <= right + 8
        and top - 8 <= first.top < first.bottom <= bottom + 8
    )


def test_thin_scratches_through_print_list_few_places(restored, page):
    mask = np.zeros_like(page)
    mask[:, 50:700:90] = mask[:, 51:700:90] = mask[:, 52:700:90] = True
    assert len(restored(page, mask).doubtful) <= 1  # they cross some forty words


@pytest.mark.parametrize("width", [6, 24, 200])
def test_a_stamp_wiped_off_the_margin_is_not_doubtful(restored, page, width):
    y, x = np.indices(page.shape)
    radius = np.hypot(y - 170, x - 930)
    assert restored(page, (radius < 120) & (radius > 120 - width)).doubtful == ()


@pytest.mark.parametrize("preset", ["auto", "fast", "geometry"])
def test_what_a_wide_hole_took_from_the_print_is_listed(restored, page, preset):
    y, x = np.indices(page.shape)
    result = restored(page, np.hypot(y - 160, x - 300) < 60, preset=preset)
    assert result.doubtful[0].doubt > 0.8
    assert covered(result.doubtful, page.shape)[result.image != page].mean() > 0.95


def test_a_hole_that_takes_a_whole_word_and_touches_no_ink_is_listed(restored, page):
    (top, bottom, left, _), right = letter(page, 1, 3), letter(page, 1, 9)[3]
    mask = np.zeros_like(page)
    mask[top - 6 : bottom + 6, left - 3 : right + 3] = True
    result = restored(page, mask)
    assert result.image[mask].all()
    assert covered(result.doubtful, page.shape)[mask & ~page].mean() > 0.9


def test_a_negative_and_a_crop_have_the_same_places(restored, page):
    y, x = np.indices(page.shape)
    mask = (np.hypot(y % 50 - 40, x % 100 - 50) < 11) & (abs(x - 400) < 200)
    result = restored(page, mask)
    places, confidence = result.doubtful, result.damaged_confidence
    assert len(places) > 3
    assert [place.doubt for place in places] == sorted((place.doubt for place in places), reverse=True)
    assert doubtful_places(~result.image, mask, confidence) == places
    in_crop = doubtful_places(result.image[:, 96:700], mask[:, 96:700], confidence)
    assert tuple(p._replace(left=p.left + 96, right=p.right + 96) for p in in_crop) == places
