"""Ink appears only where the rim calls for it, and what cannot be known is reported."""

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage

PRESETS = ["auto", "fast", "geometry"]


@pytest.fixture(scope="module")
def ledger():
    """Rows of figures that repeat, which is what most tempts a patch search."""
    page = Image.new("L", (420, 260), 255)
    for row in range(7):
        ImageDraw.Draw(page).text(
            (10, 8 + 34 * row), "108 108 108 108 108"[: 19 - 4 * (row % 3)], 0, ImageFont.load_default(30)
        )
    return np.asarray(page) > 127


def loose_marks(result):
    """The number of pieces of ink that lie wholly in the damage."""
    pieces, count = ndimage.label(~result.image, np.ones((3, 3)))
    return count - np.count_nonzero(np.unique(pieces[~result.mask]))


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize("negative", [False, True])
def test_blank_paper_beside_writing_stays_blank(restored, ledger, preset, negative):
    mask = ndimage.minimum_filter(ledger, 3)
    mask[:, :150] = False
    assert (restored(ledger ^ negative ^ mask, mask, preset=preset).image == ledger ^ negative).all()


def test_blank_paper_beside_a_black_band_stays_blank(restored):
    truth, mask = np.ones((200, 400), bool), np.zeros((200, 400), bool)
    truth[:, :120], mask[30:170, 122:160] = False, True
    assert (restored(truth ^ mask, mask).image == truth).all()


@pytest.mark.parametrize("preset", PRESETS)
def test_a_wiped_band_leaves_no_bar(restored, ledger, preset):
    mask = np.zeros_like(ledger)
    mask[:, 330:] = True
    assert restored(ledger & ~mask, mask, preset=preset).image[mask].all()


@pytest.mark.parametrize("preset", PRESETS)
def test_a_hidden_digit_comes_back_blank_and_doubtful(restored, ledger, preset):
    pieces, _ = ndimage.label(~ledger, np.ones((3, 3)))
    down, across = next(
        box for box in ndimage.find_objects(pieces) if box[0].start > 100 and box[1].start > 80
    )
    mask = np.zeros_like(ledger)
    mask[down, across] = True
    result = restored(ledger, mask, preset=preset)
    assert result.image[mask].all()
    (place,) = result.doubtful
    assert place.top < (down.start + down.stop) / 2 < place.bottom
    assert place.left < (across.start + across.stop) / 2 < place.right


@pytest.mark.parametrize("seed", range(4))
def test_no_mark_floats_in_a_hole_that_cuts_through_writing(restored, ledger, seed):
    random, (y, x) = np.random.default_rng(seed), np.indices(ledger.shape)
    mask = np.hypot(y - random.uniform(60, 200), x - random.uniform(60, 200)) < random.uniform(25, 45)
    result = restored(ledger, mask)
    assert loose_marks(result) == 0
    assert (result.field > 0).tolist() == result.image.tolist()


def test_a_scratch_across_a_plain_rule_is_not_doubtful(restored):
    y, x = np.indices((120, 160))
    truth, mask = abs(y - 0.2 * x - 40) > 3, abs(x - 80) < 3
    assert restored(truth, mask).doubtful == ()


def test_damage_far_away_does_not_change_a_repair(restored, ledger):
    page = np.ones((260, 1900), bool)
    page[:, :420], page[:, 1480:] = ledger, ndimage.binary_dilation(ledger[::-1])
    y, x = np.indices(page.shape)
    near, far = ((abs(y - 0.3 * (x - start) - 70) < 5) & (abs(x - start - 150) < 150) for start in (0, 1500))
    assert (restored(page, near).image[near] == restored(page, near | far).image[near]).all()
