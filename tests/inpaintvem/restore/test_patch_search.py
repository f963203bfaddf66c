import numpy as np
import pytest
from scipy import ndimage

from inpaintvem.restore.patches.queries import FULL_WEIGHT, Queries, describe
from inpaintvem.restore.patches.search import Costs, search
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


@pytest.mark.parametrize("step", STEPS)
def test_a_query_holds_its_samples_up_to_the_pictures_corners(step):
    random = np.random.default_rng(step)
    value, trust = random.normal(size=(70, 45)).astype(np.float32), random.random((70, 45), np.float32)
    damaged, bell = random.random((70, 45)) < 0.3, random.integers(1, 16, (SIDE, SIDE)).astype(np.float32)
    rows, columns = np.array([0, 35, 69, 69]), np.array([0, 22, 0, 44])

    bits, _, contrast, evidence = describe(value, trust, damaged.view(np.uint8), rows, columns, step, bell)

    for query, (y, x) in enumerate(zip(rows, columns, strict=True)):
        window = np.s_[y : y + SIDE * step : step, x : x + SIDE * step : step]
        white, trusted, lost, known = (
            np.pad(a, HALF * step)[window] for a in (value > 0, trust, damaged, ~damaged)
        )
        weights = np.floor(bell * trusted + 0.5).astype(int)
        planes = [*(weights >> plane & 1 for plane in range(4)), white, lost & (bell > 7), known]
        unpacked = bits[query].reshape(-1, 1, SIDE) >> np.arange(SIDE)[:, None] & 1
        assert np.array_equal(unpacked, planes)
        assert contrast[query] == pytest.approx(
            min(weights[white].sum(), weights[~white].sum()) / FULL_WEIGHT
        )
        assert evidence[query] == pytest.approx(bell[known].sum() / bell.sum())
