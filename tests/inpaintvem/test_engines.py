import subprocess
import sys

import numpy as np
import pytest
from PIL import Image

from c1vem.engine import EmbeddedEngine
from c1vem.parallel.launcher import environment_for_ranks, find_mpiexec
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


def under_mpiexec(*arguments):
    command = [find_mpiexec(), "-n", "2", sys.executable, "-m", "inpaintvem", *map(str, arguments)]
    environment = environment_for_ranks()
    return subprocess.run(command, env=environment, capture_output=True, text=True, timeout=280)


@pytest.mark.mpi
def test_a_folder_restores_under_the_users_own_mpiexec(tmp_path):
    image, mask = paper_test("circle", 48)
    (tmp_path / "in").mkdir()
    for name, pixels in {"a": image, "a_mask": mask, "b": image, "b_mask": mask}.items():
        Image.fromarray(pixels).save(tmp_path / "in" / f"{name}.png")
    done = under_mpiexec("inpaint", tmp_path / "in", "-o", tmp_path / "out")
    assert done.returncode == 0, done.stderr
    lines = done.stderr.splitlines()
    assert lines
    assert len(set(lines)) == len(lines), "more than one rank spoke"
    for name in "ab":
        with Image.open(tmp_path / "out" / f"{name}.png") as restored:
            assert np.array_equal(np.array(restored.convert("L")) > 0, inpaint(image, mask).image)


@pytest.mark.mpi
def test_under_mpiexec_a_mistake_is_told_once_and_ends_every_rank(tmp_path):
    done = under_mpiexec("advect", "cross", "--mpi", 3, "-o", tmp_path)
    assert done.returncode == 2
    assert done.stderr.count("the launcher started 2 ranks") == 1
