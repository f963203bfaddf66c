import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage

from inpaintvem.restore.textures.finding import TextureMap

Y, X = np.indices((200, 200))
HOLE = np.hypot(Y - 100, X - 100) < 40


def screen(pitch, angle, level):
    turned = (X + 1j * Y) * np.exp(1j * angle) * 2 * np.pi / pitch
    return np.cos(turned.real) + np.cos(turned.imag) < level


def lettering(size, line):
    page = Image.new("L", (200, 200), 255)
    for top in range(0, 200, size + 1):
        ImageDraw.Draw(page).text((0, top), line * 9, 0, ImageFont.load_default(size))
    return np.asarray(page) > 150


SCREENS = {
    "fine": screen(4.7, 0.78, 0.7),
    "half": screen(7.3, 0.26, 0),
    "graded": screen(9, 0.8, (X - 100) / 70),
    "coarse": screen(18, 0.5, 1.2),
    "hatched": (X + 0.6 * Y) % 5.3 > 1.8,
    "ruled": Y % 4 > 0,
}


@pytest.mark.parametrize(("name", "preset"), [*((name, "auto") for name in SCREENS), ("fine", "fast")])
def test_a_screen_goes_on_in_step_and_in_tone(restored, name, preset):
    truth = SCREENS[name]
    result = restored(truth | HOLE, HOLE, preset=preset).image
    assert np.mean(result[HOLE] == truth[HOLE]) > 0.96
    assert abs(ndimage.gaussian_filter(result - truth.astype(float), 4)).max() < 0.08


@pytest.mark.parametrize("seed", range(4))
def test_a_screen_that_beats_with_the_pixels_keeps_its_bands(restored, seed):
    y, x = np.indices((300, 300)) + np.random.default_rng(seed).uniform(0, 9, (2, 1, 1))
    truth = np.cos(1.033 * (x + y)) + np.cos(1.033 * (x - y)) < 0.7
    mask = np.hypot(y - 150, x - 150) < 45
    error = restored(truth | mask, mask).image - truth.astype(float)
    assert abs(ndimage.gaussian_filter(error, 4)).max() < 0.055


def test_a_screen_that_surrounds_a_hole_need_not_touch_it(restored):
    truth, mask = (Y % 8 > 2) | (X % 8 > 2), (abs(Y - 101) < 25) & (abs(X - 101) < 25)
    assert truth[ndimage.binary_dilation(mask) & ~mask].all()
    assert (restored(truth | mask, mask).image == truth).all()


def test_stipple_keeps_its_tone_and_repeats(restored):
    truth = np.random.default_rng(0).random(X.shape) > 0.12
    one, other = (restored(truth | HOLE, HOLE).image for _ in range(2))
    assert (one == other).all()
    assert np.mean(one[HOLE]) == pytest.approx(0.88, abs=0.03)


def test_a_margin_beside_a_screen_stays_blank(restored):
    truth, mask = SCREENS["half"] | (X > 90), (abs(X - 130) < 38) & (abs(Y - 100) < 60)
    assert (restored(truth & ~mask, mask).image == truth).all()


@pytest.mark.parametrize(
    "picture",
    [
        *(lettering(size, line) for size in (10, 14, 22) for line in ("0000000", "1,203.57 ", "minimum ")),
        *((np.random.default_rng(0).random((99, 99)) < 0.5)[Y // side, X // side] for side in (3, 5)),
        (np.random.default_rng(0).random(99) < 0.5)[X // 3],
        ndimage.distance_transform_edt(np.random.default_rng(0).random(X.shape) > 0.004) > 3,
    ],
)
def test_writing_codes_and_scattered_particles_are_no_texture(picture):
    assert TextureMap(~picture, HOLE, HOLE).share(*np.nonzero(HOLE)).max() < 0.5
