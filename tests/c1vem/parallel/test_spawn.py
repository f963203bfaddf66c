"""However a run on spawned ranks ends, it ends: with a clear word, and with no process left."""

import subprocess
import sys
import threading
import time
from contextlib import closing, suppress
from functools import partial
from pathlib import Path

import psutil
import pytest

from c1vem.engine import EmbeddedEngine
from c1vem.errors import SolverError
from c1vem.parallel.engine import ParallelEngine
from c1vem.parallel.spawn import SpawnedTeam

pytestmark = pytest.mark.mpi


@pytest.fixture
def team(jobs):
    with closing(SpawnedTeam(2)) as team:
        yield team


def family_of(pids):
    """The ranks and their launcher."""
    ranks = [psutil.Process(pid) for pid in pids]
    assert len(ranks) == 2
    return [*ranks, ranks[0].parent()]


def living(processes):
    found = []
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            if process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                found.append(process)
    return found


def assert_gone(processes):
    deadline = time.monotonic() + 30
    while living(processes) and time.monotonic() < deadline:
        time.sleep(0.05)
    left = living(processes)
    for process in left:
        process.kill()
    assert not left


def test_a_cancelled_job_leaves_the_ranks_at_rest_and_closing_ends_them(jobs, team, space):
    run = ParallelEngine(team, "bjacobi").on(space)
    with closing(run(jobs.endless)) as steps:
        assert [next(steps).time for _ in range(3)] == [0, 2, 4]
    assert next(run(jobs.endless)).time == 0
    family = family_of(team.pids)
    before = sum(sum(process.cpu_times()[:2]) for process in family)
    time.sleep(1)
    assert sum(sum(process.cpu_times()[:2]) for process in family) - before < 0.25
    team.close()
    assert_gone(family)


def test_ctrl_c_in_the_middle_of_a_step_ends_the_ranks(jobs, team, space, monkeypatch):
    def interrupt(source):
        raise KeyboardInterrupt

    steps = ParallelEngine(team, "bjacobi").on(space)(jobs.stuck)
    next(steps)
    family = family_of(team.pids)
    monkeypatch.setattr(team, "_await", interrupt)
    with pytest.raises(KeyboardInterrupt):
        next(steps)
    assert_gone(family)


@pytest.mark.parametrize("victim", [0, 1, 2], ids=["first rank", "second rank", "launcher"])
def test_a_killed_process_is_a_clear_error(jobs, team, space, victim):
    steps = ParallelEngine(team, "bjacobi").on(space)(jobs.stuck)
    next(steps)
    family = family_of(team.pids)
    threading.Timer(0.1, family[victim].kill).start()
    with pytest.raises(SolverError, match=r"An MPI rank died \(.*signal 9"):
        next(steps)
    assert_gone(family)


def test_a_rank_that_fails_alone_does_not_leave_the_other_waiting(jobs, team, space):
    run = ParallelEngine(team, "bjacobi").on(space)
    family = family_of(team.pids)
    with pytest.raises(SolverError, match="Rank 1 failed: There is not enough memory"):
        list(run(jobs.failing_on_the_second_rank))
    assert_gone(family)


def test_busy_ranks_do_not_outlive_a_killed_owner(jobs):
    command = [sys.executable, "-c", "import rank_jobs; rank_jobs.get_stuck()"]
    with subprocess.Popen(command, cwd=Path(jobs.__file__).parent, stdout=subprocess.PIPE) as owner:
        family = family_of(map(int, owner.stdout.readline().split()))
        time.sleep(0.2)
        owner.kill()
    assert_gone(family)


def test_petsc_options_pass_through_and_a_defeated_solver_is_rescued(jobs, space, monkeypatch):
    monkeypatch.setenv("PETSC_OPTIONS", "-ksp_max_it 1")
    with closing(ParallelEngine(SpawnedTeam(2), "bjacobi")) as engine:
        *_, last = engine.on(space)(partial(jobs.with_rescues, jobs.advection))
    *_, expected = EmbeddedEngine().on(space)(jobs.advection)
    assert last.newton_iterations >= 3
    assert abs(last.c - expected.c).max() < 1e-5


def test_a_bad_petsc_option_is_named(jobs, space, monkeypatch):
    monkeypatch.setenv("PETSC_OPTIONS", "-pc_type nonesuch")
    with (
        closing(ParallelEngine(SpawnedTeam(1), "gamg")) as engine,
        pytest.raises(SolverError, match="nonesuch"),
    ):
        list(engine.on(space)(jobs.advection))
