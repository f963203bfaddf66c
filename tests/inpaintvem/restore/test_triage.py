import numpy as np
import pytest
from scipy import ndimage

from inpaintvem.restore.triage import triage


@pytest.mark.parametrize("seed", range(20))
def test_with_reach_enough_exactly_the_holes_that_touch_both_colours_are_solved(seed):
    random, corners = np.random.default_rng(seed), np.ones((3, 3))
    image, mask = (ndimage.uniform_filter(random.random((40, 33)), side) > 0.54 for side in (7, 2))
    holes, _ = ndimage.label(mask, corners)
    white, black = (holes[ndimage.binary_dilation(known & ~mask, corners)] for known in (image, ~image))
    expected = mask & np.isin(holes, np.intersect1d(white, black))
    assert np.array_equal(triage(image, mask, 100, 0, False).undecided, expected)
