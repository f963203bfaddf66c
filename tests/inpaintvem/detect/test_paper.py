import numpy as np
import pytest

from inpaintvem.detect.paper import paper_is_white


def test_print_is_black_and_a_negative_white(page):
    assert paper_is_white(page)
    assert not paper_is_white(~page)


@pytest.mark.parametrize("part", [np.s_[:, :], np.s_[:80, :300]], ids=["a sheet", "a card"])
def test_small_sheets_under_a_grainy_black_lid_are_white(page, part):
    scan = np.pad(page[part], 300)
    scan |= np.random.default_rng(0).random(scan.shape) < 0.01
    assert paper_is_white(scan)
    assert paper_is_white(np.hstack([scan, scan]))


def test_a_white_figure_on_black_is_no_sheet():
    assert not paper_is_white(np.hypot(*np.ogrid[-100:100, -100:100]) < 50)
