import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage

from inpaintvem.detect import detect, find
from inpaintvem.files.page import Page
from inpaintvem.pipeline import Marks, RepairOptions, repair_page, run_to_end

Y, X = np.indices((240, 240)) - 120.3
RADIUS = np.hypot(Y, X)


def pieces(plane):
    return ndimage.label(plane)[1]


@pytest.mark.parametrize(("radius", "width"), [(45, 3), (100, 2), (90, 7)])
def test_a_broken_ring_is_closed_along_its_own_course(radius, width):
    ring = abs(RADIUS - radius) < width / 2
    cuts = abs(np.sin(2.5 * np.arctan2(Y, X) + 1)) * RADIUS / 2.5 < 4
    page = Page(np.uint8(~ring | cuts) * 255)
    result = run_to_end(repair_page(page, Marks(), RepairOptions(detect=("gaps",)), workers=1))
    assert result.counts == {"gaps": 5}
    assert pieces(result.bilevel.white) == 2
    assert abs(RADIUS - radius)[~result.bilevel.white].max() < width / 2 + 1.5


@pytest.mark.parametrize("angle", [0, 0.4, np.pi / 4, 1.3])
def test_a_round_bite_out_of_a_thick_line_is_found(angle):
    line = abs(Y * np.cos(angle) - X * np.sin(angle)) < 4
    found = find(~line | (RADIUS < 6), "gaps")
    assert found.count == 1
    assert found.damage[line & (RADIUS < 6)].mean() > 0.9


LINE = abs(Y) < 1.5
MEANT = {
    "dashes": LINE & (X % 22 < 14),
    "long dashes": LINE & (X % 20 < 16),
    "a line that passes behind another": (LINE & (abs(X) > 7)) | (abs(X) < 1.5),
    "a step": (LINE & (X < -4)) | ((abs(Y - 12) < 1.5) & (X > 4)),
    "a wide opening": LINE & (abs(X) > 25),
}


@pytest.mark.parametrize("name", MEANT)
def test_an_opening_that_is_meant_stays(name):
    assert not detect(~MEANT[name], "gaps").any()


@pytest.mark.parametrize("top", [0, 52, 60])
def test_no_stroke_is_added_to_letters_that_run_together_or_are_cut_off(top):
    canvas, font = Image.new("L", (640, 400), 255), ImageFont.load_default(40)
    for row in range(9):
        left = 10
        for letter in ('why another "ID," understood it; typify rays ' * 2)[3 * row :]:
            ImageDraw.Draw(canvas).text((left, 20 + 41 * row), letter, 0, font)
            left += font.getlength(letter) - 3
    assert not detect(np.asarray(canvas)[top:] > 150, "gaps").any()
