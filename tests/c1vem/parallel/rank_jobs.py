"""Jobs for the tests. Ranks import them by name, which they cannot do with a test module's."""

import itertools
import time

import numpy as np

from c1vem.assembly import forms
from c1vem.assembly.space import Space
from c1vem.errors import SolverError
from c1vem.mesh import unit_square_mesh
from c1vem.models.advective import advective_equation
from c1vem.parallel.engine import ParallelEngine
from c1vem.parallel.spawn import SpawnedTeam
from c1vem.stepping.adaptive import adaptive
from c1vem.stepping.backward_euler import backward_euler
from c1vem.stepping.step import Step


def blob(space):
    return space.interpolate(lambda x, y: np.tanh((0.25 - np.hypot(x - 0.6, y - 0.5)) / 0.05))


def advection(space, backend):
    return backward_euler(advective_equation(space, 0.05, 100), backend, blob(space), 1e-2, 3)


def adaptive_advection(space, backend):
    return adaptive(advective_equation(space, 0.05, 100), backend, [Step(0.0, blob(space))], 0.02, 1e-5, 1e-3)


def with_rescues(job, space, backend):
    """The job's steps, with the backend's rescues so far in the place of the Newton iterations."""
    for step in job(space, backend):
        yield step._replace(newton_iterations=backend.rescues)


def census(space, backend):
    """Reports the cells that the first rank holds, and the cells and ranks in all."""
    yield Step(space.mesh.cell_count, blob(space), backend.total(space.mesh.cell_count), backend.total(1))


def singular(space, backend):
    solve = backend.prepare(space.graph.matrix(0 * forms.a0(space).data))
    yield Step(0.0, solve(np.ones(space.size)))


def endless(space, backend):
    for count in itertools.count():
        yield Step(backend.total(count), np.zeros(space.size))


def stuck(space, backend):
    yield Step(0.0, np.zeros(space.size))
    time.sleep(3600)


def get_stuck():
    """Print the ranks' process numbers, then wait for a step that never comes."""
    team = SpawnedTeam(2)
    for _ in ParallelEngine(team, "bjacobi").on(Space(unit_square_mesh("quad", 12)))(stuck):
        print(*team.pids, flush=True)


def failing(space, backend):
    backend.total(0)
    raise SolverError("All of us give up.")
    yield


def failing_on_the_second_rank(space, backend):
    if 0 not in space.whole_cells:
        raise MemoryError
    yield Step(backend.total(0), np.zeros(space.size))
