from functools import cache

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage

from inpaintvem.files.page import Bilevel, Colours, Metadata, Page
from inpaintvem.files.pixels import page_from_array, page_from_scan
from inpaintvem.files.scan import Scan
from inpaintvem.tones.whiten import whiten

SHAPE = (420, 520)
INKS = {"black": (30, 30, 30), "red": (200, 30, 40), "pencil": (165, 165, 165), "yellow": (250, 215, 40)}
PHOTOGRAPH, PANEL = np.s_[250:390, 40:220], np.s_[280:360, 300:470]


def writing(top):
    image = Image.new("L", SHAPE[::-1])
    ImageDraw.Draw(image).text((30, top), "Received 2867 pounds of Mr. Gray", 255, ImageFont.load_default(28))
    return np.asarray(image) / 255


@cache
def on_white():
    page = np.full((*SHAPE, 3), 255.0)
    for row, colour in enumerate(INKS.values()):
        page += writing(20 + 55 * row)[..., None] * (np.array(colour) - 255)
    detail = ndimage.gaussian_filter(np.random.default_rng(1).normal(size=page[PHOTOGRAPH].shape), (6, 6, 1))
    page[PHOTOGRAPH] = (130 + 45 * detail / detail.std()).clip(0, 255)
    page[PANEL] = (190, 215, 240)
    return ndimage.gaussian_filter(page, (0.6, 0.6, 0))


@cache
def scanned():
    """On yellowed paper with a gutter's shadow, a stain, grain, and print on its back."""
    rows, columns = np.indices(SHAPE)
    shadow = 1 - 0.45 * np.exp(-columns / 60)
    stain = np.exp(-(((rows - 110) / 45) ** 2 + ((columns - 330) / 70) ** 2))[..., None] * (0.12, 0.2, 0.3)
    back = ndimage.gaussian_filter(sum(writing(48 + 55 * row) for row in range(3))[:, ::-1], 1.8)
    light = (shadow * (1 - 0.2 * back))[..., None] * (1 - stain) * (0.92, 0.87, 0.74)
    return (
        (on_white() * light + np.random.default_rng(0).normal(0, 2, (*SHAPE, 1)))
        .clip(0, 255)
        .astype(np.uint8)
    )


@cache
def whitened():
    return whiten(Page(scanned())).pixels


def test_shadow_stain_grain_and_show_through_go():
    paper = ndimage.minimum_filter(on_white().min(axis=2), 5) > 250
    assert (scanned()[paper] < 250).all()
    assert (whitened()[paper] >= 250).mean() > 0.99


@pytest.mark.parametrize("row", range(len(INKS)), ids=list(INKS))
def test_every_ink_stays_in_its_colour(row):
    strokes = writing(20 + 55 * row) > 0.9
    assert (whitened()[strokes].min(axis=1) < 225).mean() > 0.99
    assert np.abs(whitened()[strokes] - on_white()[strokes]).mean() < 8


def test_footnotes_of_a_coarse_scan_stay():
    image = Image.new("L", (1200, 900))
    for top, size in [*((48 * row, 44) for row in range(6)), *((320 + 21 * row, 23) for row in range(26))]:
        words = "It is to be noted that the usage is not quite uniform; in practice it means less. " * 2
        ImageDraw.Draw(image).text((20, top), words[top % 17 :], 255, ImageFont.load_default(size))
    cover = ndimage.gaussian_filter(np.asarray(image) / 255, 1.3).reshape(225, 4, 300, 4).mean(axis=(1, 3))
    scan = 225 - 215 * cover + np.random.default_rng(0).normal(0, 2, cover.shape)
    assert (whiten(Page(scan.astype(np.uint8))).grey[cover > 0.3] < 245).mean() > 0.995


@pytest.mark.parametrize(("depth", "colour"), [(0.2, 1), (0.35, 1), (0.3, (1, 1, 0.2))])
def test_a_faint_note_beside_black_print_stays(depth, colour):
    note = writing(150)[..., None] * depth * np.array(colour)
    light = ndimage.gaussian_filter((1 - 0.9 * writing(20)[..., None]) * (1 - note), (0.7, 0.7, 0))
    scan = light * (235, 225, 200) + np.random.default_rng(0).normal(0, 2, light.shape)
    assert (whiten(Page(scan[:200].astype(np.uint8))).grey[writing(150)[:200] > 0.9] < 240).mean() > 0.98


@pytest.mark.parametrize("area", [PHOTOGRAPH, PANEL])
def test_pictures_and_panels_keep_their_colours(area):
    assert np.quantile(np.abs(whitened()[area] - on_white()[area]), 0.99) < 25
    assert np.abs(whitened()[area] - on_white()[area]).mean() < 7


@pytest.mark.parametrize(
    "store",
    [
        lambda rgb: page_from_array(rgb * np.uint16(257)),
        lambda rgb: page_from_array(rgb / 255),
        lambda rgb: page_from_array(np.dstack([rgb, np.full(SHAPE, 255, np.uint8)])),
        lambda rgb: page_from_scan(Scan(np.dstack([255 - rgb, np.zeros(SHAPE, np.uint8)]), "CMYK")),
    ],
)
def test_any_depth_and_model_is_kept_and_gives_the_same_page(store):
    page = store(scanned())
    result = whiten(page)
    assert (result.scan.samples.dtype, result.scan.model) == (page.scan.samples.dtype, page.scan.model)
    assert np.abs(result.pixels.astype(int) - whitened()).max() <= 2


def test_transparency_and_metadata_stay():
    alpha = np.full(SHAPE, 255, np.uint8)
    alpha[:, -20:], alpha[:, -30:-20] = 0, 128
    result = whiten(page_from_array(np.dstack([scanned(), alpha]), Metadata((300, 300))))
    assert np.array_equal(result.alpha, alpha) and result.metadata.dpi == (300, 300)


def test_a_negative_gets_an_even_black_ground():
    assert np.array_equal(whiten(Page(255 - scanned())).pixels, 255 - whitened())


def test_two_colours_change_only_in_the_paper():
    white = writing(20) < 0.5
    tinted = whiten(Bilevel(white, Colours((0, 0, 90), (240, 230, 190))))
    assert tinted.colours == ((0, 0, 90), (255, 255, 255)) and np.array_equal(tinted.white, white)
    for page in (page_from_array(white), page_from_array(~white)):
        assert np.array_equal(whiten(page).pixels, page.pixels)


def test_a_photograph_without_paper_stays_as_it_is():
    photograph = on_white()[PHOTOGRAPH][5:-5, 5:-5].astype(np.uint8)
    assert np.array_equal(whiten(Page(photograph)).pixels, photograph)


@pytest.mark.parametrize("shape", [(1, 3), (3, 1), (2, 300), (9, 9, 3), (60, 70)])
def test_tiny_pages_and_noise_keep_their_shape(shape):
    assert whiten(Page(np.random.default_rng(0).integers(0, 256, shape, np.uint8))).pixels.shape == shape
