"""PETSc's solvers on real ranks, against the embedded solver."""

from functools import partial

import numpy as np
import pytest

from c1vem.assembly.space import Space
from c1vem.engine import EmbeddedEngine
from c1vem.errors import SolverError
from c1vem.mesh import unit_square_mesh
from c1vem.models.steered import Steered
from c1vem.parallel.engine import ParallelEngine
from inpaintvem.restore.paper_job import PaperInpainting
from inpaintvem.restore.steered_jobs import Sharpening, WideInterface

pytestmark = pytest.mark.mpi


def stripes(x, y):
    return np.where(abs(y - 0.5) < 0.13, 0.0, np.sign(np.sin(4 * np.pi * x + 0.1)))


def paper_inpainting(space):
    f = stripes(*space.quadrature.positions(space.mesh).T)
    return PaperInpainting(space.quadrature, 5e4 * abs(f), f, space.interpolate(stripes), 0.04, 2e-5, 3)


def steered(space):
    """A wide hole in pixel units, strongly steered and with no mass term: the default preset at its worst."""
    x, y = space.quadrature.positions(space.mesh).T
    along_x, along_y = np.cos(x / 16), np.sin(x / 16)
    tensor = np.array([[1], [0], [1]]) - 0.98 * np.array([along_x**2, along_x * along_y, along_y**2])
    weight = 10.0 * (np.maximum(abs(x - 16), abs(y - 16)) > 11)
    return Steered(space.quadrature, tensor, weight, np.sign(np.sin(x / 4 + y / 7)), 0.3)


@pytest.fixture(scope="module")
def problems(jobs, space):
    polygons = Space(unit_square_mesh("cvt", 14))
    pixels = Space(polygons.mesh.transformed(32), no_flux=False)
    cases = {
        "advection": (polygons, jobs.advection),
        "inpainting": (space, paper_inpainting(space)),
        "wide interface": (pixels, WideInterface(steered(pixels))),
        "sharpening": (pixels, Sharpening(steered(pixels), np.zeros(pixels.size), 2.0, 5.0, 3)),
    }
    return {name: (on, job, list(EmbeddedEngine().on(on)(job))) for name, (on, job) in cases.items()}


def assert_alike(steps, expected):
    assert [step.time for step in steps] == pytest.approx([step.time for step in expected], rel=1e-4)
    assert max(abs(step.c - other.c).max() for step, other in zip(steps, expected, strict=True)) < 1e-5


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize("solver", ["mumps", "bjacobi", "gamg", "boomeramg"])
@pytest.mark.parametrize("problem", ["advection", "inpainting", "wide interface", "sharpening"])
def test_a_solver_matches_the_embedded_one_unaided(jobs, teams, problems, problem, solver, ranks):
    space, job, expected = problems[problem]
    steps = list(ParallelEngine(teams[ranks], solver).on(space)(partial(jobs.with_rescues, job)))
    assert_alike(steps, expected)
    assert steps[-1].newton_iterations == 0, "it needed a rescue"


def test_the_adaptive_scheme_takes_the_same_steps_on_any_ranks(jobs, teams, space):
    one, two = (list(ParallelEngine(teams[n], "bjacobi").on(space)(jobs.adaptive_advection)) for n in (1, 2))
    assert_alike(two, one)
    # The embedded solver's inexact corrections move its steps a little, so only the end compares.
    assert_alike(two[-1:], list(EmbeddedEngine().on(space)(jobs.adaptive_advection))[-1:])


def test_elements_of_order_three_run_on_two_ranks(jobs, teams, space):
    cubic = Space(space.mesh, 3)
    steps = list(ParallelEngine(teams[2], "bjacobi").on(cubic)(jobs.advection))
    assert_alike(steps, list(EmbeddedEngine().on(cubic)(jobs.advection)))


def test_each_rank_holds_its_own_cells_alone(jobs, teams, space):
    ((first_holds, c, cells, ranks),) = ParallelEngine(teams[2], "bjacobi").on(space)(jobs.census)
    assert (first_holds, cells, ranks) == (72, 144, 2)
    assert np.array_equal(c, jobs.blob(space))


def test_spaces_of_any_size_and_their_jobs_can_take_turns(jobs, teams, space):
    engine, spaces = ParallelEngine(teams[2], "gamg"), (Space(unit_square_mesh("quad", 1)), space)
    runs = [engine.on(each)(jobs.advection) for each in spaces]
    for each, steps in zip(spaces, zip(*zip(*runs, strict=True), strict=True), strict=True):
        assert_alike(steps, list(EmbeddedEngine().on(each)(jobs.advection)))


def test_a_job_repeats_to_the_last_bit(jobs, teams, space):
    run = ParallelEngine(teams[2], "bjacobi").on(space)
    assert np.array_equal(list(run(jobs.advection))[-1].c, list(run(jobs.advection))[-1].c)


@pytest.mark.parametrize(("job", "message"), [("failing", "All of us give up"), ("singular", "Neither")])
def test_a_failed_job_says_why_and_leaves_the_ranks_ready(jobs, teams, space, job, message):
    run = ParallelEngine(teams[2], "bjacobi").on(space)
    with pytest.raises(SolverError, match=message):
        list(run(getattr(jobs, job)))
    assert len(list(run(jobs.advection))) == 3
