import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage

from inpaintvem.files.page import Bilevel, Colours, Metadata, Page
from inpaintvem.files.pixels import page_from_array, page_from_scan
from inpaintvem.files.scan import Scan
from inpaintvem.tones.skew import find_skew, turn

EIGHT = np.ones((3, 3))


def printed(degrees=0.0):
    """Lines that fall to the right by this angle, drawn at twice the size."""
    image, font = Image.new("L", (1200, 1000), 255), ImageFont.load_default(36)
    words = ["Quick", "brown", "foxes", "jump", "over", "2867", "lazy", "dogs", "in", "May"]
    random = np.random.default_rng(0)
    for row in range(12):
        ImageDraw.Draw(image).text((130, 150 + 58 * row), " ".join(random.permutation(words)), 0, font)
    return np.asarray(image.rotate(-degrees, Image.Resampling.BILINEAR, fillcolor=255).reduce(2))


@pytest.mark.parametrize("degrees", [-10, -3.3, -0.3, 0.7, 9.6])
def test_skew_is_found_and_turning_levels_it(degrees):
    white = printed(degrees) > 150
    assert find_skew(white) == pytest.approx(degrees, abs=0.05)
    assert find_skew(turn(Bilevel(white), degrees).white) == 0


@pytest.mark.parametrize("change", [np.logical_not, np.rot90, lambda white: np.pad(white, 60)])
def test_a_negative_a_page_on_its_side_and_a_black_surround_have_the_same_skew(change):
    assert find_skew(change(printed(4) > 150)) == pytest.approx(4, abs=0.1)


def test_a_fax_of_oblong_pixels_is_turned_by_its_true_angle():
    fax = Bilevel((printed(5) > 150).repeat(2, axis=1), metadata=Metadata((200, 100)))
    assert find_skew(fax.white, (200, 100)) == pytest.approx(5, abs=0.1)
    assert find_skew(turn(fax, 5).white, (200, 100)) == 0


def test_a_page_without_clear_lines_has_no_skew():
    random = np.random.default_rng(0)
    rows, columns = np.indices((500, 600))
    blobs = ndimage.gaussian_filter(random.normal(size=rows.shape), 5) > 0
    one_slope = abs(rows - 200 - 0.1 * columns) > 2
    dust = random.random(rows.shape) > 0.1
    for white in (blobs, one_slope, dust, rows >= 0, rows < 0, dust[:1], printed(16) > 150):
        assert find_skew(white) == 0


@pytest.mark.parametrize("degrees", [-10, 0.4, 6])
def test_no_hairline_breaks_and_no_dot_or_corner_is_lost(degrees):
    image = Image.new("1", (300, 240), 1)
    draw = ImageDraw.Draw(image)
    for step in range(8):
        draw.line((10 + 20 * step, 10, 20 + 36 * step, 90), 0)
        draw.circle((20 + 36 * step, 120), 5 + step, outline=0)
    white = np.array(image)
    white[150:230:7, 10:290:7] = white[::239, ::299] = False
    turned = turn(Bilevel(white), degrees).white
    assert ndimage.label(~turned, EIGHT)[1] == ndimage.label(~white, EIGHT)[1]
    assert ndimage.label(turned)[1] >= ndimage.label(white)[1]  # the rings still close
    assert (~turned).sum() == pytest.approx((~white).sum(), rel=0.15)


def test_a_bilevel_page_is_as_smooth_as_one_that_was_scanned_level():
    def outline(white):
        return np.count_nonzero(np.diff(white, axis=0)) + np.count_nonzero(np.diff(white, axis=1))

    level = printed() > 150
    assert outline(turn(Bilevel(printed(3) > 150), 3).white) < 1.04 * outline(level)


def test_dithering_keeps_its_tone():
    white = np.asarray(Image.new("L", (200, 200), 70).convert("1"))
    assert turn(Bilevel(white), 7).white[60:160, 60:160].mean() == pytest.approx(white.mean(), abs=0.01)


def test_a_page_of_two_colours_keeps_them():
    colours = Colours((0, 0, 90), (250, 240, 200))
    turned = turn(Page(np.array(colours, np.uint8)[(printed(2) > 150).astype(int)]), 2)
    assert set(map(tuple, np.unique(turned.pixels.reshape(-1, 3), axis=0))) == set(colours)


@pytest.mark.parametrize(
    "store",
    [
        Page,
        lambda grey: page_from_array(grey * np.uint16(257)),
        lambda grey: page_from_array(grey / 255),
        lambda grey: page_from_array(np.dstack([grey, grey, grey, np.full_like(grey, 255)])),
        lambda grey: page_from_array(np.dstack([np.zeros_like(grey), 255 - grey])),
        lambda grey: page_from_scan(Scan(np.dstack([0 * grey] * 3 + [255 - grey]), "CMYK")),
        lambda grey: page_from_scan(Scan(255 - grey, black=255, white=0)),
    ],
)
def test_any_depth_and_model_is_kept_and_turns_as_pillow_turns_it(store):
    grey = printed()[50:250, 20:320] // 5 * 4 + 20
    page = store(grey)
    turned = turn(page, 6)
    assert (turned.scan.samples.dtype, turned.scan.model) == (page.scan.samples.dtype, page.scan.model)
    rows, columns = (np.subtract(turned.shape, grey.shape) // 2).tolist()
    padded = Image.fromarray(np.pad(grey, ((rows,), (columns,)), constant_values=224))
    expected = np.asarray(padded.rotate(6, Image.Resampling.BICUBIC, fillcolor=224))
    assert np.abs(turned.grey.astype(int) - expected).mean() < 1
