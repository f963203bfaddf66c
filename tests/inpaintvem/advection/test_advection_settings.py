import math

import pytest

from c1vem.assembly.space import Space
from c1vem.mesh import unit_square_mesh
from inpaintvem.advection.settings import AdvectionSettings
from inpaintvem.errors import SettingsError


def test_the_defaults_are_the_papers():
    settings = AdvectionSettings(scheme="fixed")
    assert (settings.peclet, settings.gamma, settings.fixed_steps, settings.end) == (100, 0.01, 500_000, 10)
    assert settings.warning is None


def test_snapshots_are_even_with_the_papers_instants_among_them():
    assert AdvectionSettings(until=0.3, frames=3).snapshot_times() == [0, 0.01, 0.1, 0.2, 0.3]


def test_the_fixed_scheme_ends_on_a_whole_step():
    assert AdvectionSettings(scheme="fixed", until=0.1).fixed_steps == 5000
    assert AdvectionSettings(scheme="fixed", until=0.25, tau=0.1).snapshot_times()[-1] == 0.3


@pytest.mark.parametrize("family", ["quad", "tri", "cvt"])
@pytest.mark.parametrize("order", [2, 3, 5])
def test_the_estimate_of_unknowns_is_close(family, order):
    estimate = AdvectionSettings(mesh=family, cells=32, order=order).unknowns
    assert estimate == pytest.approx(Space(unit_square_mesh(family, 32), order).size, rel=0.15)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("mesh", "hex"),
        ("scheme", None),
        ("cells", 1),
        ("cells", 5000),
        ("cells", 12.5),
        ("order", 1),
        ("seed", -1),
        ("frames", 0),
        ("peclet", 0),
        ("gamma", 1e200),
        ("until", math.inf),
        ("tau", math.nan),
        ("tolerance", 1),
    ],
)
def test_a_bad_setting_is_named(name, value):
    with pytest.raises(SettingsError, match=name):
        AdvectionSettings(**{name: value})
