"""Given the true page in black and white, the blend should give back the scan that the damage hid."""

import numpy as np
import pytest
from scipy import ndimage

from inpaintvem.files.pixels import page_from_array, scan_from_array
from inpaintvem.tones import blend
from inpaintvem.tones.binarise import binarise
from inpaintvem.tones.blend import blend_repair
from inpaintvem.tones.loss import share_lost

Y, X = np.indices((150, 280))
WHITE = ~((abs(np.hypot(Y - 40, X % 70 - 35) - 20) < 3) | (abs(Y - 0.1 * X - 72) < 2))
DAMAGE = (abs(Y + 0.2 * X - 90) < 5) | (np.hypot(Y - 125, X - 128) < 20)
BLANK = np.hypot(Y - 125, X - 128) < 16


def scanned(blur=1.0, ink=(30, 40, 120), paper=(235, 225, 200)):
    soft = ndimage.gaussian_filter(WHITE.astype(float), blur)[..., None]
    return soft * paper + (1 - soft) * ink


def noise(strength, coarseness=0.0, channels=1):
    white = np.random.default_rng(0).normal(size=(*WHITE.shape, channels))
    smooth = ndimage.gaussian_filter(white, (coarseness, coarseness, 0))
    return strength * smooth / smooth.std()


def blended(clean, damage=DAMAGE, white=WHITE, hidden=0):
    samples = np.rint(clean).clip(0, 255).astype(np.uint8)
    samples[damage] = hidden
    scan = scan_from_array(samples)
    tones, in_picture = blend_repair(scan, white, damage, np.where(white[damage], 1.0, -1.0))
    return scan.with_tones(damage, tones).samples.astype(float), in_picture


@pytest.mark.parametrize("blur", [0.5, 1.0, 2.0])
@pytest.mark.parametrize("colours", [((30, 40, 120), (235, 225, 200)), ((240, 240, 240), (20, 30, 60))])
def test_edges_are_as_soft_as_the_scans(blur, colours):
    clean = scanned(blur, *colours)
    white = WHITE if colours[0] < colours[1] else ~WHITE
    result, in_picture = blended(clean, white=white)
    edges = DAMAGE & (ndimage.morphological_gradient(WHITE.astype(int), 3) > 0)
    assert abs(result - clean)[edges].mean() < 4
    assert not in_picture


def test_each_stroke_keeps_its_own_ink_and_the_paper_its_light():
    ink = np.where(X[..., None] < 140, (200, 30, 30), (20, 20, 20))
    clean = scanned(ink=ink) * (0.7 + 0.3 * X[..., None] / 280)
    error = abs(blended(clean)[0] - clean)
    assert error[DAMAGE & ~WHITE & (abs(X - 140) > 25)].mean() < 5
    assert error[BLANK].max() < 5


@pytest.mark.parametrize("tint", [(0.85, 0.85, 0.85), (1, 0.95, 0.4), (0.6, 0.8, 1)])
def test_a_shaded_panel_keeps_its_colour_and_its_edge(tint):
    panel = (X > 100) & (X < 128) | (X > 200)
    clean = scanned() * np.where(panel[..., None], tint, 1)
    result, in_picture = blended(clean + noise(1))
    error = abs(result - clean).max(axis=2)
    assert not in_picture and error[DAMAGE & ~WHITE].mean() < 8
    edges = ndimage.morphological_gradient(panel.astype(int), 7) > 0
    assert np.quantile(error[DAMAGE & ndimage.minimum_filter(WHITE, 5) & ~edges], 0.98) < 6


def test_a_steep_shadow_gets_no_edge():
    clean = scanned() * (0.5 + 0.5 * (X[..., None] / 100 - 0.8).clip(0, 1))
    assert abs(np.diff(blended(clean)[0], axis=1))[BLANK[:, 1:]].max() < 8


@pytest.mark.parametrize(("strength", "coarseness"), [(0, 0), (2, 0), (6, 0), (5, 0.8)])
def test_grain_is_as_strong_and_as_coarse_as_the_scans(strength, coarseness):
    clean = scanned(paper=(220, 210, 190)) + noise(strength, coarseness)
    result, in_picture = blended(clean)
    for measure in (lambda page: page[..., 0], lambda page: np.diff(page[..., 0], append=0)):
        assert measure(result)[BLANK].std() == pytest.approx(measure(clean)[BLANK].std(), rel=0.25, abs=0.3)
    assert (result[..., 0] - result[..., 2])[BLANK].std() < 1  # grey grain stays grey
    assert not in_picture


def test_it_repeats_and_never_reads_the_damage():
    clean = scanned() + noise(3)
    assert np.array_equal(blended(clean, hidden=0)[0], blended(clean, hidden=255)[0])


def test_a_rim_that_the_damage_has_tinted_is_not_drawn_in():
    clean = scanned()
    stained = np.where(ndimage.binary_dilation(DAMAGE)[..., None], 0.7 * clean, clean)
    assert abs(blended(stained)[0] - clean)[DAMAGE & WHITE].mean() < 3


def test_pale_writing_nearby_is_not_copied_into_a_hole():
    clean = scanned() + noise(1.5) - 45 * ((X % 20 < 3) & (Y > 105) & (abs(X - 128) > 24))[..., None]
    assert abs(blended(clean)[0] - scanned())[BLANK].max() < 8


def test_a_photograph_is_filled_smoothly_and_reported():
    photograph = 128 + noise(40, 7, channels=3)
    thin = abs(Y + 0.2 * X - 90) < 3
    result, in_picture = blended(photograph, thin, photograph.mean(axis=2) > 110)
    assert in_picture > 0.8 * thin.sum()
    assert abs(result - photograph)[thin].mean() < 4


def test_two_flat_colours_come_back_exactly():
    clean = np.where(WHITE[..., None], (250, 240, 200), (0, 0, 90))
    assert np.array_equal(blended(clean)[0], clean)


def test_a_hole_wider_than_a_cell_shows_no_seam():
    paper = np.tile(np.linspace(170, 240, 500), (400, 1))
    hole = np.pad(np.ones((300, 400), bool), 50)
    result, _ = blended(paper, hole, np.ones_like(hole))
    assert max(abs(np.diff(result, axis=axis)).max() for axis in (0, 1)) <= 3
    assert abs(result - paper).max() < 20


def test_the_work_follows_the_damage(monkeypatch):
    seen, shade = [], blend.shade
    monkeypatch.setattr(
        blend, "shade", lambda values, *rest: seen.append(values[0].size) or shade(values, *rest)
    )
    page = np.tile(scanned(), (6, 4, 1))
    damage = np.zeros(page.shape[:2], bool)
    damage[:150, :280] = DAMAGE
    blended(page, damage, np.tile(WHITE, (6, 4)))
    assert 0 < sum(seen) < 2.5 * DAMAGE.size


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(4))
def test_any_small_scan_gets_tones_within_its_own_range(seed):
    random = np.random.default_rng(seed)
    for _ in range(40):
        shape = (*random.choice([1, 2, 3, 7, 30, 140], 2), random.integers(1, 5))
        coarse = random.choice([0, 1, 4])
        field = ndimage.gaussian_filter(random.normal(size=shape), (coarse, coarse, 0))
        samples = np.uint8((128 + random.choice([2, 60, 900]) * field / abs(field).max()).clip(0, 255))
        damage = random.random(shape[:2]) < random.choice([0.02, 0.5, 0.97])
        if damage.all() or not damage.any():
            continue
        page = page_from_array(samples)
        bilevel = binarise(page, damage)
        white = np.where(damage, random.random(shape[:2]) < random.choice([0, 0.5, 1]), bilevel.white)
        tones, _ = blend_repair(page.scan, white, damage, np.where(white[damage], 1.0, -1.0))
        assert 0 <= share_lost(page, white, damage) <= 1
        assert tones.shape == (damage.sum(), shape[2]) and ((tones >= 0) & (tones <= 1)).all()
