"""Under a user's own mpiexec, and under the variables that srun sets."""

import json
import os
import re
import subprocess
import sys

import numpy as np
import pytest
from PIL import Image

from c1vem.parallel.launcher import environment_for_ranks, find_mpiexec
from inpaintvem import InpaintError, inpaint, launched
from inpaintvem.cli import main
from inpaintvem.restore.paper_tests import paper_test

# The command line without PETSc, which logs the rank that reads each file.
WITHOUT_PETSC = """
import os, sys
sys.modules["petsc4py"] = None
from inpaintvem.batch import job
from inpaintvem.cli import main
run_task = job.run_task
def logged(*task):
    print("rank " + (os.getenv("OMPI_COMM_WORLD_RANK") or os.environ["PMI_RANK"]), flush=True)
    return run_task(*task)
job.run_task = logged
sys.exit(main())
"""
# A user's own MPI program, in which each rank restores a picture of its own, and then they meet.
OWN_PROGRAM = """
import sys
from mpi4py import MPI
import inpaintvem.engines
from inpaintvem.restore.paper_tests import paper_test
image, mask = paper_test(("cross", "circle")[MPI.COMM_WORLD.rank], 32)
def restored(**settings):
    return bool((inpaintvem.inpaint(image & ~mask, mask, **settings).image == image).mean() > 0.98)
"""
COMMAND = [sys.executable, "-m", "inpaintvem"]


def mpiexec(*arguments):
    command = [find_mpiexec(), *map(str, arguments)]
    return subprocess.run(command, env=environment_for_ranks(), capture_output=True, text=True, timeout=180)


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "in").mkdir()
    for name in ("stripes", "cross", "circle"):
        image, mask = paper_test(name, 48)
        Image.fromarray(image).save(tmp_path / "in" / f"{name}.png")
        Image.fromarray(mask).save(tmp_path / "in" / f"{name}_mask.png")
    return tmp_path / "in"


def alone(folder, name):
    output = folder.parent / "alone" / name
    assert main(["inpaint", str(folder / name), "-o", str(output)]) == 0
    return output


@pytest.mark.mpi
def test_a_folder_is_shared_by_file_without_petsc(folder, tmp_path):
    (folder / "torn.png").write_bytes((folder / "cross.png").read_bytes()[:60])
    (folder / "torn_mask.png").write_bytes((folder / "cross_mask.png").read_bytes())
    out, report = tmp_path / "out", tmp_path / "report.json"
    done = mpiexec(
        "-n", 2, sys.executable, "-c", WITHOUT_PETSC, "inpaint", folder, "-o", out, "--report", report
    )
    assert done.returncode == 1, done.stderr
    readers = re.findall(r"rank (\d)", done.stdout)
    assert len(readers) == 4 and set(readers) == {"0", "1"}
    assert done.stderr.count("3 restored, 1 failed") == 1
    assert json.loads(report.read_text())["summary"]["restored"] == 3
    for name in ("stripes.png", "cross.png", "circle.png"):
        assert (out / name).read_bytes() == alone(folder, name).read_bytes()


@pytest.mark.mpi
def test_with_a_solver_the_ranks_solve_each_file_together(folder, tmp_path):
    done = mpiexec("-n", 2, *COMMAND, "inpaint", folder, "-o", tmp_path / "out", "--solver", "mumps")
    assert done.returncode == 0, done.stderr
    assert done.stderr.count("3 restored") == 1
    with (
        Image.open(tmp_path / "out" / "circle.png") as ours,
        Image.open(alone(folder, "circle.png")) as serial,
    ):
        assert np.array_equal(ours, serial)


@pytest.mark.mpi
def test_one_file_without_petsc_is_restored_by_the_first_rank(folder, tmp_path):
    out = tmp_path / "out.png"
    done = mpiexec("-n", 2, sys.executable, "-c", WITHOUT_PETSC, "inpaint", folder / "cross.png", "-o", out)
    assert done.returncode == 0, done.stderr
    assert done.stderr.count("The first rank solves alone") == 1
    assert out.read_bytes() == alone(folder, "cross.png").read_bytes()


@pytest.mark.mpi
def test_ranks_with_commands_of_their_own_each_run_theirs(folder, tmp_path):
    first, second = (
        ["-n", 1, *COMMAND, "inpaint", folder / name, "-o", tmp_path / name]
        for name in ("cross.png", "circle.png")
    )
    done = mpiexec(*first, ":", *second)
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "cross.png").exists() and (tmp_path / "circle.png").exists()


@pytest.mark.mpi
def test_a_mistake_is_told_once_and_ends_every_rank(tmp_path):
    done = mpiexec("-n", 2, *COMMAND, "advect", "cross", "--mpi", 3, "-o", tmp_path)
    assert done.returncode == 2
    assert done.stderr.count("the launcher started 2 ranks") == 1


@pytest.mark.mpi
def test_in_a_users_mpi_program_the_ranks_are_left_alone_until_they_are_asked_for():
    program = """
alone = MPI.COMM_WORLD.gather(restored(preset="fast"))
together = restored(preset="fast", mpi=2)
print(alone, together, inpaintvem.engines.under_launcher())
"""
    done = mpiexec("-n", 2, sys.executable, "-c", OWN_PROGRAM + program)
    assert (done.returncode, done.stdout) == (0, "[True, True] True True\n"), done.stderr


@pytest.mark.mpi
@pytest.mark.parametrize("option", ["--version", "--help"])
def test_one_task_of_several_can_ask_for_the_version(option):
    done = mpiexec("-n", 1, *COMMAND, option, ":", "-n", 1, "true")
    assert done.returncode == 0 and "inpaintvem" in done.stdout, done.stderr


@pytest.fixture
def launch(monkeypatch):
    def launch(**variables):
        monkeypatch.setattr(os, "environ", os.environ | variables)
        monkeypatch.setattr(launched, "find_spec", lambda _: None)
        monkeypatch.setattr(launched, "_asked", False)

    return launch


@pytest.mark.parametrize(
    ("more", "cause"), [({}, "--mpi=pmix"), ({"PMI_SIZE": "4"}, "mpi4py is not installed")]
)
def test_a_slurm_task_that_is_no_mpi_rank_does_its_work(launch, folder, tmp_path, caplog, more, cause):
    launch(SLURM_STEP_NUM_TASKS="4", SLURM_PROCID="2", **more)
    assert main(["inpaint", str(folder / "cross.png"), "-o", str(tmp_path / "out.png")]) == 0
    assert (tmp_path / "out.png").exists()
    assert cause in caplog.text


def test_a_rank_of_mpiexec_that_cannot_reach_the_others_says_why(launch):
    launch(OMPI_COMM_WORLD_SIZE="2", OMPI_COMM_WORLD_RANK="1")
    with pytest.raises(InpaintError, match="pip install mpi4py"):
        launched.join_ranks()


def test_a_call_from_python_does_not_look_for_ranks(launch):
    launch(OMPI_COMM_WORLD_SIZE="2", OMPI_COMM_WORLD_RANK="1")
    image, mask = paper_test("stripes", 32)
    assert np.array_equal(inpaint(image & ~mask, mask).image, image)
