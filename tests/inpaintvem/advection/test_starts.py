import numpy as np
import pytest
from PIL import Image

from inpaintvem.advection.settings import AdvectionSettings
from inpaintvem.advection.starts import cross, from_grey, random_disk, start_function


def grid(cells):
    """The vertices of a QUAD mesh, the top row first."""
    along = np.arange(cells + 1) / cells
    return np.meshgrid(along, along[::-1])


@pytest.mark.parametrize("cells", [50, 100, 128])
def test_the_cross_has_the_symmetries_of_the_square(cells):
    field = cross(*grid(cells))
    assert np.array_equal(field, np.rot90(field))
    assert np.array_equal(field, field.T)
    assert (field > 0).mean() == pytest.approx(2 * 0.52 * 0.16 - 0.16**2, rel=0.25)


def test_the_disk_is_small_seeded_noise_about_zero():
    x, y = grid(128)
    field, inside = random_disk(1)(x, y), np.hypot(x - 0.5, y - 0.5) < 0.3
    assert (field[~inside] == -1).all()
    assert abs(field[inside]).max() <= 0.01
    assert field[inside].std() == pytest.approx(0.01 / np.sqrt(3), rel=0.05)
    assert np.array_equal(field, random_disk(1)(x, y))
    assert not np.array_equal(field, random_disk(2)(x, y))


def test_an_image_stands_upright_and_unstretched_on_its_own_paper():
    grey = np.full((50, 110), 200, np.uint8)
    grey[10:20, 10:40] = 60
    expected = np.ones((11, 11))
    expected[4, 1:4] = -1
    assert np.array_equal(from_grey(grey, 10)(*grid(10)), expected)


def test_a_line_thinner_than_a_cell_keeps_its_mass():
    grey = np.full((110, 110), 255, np.uint8)
    grey[:, 33] = 0
    assert from_grey(grey, 10)(*grid(10)).mean() == pytest.approx(1 - 2 / 110, abs=1e-3)


@pytest.mark.parametrize(("level", "c"), [(0, -1), (255, 1)])
def test_a_single_pixel_fills_the_square(level, c):
    assert (from_grey(np.full((1, 1), level, np.uint8), 4)(*grid(4)) == c).all()


@pytest.mark.parametrize(("mode", "suffix"), [("1", ".tif"), ("RGBA", ".png"), ("P", ".bmp")])
def test_how_an_image_was_saved_makes_no_difference(tmp_path, mode, suffix):
    grey = np.random.default_rng(0).choice(np.array([0, 255], np.uint8), (30, 20))
    Image.fromarray(grey).convert(mode).save(path := tmp_path / f"start{suffix}")
    function = start_function(path, AdvectionSettings(cells=8))
    assert np.array_equal(function(*grid(8)), from_grey(grey, 8)(*grid(8)))
