import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

from inpaintvem import InpaintError, SettingsError
from inpaintvem.files.masks import grow, mask_from_colour, parse_colour, read_mask
from inpaintvem.files.page import BLACK_AND_WHITE, Page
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
