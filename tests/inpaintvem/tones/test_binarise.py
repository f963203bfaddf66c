import numpy as np
import pytest
from scipy import ndimage
from skimage.filters import threshold_otsu, threshold_sauvola

from inpaintvem.files.page import BLACK_AND_WHITE, Colours, Page
from inpaintvem.tones import METHODS
from inpaintvem.tones.binarise import binarise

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
    assert "binarised" in result.note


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
    assert (result.colours, result.note) == (colours, None)
    assert np.array_equal(result.white[3:], ~INK[3:])


@pytest.mark.parametrize("level", [0, 255])
def test_a_page_of_one_colour(level):
    result = binarise(Page(np.full((4, 4), level, np.uint8)))
    assert result.colours == BLACK_AND_WHITE
    assert (result.white == bool(level)).all()
