import io

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage
from skimage.filters import threshold_otsu, threshold_sauvola

from inpaintvem.files.page import BLACK_AND_WHITE, Colours, Page
from inpaintvem.tones import METHODS, levels
from inpaintvem.tones.binarise import binarise
from inpaintvem.tones.loss import share_lost

INK = np.zeros((160, 240), bool)
for left in range(10, 230, 14):
    INK[15:40, left : left + 4] = INK[120:145, left : left + 4] = True
INK[55:105, 130:220] = True  # far thicker than a stroke


def scan(ink=INK):
    """Lit so unevenly that the ink on the right is as bright as the paper on the left."""
    light = np.linspace(0.33, 1, ink.shape[1])
    grain = np.random.default_rng(0).normal(0, 2, ink.shape)
    return (ndimage.gaussian_filter(np.where(ink, 80.0, 240), 0.7) * light + grain).astype(np.uint8)


def f_measure(found):
    return 2 * (found & INK).sum() / (found.sum() + INK.sum())


def test_the_default_copes_with_uneven_paper_and_keeps_solids():
    result = binarise(Page(scan()))
    assert f_measure(~result.white) > 0.97
    assert f_measure(~binarise(Page(scan()), method="otsu").white) < 0.8
    assert result.binarised and "binarised" in result.note


def test_a_solid_does_not_blacken_the_shadow_that_it_lies_in():
    ink = np.zeros((300, 400), bool)
    ink[40:260, 30:370] = True
    grey = np.where(ink, 50, 220) * np.linspace(0.45, 1, 400)
    assert (binarise(Page(grey.astype(np.uint8))).white == ink).mean() < 0.01


def test_a_negative_is_read_as_well():
    strokes = INK.copy()
    strokes[50:110] = False
    negative = 255 - scan(strokes)
    assert (binarise(Page(negative)).white != strokes).mean() < 0.01


def test_blank_paper_stays_blank():
    assert binarise(Page(scan(np.zeros_like(INK)))).white.all()


@pytest.mark.parametrize("method", METHODS)
def test_damaged_pixels_have_no_say(method):
    damaged = np.zeros(INK.shape, bool)
    damaged[20:130, 40:100] = True
    black, white = (binarise(Page(np.where(damaged, fill, scan())), damaged, method) for fill in (0, 255))
    assert np.array_equal(black.white[~damaged], white.white[~damaged])


@pytest.mark.parametrize(
    ("method", "peer"), [("otsu", threshold_otsu), ("sauvola", lambda grey: threshold_sauvola(grey, 51))]
)
def test_the_classic_methods_agree_with_scikit_image(method, peer):
    assert (binarise(Page(scan()), method=method).white != (scan() > peer(scan()))).mean() < 0.02


def test_a_shift_gives_more_ink_or_less():
    less, usual, more = (~binarise(Page(scan()), shift=shift).white for shift in (-15, 0, 15))
    assert less.sum() < usual.sum() < more.sum()
    assert (less <= usual).all() and (usual <= more).all()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("shape", [(1, 3), (3, 1), (2, 2), (1, 500)])
def test_the_smallest_scans(shape, method):
    grey = np.resize(np.array([0, 250, 255], np.uint8), shape)
    assert np.array_equal(binarise(Page(grey), method=method).white, grey > 127)


@pytest.mark.parametrize(
    "colours", [Colours((0, 0, 120), (250, 240, 200)), Colours((0, 131, 0), (255, 0, 0))]
)
def test_two_colours_are_found_outside_the_damage_even_if_equally_bright(colours):
    pixels = np.array(colours, np.uint8)[(~INK).astype(int)]
    damaged = np.zeros(INK.shape, bool)
    damaged[:3] = True
    pixels[damaged] = 77
    result = binarise(Page(pixels), damaged)
    assert (result.colours, result.note, result.binarised) == (colours, None, False)
    assert np.array_equal(result.white[3:], ~INK[3:])


@pytest.mark.parametrize("level", [0, 255])
def test_a_page_of_one_colour(level):
    result = binarise(Page(np.full((4, 4), level, np.uint8)))
    assert result.colours == BLACK_AND_WHITE
    assert (result.white == bool(level)).all()


def letters(shape=(200, 320), width=3):
    """Rows of E and O, with the paper that they enclose."""
    y, x = np.indices(shape)
    down, across = y % (10 * width), x % (12 * width)
    within = (down >= 2 * width) & (down < 7 * width)
    e = (across < width) | ((across < 4 * width) & (down // width % 2 == 0))
    o = (abs(across - 8 * width + 0.5) < 2 * width) & ~(
        (abs(across - 8 * width + 0.5) < width) & (abs(down - 4.5 * width + 0.5) < 1.5 * width)
    )
    return within & (e | o)


def lit(levels, blur=0.7, noise=1.5):
    soft = ndimage.gaussian_filter(np.asarray(levels, float), (blur, blur, 0)[: np.ndim(levels)])
    grain = np.random.default_rng(1).normal(0, noise, soft.shape)
    return Page(np.rint(soft + grain).clip(0, 255).astype(np.uint8))


def agreement(found, truth):
    return 2 * (found & truth).sum() / (found.sum() + truth.sum())


def pieces(pixels):
    return ndimage.label(pixels, np.ones((3, 3)))[1]


@pytest.mark.parametrize("margin", [40, 150])
def test_a_black_surround_does_not_erase_pale_print(margin):
    ink = letters((120, 180))
    found = ~binarise(lit(np.pad(np.where(ink, 140, 225), margin))).white
    inner = np.s_[margin + 4 : -margin - 4, margin + 4 : -margin - 4]
    assert agreement(found[inner], ink[4:-4, 4:-4]) > 0.9
    assert found[: margin - 2].all()


@pytest.mark.parametrize("tint", [(245, 70, 160), (110, 90, 210), (250, 140, 30), (60, 190, 225)])
def test_print_under_a_highlighter_stays_legible(tint):
    ink = letters()
    page = np.where(ink[..., None], 50.0, (240, 240, 240))
    page[62:85, 20:300] *= np.divide(tint, 255)
    assert agreement(~binarise(lit(page)).white[58:90], ink[58:90]) > 0.9


def test_thin_strokes_under_a_highlighter_outlast_a_jpeg():
    ink = letters()
    thin = (np.indices(ink.shape)[1] % 12 == 0) & (abs(np.arange(len(ink)) - 73) < 6)[:, None]
    thin[:, :40] = thin[:, 280:] = ink[68:79, 40:280] = False
    page = np.where(ink[..., None], 50.0, np.where(thin[..., None], 110, (240, 240, 240)))
    page[62:85, 20:300] *= (1, 0.35, 0.7)
    stored = io.BytesIO()
    Image.fromarray(np.uint8(page)).save(stored, "JPEG", quality=80)
    assert np.mean(~binarise(Page(np.asarray(Image.open(stored)))).white[thin]) > 0.9


def test_coloured_writing_and_solids_are_no_highlighter():
    ink = letters()
    ink[120:] = False
    red = np.roll(ink, 120, axis=0) & (np.arange(200) < 150)[:, None]
    red[160:190, 30:200] = True
    page = np.where(ink[..., None], 40, np.where(red[..., None], (220, 30, 40), 240))
    assert agreement(~binarise(lit(page)).white[120:], red[120:]) > 0.9


def test_pencil_beside_print_stays_and_show_through_goes():
    ink = letters((300, 320))
    row = np.arange(300)[:, None]
    back = ndimage.gaussian_filter((ink & (row >= 240)) * 1.0, 2, mode="constant")
    page = np.where(ink & (row < 180), 30, np.where(ink & (row < 240), 140, 235)) - 150 * back
    found = ~binarise(lit(page)).white
    assert pieces(found[180:240]) == pieces(ink[180:240])
    assert not found[240:].any()


@pytest.mark.parametrize("slope", [0.07, 0.175, 0.3, 1.4])
@pytest.mark.parametrize("negative", [False, True])
def test_smooth_hairlines_stay_whole(slope, negative):
    y, x = np.indices((160, 240))
    distance = abs((y - slope * x) % 50 - 25) / np.hypot(1, slope)
    grey = 255 - 255 * (0.9 - distance).clip(0, 0.8)
    grey[:, :30] = 0
    white = binarise(Page(np.uint8(255 - grey if negative else grey))).white
    assert pieces((white == negative)[:, 40:]) == pieces(distance[:, 40:] < 0.8)


def test_small_print_keeps_its_counters_and_its_gaps():
    ink = letters((100, 168), width=1)
    found = ~binarise(lit(np.where(ink, 30, 235), blur=0.5)).white
    assert agreement(found, ink) > 0.95
    assert ndimage.label(~found)[1] == ndimage.label(~ink)[1]


def test_a_jpeg_of_a_bilevel_page_comes_back_exactly():
    stored = io.BytesIO()
    Image.fromarray(~letters() * np.uint8(255)).save(stored, "JPEG", quality=70)
    assert np.array_equal(~binarise(Page(np.asarray(Image.open(stored)))).white, letters())


@pytest.mark.parametrize(("colour", "method"), [((150, 150, 150), "fixed"), ((250, 240, 40), "auto")])
def test_lost_writing_is_noticed(colour, method):
    ink = letters()
    page = np.where(ink[..., None], 20, (250, 250, 250))
    nothing = np.zeros(ink.shape, bool)
    assert share_lost(lit(page), binarise(lit(page), method=method).white, nothing) == 0
    page[120:][ink[120:]] = colour
    white = binarise(lit(page), method=method).white
    assert white[125:].all()
    assert share_lost(lit(page), white, nothing) == pytest.approx(3 / 7, abs=0.08)


@pytest.mark.parametrize("window", [1, 3, 7, 41])
def test_the_quick_filters_agree_with_scipy(window):
    grey = np.random.default_rng(window).integers(0, 256, (30, 50), np.uint8)
    assert np.array_equal(levels.darkest(grey, window), ndimage.minimum_filter(grey, window))
    assert np.array_equal(levels.lightest(grey, window), ndimage.maximum_filter(grey, window))
    exact = ndimage.gaussian_filter(grey.astype(float), window / 10, mode="nearest")
    assert abs(levels.blurred(grey, window / 10) - exact).max() < 3


def test_pencil_keeps_its_dots():
    ink = letters((300, 320))
    dots = np.zeros_like(ink)
    dots[205:209, 40:44] = dots[205:209, 150:154] = True
    page = np.where(ink & (np.arange(300)[:, None] < 180), 30, np.where(ink | dots, 130, 235))
    assert pieces(~binarise(lit(page)).white[180:]) == pieces((ink | dots)[180:])


def test_a_stroke_keeps_its_width_up_to_the_rim_of_the_damage():
    y, x = np.indices((200, 320))
    ink, damaged = x % 24 >= 20, (y + x // 3) % 60 < 8
    whole, cut = (binarise(lit(np.where(ink, 60, 235), blur=1), mask).white for mask in (None, damaged))
    rim = ndimage.binary_dilation(damaged) & ~damaged & ~whole
    assert cut[rim].mean() < 0.02


@pytest.mark.parametrize("turns", range(4))
def test_print_that_fades_across_the_page_is_kept(turns):
    ink = letters((200, 640))
    strength = np.linspace(190, 16, ink.shape[1]) * ndimage.gaussian_filter(1.0 * ink, 0.7)
    page = 235 - strength + np.random.default_rng(turns).normal(0, 2, ink.shape)
    white = np.rot90(binarise(Page(np.rot90(page, turns).astype(np.uint8))).white, -turns)
    assert white[ndimage.binary_erosion(ink)].mean() < 0.02
    assert white[~ndimage.binary_dilation(ink)].mean() > 0.999
