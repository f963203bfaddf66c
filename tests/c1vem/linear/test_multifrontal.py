from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from c1vem.assembly import forms
from c1vem.assembly.space import Space
from c1vem.errors import SolverError
from c1vem.linear import cholesky
from c1vem.linear.cholesky import Cholesky
from c1vem.linear.dissection import dissect
from c1vem.linear.embedded import EmbeddedBackend
from c1vem.linear.lu import LU
from c1vem.mesh import unit_square_mesh


def factorised(graph, matrix, definite):
    tree = dissect(graph)
    return Cholesky(tree, matrix) if definite else LU(tree, matrix, graph.mirrors)


def random_system(graph, random, symmetric):
    rows, columns = graph.pattern
    dense = graph.matrix(random.normal(size=len(columns))).toarray()
    dense = dense + dense.T if symmetric else dense
    signs = 1 if symmetric else random.choice([-1, 1], graph.size)
    dense += np.diag(signs * abs(dense).sum(1) * 2)
    return graph.matrix(dense[np.repeat(np.arange(graph.size), np.diff(rows)), columns]), dense


@pytest.mark.parametrize("definite", [True, False])
@settings(max_examples=20, derandomize=True, deadline=None)
@given(seed=st.integers(0, 2**32 - 1), order=st.integers(2, 4), share=st.floats(0, 1))
def test_it_agrees_with_a_dense_solve_on_meshes_in_pieces(definite, seed, order, share):
    random, mesh = np.random.default_rng(seed), unit_square_mesh("quad", 10)
    cells = np.union1d(np.flatnonzero(random.random(100) < share), [7])
    graph = Space(mesh.submesh(cells)[0], order).graph
    matrix, dense = random_system(graph, random, definite)
    right_side = random.normal(size=graph.size)
    solution = factorised(graph, matrix, definite)(right_side)
    assert solution == pytest.approx(np.linalg.solve(dense, right_side), abs=1e-12)


@pytest.mark.parametrize(
    ("definite", "value", "cause"),
    [*((True, value, "not positive definite") for value in (-1, 0, np.nan, np.inf)), (False, 0, "singular")],
)
def test_a_matrix_that_cannot_be_factorised_is_reported(definite, value, cause):
    graph = Space(unit_square_mesh("quad", 6)).graph
    with pytest.raises(SolverError, match=cause):
        factorised(graph, graph.matrix(np.full(len(graph.pattern[1]), float(value))), definite)


def test_fronts_too_large_for_the_processors_cache_are_solved_in_groups():
    space, random = Space(unit_square_mesh("quad", 64), 3), np.random.default_rng(0)
    matrix = space.graph.matrix(forms.a0(space).data + 1e-6 * forms.a_d2(space).data)
    tree, truth = dissect(space.graph), random.normal(size=space.size)
    pivots = np.diff(tree.pivots)
    assert (pivots * (pivots + np.diff(tree.border_offsets))).max() > cholesky._CACHED_ENTRIES
    assert Cholesky(tree, matrix)(matrix @ truth) == pytest.approx(truth, abs=1e-9)


@pytest.mark.parametrize("mass", [1e4, 1e-2], ids=["single precision serves", "it does not"])
def test_old_factors_solve_a_changed_system_to_its_tolerance(mass):
    space, random = Space(unit_square_mesh("quad", 12)), np.random.default_rng(0)
    backend = EmbeddedBackend(space.graph)
    for change in (1, 1.01, 1.02):
        matrix = space.graph.matrix(change * mass * forms.a0(space).data + forms.a_d2(space).data)
        right_side = space.load(space.quadrature, source=random.random(len(space.quadrature.weights)))
        jacobian = SimpleNamespace(matrix=matrix.copy, apply=matrix.dot, conserves_mass=False)
        tolerance = 1e-6 * np.linalg.norm(right_side)
        solution = backend.solve(jacobian, right_side, tolerance)
        assert np.linalg.norm(matrix @ solution - right_side) <= tolerance
    assert backend.iterations <= 9


def test_fill_grows_as_n_log_n():
    def fill_per_unknown(cells):
        tree = dissect(Space(unit_square_mesh("quad", cells)).graph)
        pivots = np.diff(tree.pivots)
        return pivots @ (pivots + np.diff(tree.border_offsets)) / pivots.sum()

    # A banded ordering would give 4.
    assert fill_per_unknown(128) / fill_per_unknown(32) < 1.8
