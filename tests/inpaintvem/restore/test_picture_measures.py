"""The vector kernels that read a picture, beside SciPy and brute force, at awkward sizes."""

import numpy as np
import pytest
from scipy import ndimage

from inpaintvem.restore.recipe import fitted_recipe
from inpaintvem.restore.structure import StructureTensor
from inpaintvem.restore.triage import UNIT, triage


@pytest.mark.parametrize("shape", [(1, 2), (9, 16), (23, 17), (12, 131)])
def test_depth_is_the_chamfer_distance_to_the_nearest_known_pixel(shape):
    random = np.random.default_rng(0)
    mask = random.random(shape) > 0.01
    mask[0, 0] = False
    apart = abs(np.indices(shape)[..., None] - np.array(np.nonzero(~mask))[:, None, None])
    expected = (UNIT * apart.max(0) + apart.min(0)).min(-1)
    assert np.array_equal(triage(random.random(shape) > 0.5, mask, 6.0, 2.0, False).depth, expected)


@pytest.mark.parametrize("step", [1, 2])
@pytest.mark.parametrize("shape", [(3, 5), (75, 141)])
def test_the_structure_tensor_is_that_of_gaussian_filters(shape, step):
    random, steering = np.random.default_rng(0), fitted_recipe("small").equation.steering
    value, damaged = random.normal(size=shape).astype(np.float32), random.random(shape) < 0.4
    rows, columns = np.nonzero(random.random(shape) < 0.5)

    def shrunk(picture):
        even = np.pad(picture, [(0, -side % step) for side in shape], "edge")
        return np.pad(even.reshape(len(even) // step, step, -1, step).mean((1, 3)), 8, "edge")

    def blurred(picture, sigma, order=0):
        return ndimage.gaussian_filter(picture, sigma, order, radius=int(4 * sigma))

    unit = blurred(np.arange(17.0), steering.grain, 1)[8]  # SciPy's sampled derivative is not exact on a ramp
    x, y = (blurred(shrunk(value), steering.grain, order) / unit for order in ((0, 1), (1, 0)))
    trust = 1 - (1 - steering.guesses) * shrunk(damaged)
    means = np.array([blurred(trust * product, steering.averaging) for product in (x * x, x * y, y * y)])
    found = StructureTensor(damaged, rows, columns, step).of(value, steering)
    np.testing.assert_allclose(found, means[:, rows // step + 8, columns // step + 8], atol=1e-4)
