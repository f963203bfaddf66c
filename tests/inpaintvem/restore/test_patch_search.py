import numpy as np
import pytest
from scipy import ndimage

from inpaintvem.restore.patches.search import FULL_WEIGHT, Costs, Queries, describe, search
from inpaintvem.restore.patches.store import HALF, SIDE, STEPS, PatchStore


@pytest.mark.parametrize("step", STEPS)
def test_the_search_finds_a_planted_copy_and_reports_true_distances(step):
    random = np.random.default_rng(step)
    picture = ndimage.gaussian_filter(random.normal(size=(300, 420)), 2.5 * step) > 0
    half = HALF * step
    picture[201 - half : 201 + half, 333 - half : 333 + half] = picture[
        80 - half : 80 + half, 90 - half : 90 + half
    ]
    mask = np.zeros_like(picture)
    mask[80 - 2 * step : 80 + 2 * step, 90 - 2 * step : 90 + 2 * step] = True
    store, at = PatchStore(picture, mask, copies=1), (np.array([80]), np.array([90]))
    bell = random.integers(8, FULL_WEIGHT + 1, (SIDE, SIDE)).astype(np.float32)
    value, trust = picture.astype(np.float32) * 2 - 1, (~mask).astype(np.float32)
    described = describe(value, trust, mask.view(np.uint8), *at, step, bell)
    queries = Queries(*described, store.centres(*at), np.full((1, 4), -1, np.int32))
    matches, costs = np.zeros((1, 6), np.int64), Costs(0.0, 100.0, 0.0, store.first_turned)

    distances = search(store.packed(step), store.index(step, 3), queries, costs, 2000, matches)

    assert matches[0, 0] == store.centres(201, 333)
    crop = np.s_[80 - half : 80 + half : step, 90 - half : 90 + half : step]
    for match, distance in zip(matches[0], distances[0], strict=True):
        y, x = divmod(match, store.sheet.shape[1])
        candidate = store.sheet[y - half : y + half : step, x - half : x + half : step] > 0
        assert distance == pytest.approx(
            np.sum((candidate != picture[crop]) * bell * trust[crop]) / FULL_WEIGHT
        )
