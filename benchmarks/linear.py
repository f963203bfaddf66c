"""The embedded solver beside SuperLU and banded Cholesky, on thin and on fat damage."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee
from scipy.sparse.linalg import splu
from threadpoolctl import threadpool_limits

from benchmarks.meshes import scratches, timed
from c1vem.arrays import Floats
from c1vem.assembly import forms
from c1vem.assembly.space import Space
from c1vem.linear.embedded import EmbeddedBackend
from c1vem.mesh import conforming_mesh
from c1vem.mesh.sizes import grown


def embedded(space: Space, matrix: sparse.csr_array, right_side: Floats) -> Floats:
    return EmbeddedBackend(space.graph).prepare(matrix)(right_side)


def superlu(_: Space, matrix: sparse.csr_array, right_side: Floats) -> Floats:
    return splu(matrix.T, "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True}).solve(right_side)


def banded(_: Space, matrix: sparse.csr_array, right_side: Floats) -> Floats:
    order = reverse_cuthill_mckee(matrix, symmetric_mode=True)
    lower = sparse.tril(matrix[order][:, order]).tocoo()
    bands = np.zeros(((lower.row - lower.col).max() + 1, len(order)), order="F")
    bands[lower.row - lower.col, lower.col] = lower.data
    return linalg.solveh_banded(bands, right_side[order], overwrite_ab=True, lower=True)[np.argsort(order)]


def main() -> None:
    thin = scratches((600, 3000), 80)
    solvers: list[Callable[..., Floats]] = [embedded, superlu, banded]
    for name, domain in (("scratches", grown(grown(grown(thin)))), ("a fat hole", np.ones((256, 256), bool))):
        space = Space(conforming_mesh("quad", domain, 2.0, domain).mesh, no_flux=False)
        matrix = space.graph.matrix(forms.a0(space).data + forms.a_d2(space).data)
        right_side = np.random.default_rng(0).normal(size=space.size)
        for solver in solvers:
            seconds, solution = timed(partial(solver, space, matrix, right_side))
            residual = abs(matrix @ solution - right_side).max()
            print(
                f"{name}, {space.size} unknowns, {solver.__name__}: {seconds:.3f} s, residual {residual:.0e}"
            )


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
