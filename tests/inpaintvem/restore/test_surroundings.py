import numpy as np
import pytest
from scipy import ndimage

from inpaintvem.restore.patches.kept import KeptPatches
from inpaintvem.restore.patches.store import STEPS, PatchStore


@pytest.mark.parametrize(("shape", "copies"), [((900, 333), 1), ((150, 210), 8)])
def test_a_kept_store_equals_a_new_one_after_any_changes(shape, copies):
    random = np.random.default_rng(copies)
    picture, kept = ndimage.gaussian_filter(random.normal(size=shape), 2) > 0, KeptPatches()
    for turn in range(8):
        mask, picture = np.zeros(shape, bool), picture.copy()
        for top in (*random.integers(shape[0], size=2), *[(0,), (shape[0] - 1,)][turn % 2]):
            box = np.s_[top : top + random.integers(1, 30), 40:90]
            mask[box], picture[box] = turn % 3, ~picture[box]
        store, new = kept.store(picture, mask, copies, (0, 0)), PatchStore(picture, mask, copies)
        for step in STEPS[: 1 + turn % 3]:  # so some are left out of a store, and asked of a later one
            for made in (lambda s, step=step: s.packed(step), lambda s, step=step: s.index(step, 3)):
                assert all(np.array_equal(a, b) for a, b in zip(made(store), made(new), strict=True))
