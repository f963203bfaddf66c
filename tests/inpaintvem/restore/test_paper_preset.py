import numpy as np
import pytest
from PIL import Image

from c1vem.stepping import backward_euler
from inpaintvem.cli import main
from inpaintvem.errors import InpaintError
from inpaintvem.restore.paper_tests import PAPER_TESTS, paper_test

# The paper's run at a quarter of its resolution, with a wider interface, and a firmer hold against it.
SMALL = {"preset": "paper", "cells": 32, "gamma": 0.03, "lambda0": 5e5, "tau": 1e-4, "steps": 20}


@pytest.mark.parametrize("family", ["quad", "tri", "cvt"])
@pytest.mark.parametrize("name", PAPER_TESTS)
def test_the_papers_pictures_are_recovered(restored, pieces, name, family):
    truth, mask = paper_test(name)
    result = restored(truth & ~mask, mask, mesh=family, **SMALL)
    assert np.mean(result.image[mask] == truth[mask]) >= 0.95
    assert pieces(result.image) == pieces(truth)
    assert set(np.unique(result.projection)) == {-0.95, 0.95}


def test_it_stops_at_a_steady_state_with_the_result_of_all_the_steps(restored):
    settings = SMALL | {"cells": 16, "gamma": 0.06}
    stopped, whole = (restored(*paper_test("stripes", 64), **settings | {"steps": n}) for n in (None, 1000))
    assert stopped.figures.steady_state and stopped.figures.steps < 500
    assert not whole.figures.steady_state and whole.figures.steps >= 1000
    assert np.array_equal(stopped.field, whole.field)


def test_the_longer_side_is_the_unit_of_length(restored):
    truth, mask = (part[32:96] for part in paper_test("stripes"))
    coarse = restored(truth, mask, **SMALL)
    fine = restored(*(part.repeat(2, 0).repeat(2, 1) for part in (truth, mask)), **SMALL)
    assert coarse.figures.cells == fine.figures.cells == 32 * 16
    assert abs(fine.field.reshape(64, 2, 128, 2).mean((1, 3)) - coarse.field).max() < 0.05


def test_too_many_unknowns_are_refused_before_the_mesh_is_built(restored):
    with pytest.raises(InpaintError, match="unknowns"):
        restored(*paper_test("cross"), preset="paper", cells=100_000)


def test_the_demo_writes_three_panels_and_replaces_none_unasked(tmp_path, capsys):
    command = ["demo", "circle", "--cells", "32", "--gamma", "0.05", "--steps", "20", "-o", str(tmp_path)]
    assert main(command) == 0
    start, final, binary = (
        np.asarray(Image.open(tmp_path / f"circle_quad_{panel}.png"), int)
        for panel in ("start", "final", "binary")
    )
    assert abs(start[256, 256] - 128) < 10
    assert final[256, 256] > 200 and final[256, 10] < 55
    assert set(np.unique(binary)) == {6, 249}
    assert main(command) == 1
    assert "--overwrite" in capsys.readouterr().err


def test_a_run_that_would_crawl_stops_and_names_the_setting(restored, monkeypatch):
    monkeypatch.setattr(backward_euler, "_MOST_SHORT_STEPS", 5)
    image, mask = np.ones((40, 48), bool), np.zeros((40, 48), bool)
    image[16:24], mask[10:30, 26:32] = False, True
    with pytest.raises(InpaintError, match=r"however it is cut.*Leave gamma to the preset"):
        restored(image, mask, preset="paper", cells=12, gamma=1e-9, steps=4)


def test_the_circle_closes_at_the_papers_own_values(restored):
    # A quarter of Test 6, by symmetry, with the coefficients scaled to its side of 1/2.
    truth, mask = (part[64:88, 64:] for part in paper_test("circle"))
    result = restored(
        truth, mask, preset="paper", cells=64, gamma=0.02, lambda0=5e4 / 8, tau=16e-5, steps=150
    )
    assert np.mean(result.image[mask] == truth[mask]) >= 0.95
