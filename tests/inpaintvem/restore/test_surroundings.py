import numpy as np
import pytest
from scipy import ndimage

import inpaintvem
from inpaintvem.restore.patches.kept import KeptPatches
from inpaintvem.restore.patches.store import STEPS, PatchStore
from inpaintvem.restore.patches.struck import struck_lines
from inpaintvem.samples import sample

TEXT = sample("text").truth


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


def lines_at(*offsets):
    """Along each line of the sample's print, so many pixels below its top."""
    lines = np.zeros_like(TEXT)
    for number, offset in enumerate(offsets):
        lines[94 + 40 * number + offset :][: 3 * bool(offset), 30:530] = True
    return lines


@pytest.mark.parametrize("turn", [np.asarray, np.transpose])
def test_a_strike_is_not_drawn_back_from_the_other_struck_lines(turn):
    strikes = lines_at(*[19] * 6)
    mask = ndimage.binary_dilation(lines_at(19), iterations=2)
    restored = turn(inpaintvem.inpaint(turn(TEXT & ~strikes), turn(mask)).image)
    assert (~restored & TEXT)[mask & strikes].sum() < 0.1 * TEXT[mask & strikes].sum()


def test_underlines_and_rules_may_be_copied():
    assert struck_lines(~TEXT | lines_at(27, 36, 1, 27), lines_at(19)) is None
    assert struck_lines(~TEXT | lines_at(0, 19), lines_at(19))[lines_at(0, 19)].all()


def test_staves_and_blots_may_be_copied():
    y, x = np.indices((200, 400))
    damage, notes = abs(y - 180) < 3, (x % 16 < 4) & (abs(y - 70) < 40)
    assert struck_lines(notes | (abs(y - 70) < 2), damage) is not None
    assert struck_lines(notes | ((y % 12 < 3) & (abs(y - 70) < 30)), damage) is None
    assert struck_lines(abs(np.hypot(y - 300, x - 200) - 230) < 25, damage) is None
