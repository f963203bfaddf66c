import threading

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from skimage.restoration import inpaint_biharmonic

from inpaintvem.errors import InpaintError
from inpaintvem.restore import meshing, prior, regions, stages
from inpaintvem.restore.paper_tests import paper_test
from inpaintvem.restore.run import restore
from inpaintvem.samples import SAMPLES, sample
from inpaintvem.settings import Settings


@pytest.fixture(scope="module")
def text():
    case = sample("text")
    return case.truth[40:240, :320], case.mask[40:240, :320]


@pytest.fixture
def small_regions(monkeypatch):
    monkeypatch.setattr(regions, "GATHERED", 64)


@pytest.mark.parametrize(("preset", "bound"), [("auto", 0.6), ("fast", 0.85)])
def test_the_samples_have_far_fewer_wrong_pixels_than_a_biharmonic_fill(restored, preset, bound):
    ratios = []
    for case in map(sample, SAMPLES):
        peer = inpaint_biharmonic(case.damaged.astype(float), case.mask) > 0.5
        ours = restored(case.damaged, case.mask, preset=preset).image
        ratios.append(np.sum(ours != case.truth) / np.sum(peer != case.truth))
    assert max(ratios) < 1 and np.mean(ratios) < bound


@pytest.mark.parametrize(
    "choice",
    [{"mesh": "quad"}, {"mesh": "tri"}, {"mesh": "cvt"}, {"order": 3}, {"cell_size": 0.5}, {"cells": 20}],
)
def test_slanted_strokes_are_joined(restored, pieces, choice):
    y, x = np.indices((60, 90))
    truth, mask = (x + y // 2) % 18 > 6, (abs(y - 30) < 7) & (abs(x - 45) < 30)
    result = restored(truth | mask, mask, **choice)
    assert pieces(result.image) == pieces(truth)
    assert np.mean(result.image[mask] == truth[mask]) > 0.95


def test_a_hairline_is_carried_across_a_gap(restored):
    truth, mask = np.ones((2, 60, 80), bool)
    truth[31], mask[:, :34], mask[:, 46:] = False, False, False
    assert (restored(truth | mask, mask).image == truth).all()


def test_a_part_that_no_outline_predicts_is_learnt_from_its_copies(restored):
    glyph = np.ones((24, 20), bool)
    glyph[3:21, 3:6] = glyph[3:6, 3:17] = glyph[18:21, 3:14] = glyph[10:13, 3:12] = False
    truth, mask = np.tile(glyph, (4, 6)), np.zeros((96, 120), bool)
    mask[32:40, 44:56] = True  # the whole of one middle arm
    assert (restored(truth | mask, mask).image == truth).all()


def test_a_large_hole_gets_a_graded_mesh_and_is_bridged(restored, pieces):
    y, x = np.indices((400, 400))
    truth, mask = abs(y - 0.3 * x - 95) > 10, np.maximum(abs(x - 199.5), abs(y - 199.5)) < 100
    result = restored(truth | mask, mask, keep_meshes=True)
    assert pieces(result.image) == pieces(truth)
    assert np.mean(result.image[mask] == truth[mask]) > 0.97
    diameters = result.meshes[0].mesh.geometry.diameters
    assert diameters.max() >= 4 * diameters.min()


@pytest.mark.parametrize(("mesh", "share"), [("quad", 0.7), ("tri", 1), ("cvt", 1)])
def test_trimming_the_mesh_to_the_interfaces_keeps_the_result(restored, text, mesh, share, monkeypatch):
    truth, mask = text
    trimmed = restored(truth | mask, mask, preset="fast", mesh=mesh)
    monkeypatch.setattr(stages, "near_interfaces", lambda crop, _: crop.unknown)
    whole = restored(truth | mask, mask, preset="fast", mesh=mesh)
    assert trimmed.figures.unknowns <= share * whole.figures.unknowns
    assert np.mean((trimmed.image != whole.image)[mask]) < 0.002


@pytest.mark.parametrize("paper", [True, False])
def test_damage_in_blank_paper_stays_blank_without_a_solve(restored, paper):
    image, mask = np.full((100, 200), paper), np.zeros((100, 200), bool)
    image[:, :10], mask[30:60, 120:160] = not paper, True
    result = restored(image ^ mask, mask)
    assert (result.image == image).all()
    assert result.figures.unknowns == 0


def test_white_on_black_is_treated_as_black_on_white(restored, text):
    truth, mask = text
    assert (restored(~truth, mask).image == ~restored(truth, mask).image).all()


@pytest.mark.parametrize("choice", [{}, {"preset": "paper", "cells": 16, "gamma": 0.05, "steps": 2}])
def test_damaged_pixels_are_never_read(restored, choice):
    truth, mask = paper_test("circle", 64)
    assert (
        restored(truth | mask, mask, **choice).field == restored(truth & ~mask, mask, **choice).field
    ).all()


def test_the_result_is_the_same_for_any_number_of_workers(restored, text, small_regions):
    alone, together = (restored(*text, workers=workers) for workers in (1, 3))
    assert alone.figures.regions > 1
    assert (alone.field == together.field).all()


def test_a_long_piece_of_damage_cut_into_tiles_gives_the_same_picture(restored, monkeypatch):
    y, x = np.indices((40, 1200))
    truth, mask = (x + y) % 23 > 8, abs(y - 20) < 3
    whole = restored(truth, mask)
    monkeypatch.setattr(regions, "_TOO_LARGE", 1000)
    tiled = restored(truth, mask)
    assert (whole.figures.regions, tiled.figures.regions) == (1, 3)
    assert (whole.image == tiled.image).all()


def test_damage_far_into_a_large_sheet_is_restored_and_meshed_in_its_place(restored):
    truth, mask = np.ones((2, 2300, 2500), bool)
    truth[:, 2400:2405], mask[:] = False, False
    mask[2200:2208, 2390:2415] = True
    result = restored(truth | mask, mask, keep_meshes=True)
    assert (result.image == truth).all()
    assert abs(result.meshes[0].mesh.vertices - (2402, 2204)).max() < 20


def test_confidence_is_lower_where_the_result_is_wrong(restored, text):
    truth, mask = text
    result = restored(truth, mask)
    wrong = result.image != truth
    assert result.confidence[wrong].mean() < result.confidence[mask & ~wrong].mean() - 0.3
    assert (result.confidence[~mask] == 1).all() and result.confidence.min() >= 0


def test_hints_decide_how_strokes_join(restored, pieces):
    truth, mask = paper_test("stripes", 96)
    hints = np.zeros(mask.shape, np.int8)
    hints[47:49] = -1
    result = restored(truth, mask, hints=hints)
    assert pieces(result.image)[0] == 4
    assert (result.mask == mask).all() and (result.field[47:49] == -1).all()


@settings(max_examples=30, derandomize=True, deadline=None)
@given(
    st.integers(0, 2**32 - 1),
    st.sampled_from([(1, 2), (1, 70), (70, 1), (2, 3), (9, 33), (41, 37)]),
    st.sampled_from(["quad", "tri", "cvt"]),
    st.floats(0.02, 0.98),
)
def test_any_mask_gives_a_finite_field_and_changes_nothing_outside(restored, seed, shape, family, share):
    random = np.random.default_rng(seed)
    image, mask = random.random(shape) < 0.5, random.random(shape) < share
    mask.flat[random.integers(mask.size)] = False
    result = restored(image, mask, mesh=family)
    assert (result.image == image)[~mask].all()
    assert np.isfinite(result.field).all() and ((result.field > 0) == result.image).all()


def test_progress_rises_to_one_and_only_the_last_report_has_the_result(text, small_regions):
    reports = list(restore(*text, Settings(), workers=2))
    fractions = [report.fraction for report in reports]
    assert fractions == sorted(fractions) and fractions[-2] == pytest.approx(1)
    assert [report.result is not None for report in reports] == [False] * (len(reports) - 1) + [True]


def test_closing_a_run_ends_its_threads(text, small_regions):
    before = set(threading.enumerate())
    run = restore(*text, Settings(), workers=2)
    next(report for report in run if report.fraction > 0)
    run.close()
    assert set(threading.enumerate()) <= before


@pytest.mark.parametrize("cell_size", [0.001, 1e-300])
def test_a_failure_in_a_worker_reaches_the_caller(restored, text, small_regions, cell_size):
    with pytest.raises(InpaintError, match="unknowns"):
        restored(*text, workers=2, cell_size=cell_size)


@pytest.mark.parametrize(
    ("mask", "cause"), [(np.ones((4, 4), bool), "whole image"), (np.ones((4, 5), bool), "must match")]
)
def test_a_mask_that_cannot_be_used_is_refused(restored, mask, cause):
    with pytest.raises(InpaintError, match=cause):
        restored(np.ones((4, 4), bool), mask)


def test_a_deep_hole_comes_out_alike_when_every_pixel_is_looked_at(restored, monkeypatch):
    y, x = np.indices((480, 480))
    truth, mask = (y + x // 4) // 90 % 2 == 0, np.maximum(abs(x - 239.5), abs(y - 239.5)) < 140
    thinned = restored(truth, mask, preset="geometry")
    for module in (meshing, prior, stages):
        monkeypatch.setattr(module, "DEEP", 1000)
    whole = restored(truth, mask, preset="geometry")
    assert not np.array_equal(thinned.damaged_field, whole.damaged_field)
    assert np.mean((thinned.image != whole.image)[mask]) < 0.003


@pytest.mark.parametrize("mesh", ["tri", "cvt"])
def test_an_outline_across_a_wide_hole_is_no_more_frayed_than_the_truth(restored, mesh):
    truth = sample("silhouette").truth[40:300, 60:360]
    y, x = np.indices(truth.shape)
    mask = np.hypot(y - 130, x - 150) < 75

    def teeth(image):
        unlike = sum(np.roll(image, step, axis) != image for step in (1, -1) for axis in (0, 1))
        return np.count_nonzero((unlike >= 3) & mask)

    assert teeth(restored(truth, mask, mesh=mesh).image) <= teeth(truth)
