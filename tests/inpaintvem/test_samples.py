import numpy as np
import pytest

from inpaintvem.errors import SettingsError
from inpaintvem.samples import BARCODE_DIGITS, SAMPLES, sample


@pytest.mark.parametrize("name", SAMPLES)
def test_damage_both_removes_and_adds_ink_and_only_under_the_mask(name):
    drawn = sample(name)
    assert np.array_equal(drawn.damaged[~drawn.mask], drawn.truth[~drawn.mask])
    assert (drawn.damaged & ~drawn.truth).sum() > 100
    assert (~drawn.damaged & drawn.truth).sum() > 100
    assert drawn.mask.mean() < 0.15


def test_the_barcode_is_a_valid_ean_13():
    assert sum(int(digit) * (3 if place % 2 else 1) for place, digit in enumerate(BARCODE_DIGITS)) % 10 == 0
    edges = np.flatnonzero(np.diff(sample("barcode").truth[100]))
    runs = np.diff(edges) / 5
    assert len(runs) == 59
    assert runs.sum() == 95
    assert (np.delete(runs[3:-3], range(24, 29)).reshape(12, 4).sum(axis=1) == 7).all()


def test_an_unknown_sample_is_refused_by_name():
    with pytest.raises(SettingsError, match="kitten"):
        sample("kitten")
