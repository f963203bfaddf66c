import sys

import numpy as np
import pytest

from c1vem.engine import EmbeddedEngine
from inpaintvem import InpaintError, SettingsError, engines, inpaint
from inpaintvem.engines import open_engine
from inpaintvem.restore.paper_tests import paper_test


@pytest.fixture
def without_petsc(monkeypatch):
    monkeypatch.setattr(engines, "find_spec", lambda name: None)


@pytest.mark.parametrize("solver", [None, "embedded"])
def test_the_embedded_engine_needs_no_petsc(without_petsc, solver):
    with open_engine(solver, None) as engine:
        assert isinstance(engine, EmbeddedEngine)


@pytest.mark.parametrize(("solver", "mpi"), [("mumps", None), (None, 2)])
def test_without_petsc_the_error_says_how_to_get_it(without_petsc, solver, mpi):
    with pytest.raises(InpaintError, match=r"petsc4py.*setup-petsc.*conda"), open_engine(solver, mpi):
        pass


@pytest.mark.mpi
def test_far_more_ranks_than_cores_are_refused():
    with pytest.raises(SettingsError, match="cores"), open_engine(None, 100_000):
        pass


@pytest.mark.mpi
def test_two_spawned_ranks_restore_as_one_process_does():
    image, mask = paper_test("circle", 48)
    serial, parallel = inpaint(image, mask), inpaint(image, mask, mpi=2)
    assert np.array_equal(parallel.image, serial.image)
    assert abs(parallel.field - serial.field).max() < 1e-5
    assert "mpi4py.MPI" not in sys.modules
