import numpy as np
import pytest
from scipy import ndimage

from c1vem.mesh import graded_size


@pytest.mark.parametrize("shape", [(60, 80), (1, 300), (300, 1)])
def test_size_grows_with_distance_from_the_features(shape):
    features = np.random.default_rng(1).random(shape) < 0.01
    distance = ndimage.distance_transform_edt(~features)
    size = graded_size(features, 1.5, 6, slope=0.4)
    assert size.dtype == np.float32 and (size[features] == 1.5).all()
    assert (size >= np.minimum(1.5 + 0.4 * distance, 6) - 1e-5).all()
    assert (size <= np.minimum(1.5 + 0.4 * 1.083 * distance, 6) + 1e-5).all()


def test_size_is_coarse_without_features():
    assert (graded_size(np.zeros((4, 5), bool), 1, 8) == 8).all()


def test_fine_may_not_exceed_coarse():
    with pytest.raises(ValueError, match="fine ≤ coarse"):
        graded_size(np.ones((4, 5), bool), 8, 1)
