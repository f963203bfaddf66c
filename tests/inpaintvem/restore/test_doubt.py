"""Doubt points at what may now read differently, and at little else."""

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage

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
