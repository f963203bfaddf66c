import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

from inpaintvem import InpaintError, SettingsError
from inpaintvem.files.masks import (
    grow,
    mask_from_colour,
    mask_from_transparency,
    mask_of_page,
    parse_colour,
    read_mask,
)
from inpaintvem.files.page import BLACK_AND_WHITE, Page
from inpaintvem.files.pixels import page_from_array
from inpaintvem.files.read import ImageFile
from inpaintvem.tones.binarise import two_colours

DAMAGE = np.zeros((30, 40), bool)
DAMAGE[11:20] = True


def painted(stroke, ground):
    return np.where(DAMAGE[..., None], stroke, ground).astype(np.uint8)


def with_clear_border(layer):
    layer[:2, :, 3] = 0
    return layer


FORMS = {
    "255.png": DAMAGE * np.uint8(255),
    "1.png": DAMAGE * np.uint8(1),
    "1 in 16 bits.png": DAMAGE * np.uint16(1),
    "1.0.tif": DAMAGE * np.float32(1),
    "1-bit.png": DAMAGE,
    "soft.png": ndimage.gaussian_filter(DAMAGE * np.uint8(255), 1.5),
    "lossy.jpg": DAMAGE * np.uint8(255),
    "red on black.png": painted((255, 0, 0), (0, 0, 0)),
    "white on blue.png": painted((255, 255, 255), (0, 0, 255)),
    "white on grey.png": painted((255, 255, 255), (60, 60, 60)),
    "red on white.png": painted((237, 28, 36), (255, 255, 255)),
    "classes.png": painted(np.repeat([(128, 0, 0), (250, 250, 55), (0, 0, 96), (0, 64, 0)], 10, 0), 0),
    "classes.jpg": painted(np.repeat([(120, 120, 120), (255, 255, 255)], 20, 0), 0),
    "grey classes.png": DAMAGE * np.repeat(np.uint8([38, 75, 14, 255]), 10),
    "labels and void.png": DAMAGE * np.repeat(np.uint8([1, 2, 3, 255]), 10),
    "opaque.png": painted((255, 255, 255, 255), (0, 0, 0, 255)),
    "white strokes.png": painted((255, 255, 255, 255), (255, 255, 255, 0)),
    "black strokes.png": painted((0, 0, 0, 255), (255, 255, 255, 0)),
    "faint strokes.png": painted((255, 0, 0, 90), (0, 0, 0, 0)),
    "short ground.png": with_clear_border(painted((255, 255, 255, 255), (0, 0, 0, 255))),
}


@pytest.mark.parametrize("name", FORMS)
def test_every_form_means_the_same(tmp_path, name):
    Image.fromarray(FORMS[name]).save(tmp_path / name)
    assert np.array_equal(read_mask(tmp_path / name, DAMAGE.shape), DAMAGE)


def test_a_palette_of_classes_with_a_thin_line(tmp_path):
    labels = DAMAGE * np.uint8(3)
    labels[25, 3:30] = 4
    image = Image.fromarray(labels)
    image.putpalette([0, 0, 0, 128, 0, 0, 0, 128, 0, 255, 255, 0, 0, 0, 64])
    image.save(tmp_path / "a.png")
    assert np.array_equal(read_mask(tmp_path / "a.png"), labels > 0)


@pytest.mark.parametrize("name", ["a.png", "a.jpg"])
@pytest.mark.parametrize("blur", [0, 0.5, 2, 6])
def test_the_slope_and_noise_of_an_edge_are_no_class(tmp_path, name, blur):
    radius = np.hypot(*np.indices((160, 160)) - 80.3)
    Image.fromarray(ndimage.gaussian_filter((radius < 50) * np.uint8(255), blur)).save(tmp_path / name)
    wrong = read_mask(tmp_path / name) != (radius < 50)
    assert not wrong[abs(radius - 50) > 1].any()


@pytest.mark.parametrize("name", ["a.png", "a.jpg"])
@pytest.mark.parametrize("pen", [(237, 28, 36), (0, 162, 232), (30, 40, 160), (255, 242, 0)])
@pytest.mark.parametrize(
    ("ink", "paper"), [((0, 0, 0), (255, 255, 255)), ((60, 30, 20), (235, 205, 150)), ((255,) * 3, (0,) * 3)]
)
def test_scribbles_on_a_copy_of_the_page(tmp_path, name, pen, ink, paper):
    is_ink = np.random.default_rng(0).random((30, 40)).repeat(3, 0).repeat(3, 1) < 0.2
    pixels = np.where(is_ink[..., None], ink, paper).astype(np.uint8)
    pixels[3:17, 5:29] = 200, 30, 40  # a seal, which is the page's own
    y, x = np.indices(is_ink.shape)
    across = abs(y - 35 - 0.3 * x)
    copy = np.where(across[..., None] < 5, pen, pixels).astype(np.uint8)
    Image.fromarray(copy).save(tmp_path / name, quality=90)
    with ImageFile(tmp_path / name) as file:
        for invert in (False, True):
            mask = mask_of_page(file, is_ink.shape, 0, page=Page(pixels), invert=invert)
            wrong = np.argwhere((mask != (across < 5)) & (abs(across - 5) >= (2 if name == "a.jpg" else 0)))
            assert not wrong.tolist()


def test_what_was_erased_is_taken_with_its_soft_edge():
    alpha = np.where(DAMAGE, 0, 255).astype(np.uint8)
    alpha[[10, 20]] = 180
    assert np.array_equal(mask_from_transparency(page_from_array(np.dstack([alpha * 0, alpha]))), alpha < 255)
    assert not mask_from_transparency(Page(alpha)).any()


@pytest.mark.parametrize("mode", ["1", "L", "RGBA"])
def test_a_blank_mask_is_empty(tmp_path, mode):
    Image.new(mode, (4, 3)).save(tmp_path / "a.png")
    assert not read_mask(tmp_path / "a.png").any()


def test_another_size_is_refused_with_both(tmp_path):
    Image.fromarray(DAMAGE).save(tmp_path / "a.png")
    with pytest.raises(InpaintError, match=r"a\.png has 40 × 30 pixels, but the image has 30 × 40"):
        read_mask(tmp_path / "a.png", (40, 30))


def test_paint_is_taken_with_its_soft_fringe():
    cover = DAMAGE.astype(float)[..., None]
    cover[[10, 20]] = 0.4
    page = np.full((30, 40, 3), 255.0)
    page[:, 15:22] = 0
    page = Page((cover * (237, 28, 36) + (1 - cover) * page).astype(np.uint8))
    mask = mask_from_colour(page, parse_colour("red"))
    assert np.array_equal(mask, cover[..., 0] > 0)
    assert two_colours(page, mask) == BLACK_AND_WHITE


@pytest.mark.parametrize("text", ["Red", "#f00", "FF0000", "255, 0,0", "rgb(255,0,0)"])
def test_spellings_of_a_colour(text):
    assert parse_colour(text) == (255, 0, 0)


@pytest.mark.parametrize("text", ["reddish", "300,0,0", ""])
def test_no_colour(text):
    with pytest.raises(SettingsError, match="mask-color"):
        parse_colour(text)


@pytest.mark.parametrize("radius", [0, 1, 2, 7, 1000])
def test_growing_follows_the_distance(radius):
    mask = np.random.default_rng(1).random((25, 31)) < 0.01
    expected = ndimage.distance_transform_edt(~mask) < radius + 0.5
    assert np.array_equal(grow(mask, radius), expected)
    assert np.array_equal(grow(~mask, -radius), ~expected)
