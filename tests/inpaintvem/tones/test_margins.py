"""A page with a black edge and its shadow should come back as the page without them."""

import numpy as np
import pytest
from scipy import ndimage

from inpaintvem.files.pixels import scan_from_array
from inpaintvem.tones import blend
from inpaintvem.tones.margins import lift_shadows

Y, X = np.indices((560, 600))
EDGE = X < 90 + 0.03 * Y
WHITE = ~((Y % 40 < 4) & (X % 30 < 20) & (X > 125))
PAPER = np.array([225, 215, 190])
GRAIN = np.random.default_rng(0).normal(0, 3, (*X.shape, 1))
CLEAN = PAPER * (0.2 + 0.8 * ndimage.gaussian_filter(1.0 * WHITE, 0.7))[..., None]
SHADOW = (1 - 0.55 * np.exp(-(X - 90 - 0.03 * Y).clip(0) / 14))[..., None]


def stored(levels):
    return scan_from_array(np.where(EDGE[..., None], 10, levels + GRAIN).astype(np.uint8))


def blended(scan, damage):
    tones, _ = blend.blend_repair(scan, WHITE, damage, np.where(WHITE[damage], 1.0, -1.0))
    return scan.with_tones(damage, tones).samples.astype(float)


def test_a_wiped_edge_is_plain_paper_with_its_grain_though_its_rim_is_in_shadow(monkeypatch):
    monkeypatch.setattr(blend, "shade", None)  # too slow for whole margins
    paper = blended(stored(CLEAN * SHADOW), EDGE)[:, :25]
    assert np.abs(paper.mean(axis=(0, 1)) - PAPER).max() < 6
    assert np.diff(paper, axis=0).std() == pytest.approx(np.diff(GRAIN, axis=0).std(), rel=0.15)


def test_the_shadow_goes_without_a_rim_and_the_print_in_it_stays():
    scan = stored(CLEAN * SHADOW)
    relit = lift_shadows(scan, WHITE, EDGE)
    page = blended(relit.scan, EDGE | relit.rim)
    assert np.abs(ndimage.uniform_filter(page - CLEAN, (9, 3, 1))).max() < 14
    assert not (relit.rim & ~WHITE).any()
    kept = ~(EDGE | relit.pixels | relit.rim)
    assert kept[:, 200:].all() and np.array_equal(page[kept], scan.samples[kept])


@pytest.mark.parametrize("panel", [abs(Y - 280) < 60, (abs(Y - 280) < 60) & (abs(X - 145) < 15)])
def test_a_panel_by_the_edge_is_no_shadow(panel):
    scan = stored(CLEAN * np.where(panel, 0.75, 1)[..., None])
    change = lift_shadows(scan, WHITE, EDGE).scan.samples.astype(int) - scan.samples
    assert np.abs(change[ndimage.binary_erosion(panel, iterations=4)]).mean() < 3


def test_a_stroke_that_reaches_the_edge_is_no_margin():
    assert lift_shadows(stored(CLEAN), WHITE, abs(Y - 300) < 5) is None
