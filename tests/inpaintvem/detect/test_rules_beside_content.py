"""What lies on a rule, or in its way, stays."""

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

from inpaintvem.detect import detect, find
from inpaintvem.detect.rules import tracking

ROWS, COLUMNS = np.indices((360, 720))


def scan(*layers, blur=0.7):
    """Each layer is (cover, share of the light that it lets through)."""
    light = 235 * np.prod([1 - cover * (1 - clear) for cover, clear in layers], axis=0)
    noise = np.random.default_rng(0).normal(0, 2, light.shape)
    return (ndimage.gaussian_filter(light, blur) + noise).clip(0, 255).astype(np.uint8)


@pytest.mark.parametrize("turned", [False, True])
def test_a_stroke_along_a_pale_rule_stays_and_a_lump_on_it_goes(page, turned):
    lines = ((ROWS - 35) % 53 < 4) | (abs(COLUMNS - 690) < 2)
    dash = (abs(ROWS - 301.5) < 2) & (abs(COLUMNS - 200) < 30)
    lump = (abs(ROWS - 298) < 2) & (abs(COLUMNS - 400) < 4)
    grey = scan((lines, 0.65), (lump, 0.68), (~page | dash, 0.2))
    found = find((grey > 190).T if turned else grey > 190, "rules", grey=grey.T if turned else grey)
    mask, paper = (plane.T if turned else plane for plane in (found.damage, found.paper))
    assert not mask[dash | ~page].any()
    assert paper[lump & (grey <= 190)].all()
    assert mask[lines & ~ndimage.binary_dilation(dash | ~page, iterations=4)].all()


@pytest.mark.parametrize("blur", [0, 0.5])
@pytest.mark.parametrize("width", [0.6, 1, 1.4])
def test_a_hairline_whose_shade_changes_from_row_to_row_goes_whole(page, width, blur):
    distance = abs((ROWS - 0.006 * COLUMNS - 270 + 20) % 40 - 20)
    cover = np.clip((width + 1) / 2 - distance, 0, min(width, 1)) * (ROWS > 255)
    grey = scan((cover, 0.1), (~page, 0.1), blur=blur)
    white = grey > 200
    assert find(white, "rules", grey=grey).damage[~white & (ROWS > 255)].mean() > 0.97


def test_a_rule_that_ends_on_a_halftone_is_not_cut_into_it(page):
    picture = (ROWS > 260) & (COLUMNS > 520)
    dots = picture & (np.random.default_rng(1).random(ROWS.shape) < 0.56)
    rule = (abs(ROWS - 310) < 2) & (COLUMNS <= 520)
    mask = detect(page & ~dots & ~rule, "rules")
    assert mask[rule & (COLUMNS < 500)].all()
    assert not mask[picture].any()


@pytest.mark.parametrize("seed", range(3))
def test_a_dithered_picture_has_no_rules_and_is_hardly_searched(seed, monkeypatch):
    followed, follow = [], tracking._follow
    monkeypatch.setattr(
        tracking, "_follow", lambda *given, **named: followed.append(1) or follow(*given, **named)
    )
    clouds = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=ROWS.shape), 40)
    shades = (20 + 0.6 * ROWS + 25 * clouds / clouds.std()).clip(0, 255).astype(np.uint8)
    assert not detect(np.asarray(Image.fromarray(shades).convert("1")), "rules").any()
    assert len(followed) < 100
