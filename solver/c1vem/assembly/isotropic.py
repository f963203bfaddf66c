"""The form r where the mobility is a number, in one pass over the cells and eight points at a time.

Newton's method spends most of its time on r and its derivative, and `forms.R` passes over memory ten times.
"""

from typing import NamedTuple

import numpy as np
from numpy import uint64 as unsigned
from scipy.sparse import csr_array

from c1vem.arrays import Floats, Ints, aligned
from c1vem.assembly.forms import R
from c1vem.assembly.kernels import Cells
from c1vem.assembly.rows import dot
from c1vem.assembly.space import Space
from c1vem.element.quadrature import Points
from c1vem.jit import kernel
from c1vem.jit.vectors import LANES, filled, load, store, total, where


class Blocks(NamedTuple):
    """Each cell's points in eights, filled up with points of no weight."""

    offsets: Ints
    entries: Floats  # (block, x or y or weight, lane)

    @classmethod
    def of(cls, points: Points) -> "Blocks":
        offsets = np.concatenate([[0], np.cumsum(-(-np.diff(points.offsets) // LANES))])
        shifts = np.repeat(LANES * offsets[:-1] - points.offsets[:-1], np.diff(points.offsets))
        places = shifts + np.arange(len(points.weights))
        entries = aligned(3 * LANES * offsets[-1], zeroed=True).reshape(-1, 3, LANES)
        entries[places // LANES, :, places % LANES] = np.column_stack([points.scaled, points.weights])
        return cls(offsets, entries)


class IsotropicR:
    """Stands in for `forms.R`."""

    def __init__(self, space: Space, points: Points, blocks: Blocks, mobility: float, c: Floats) -> None:
        self._space, self._points, self._blocks, self._mobility = space, points, blocks, float(mobility)
        self._c = space.checked(c)

    def load(self) -> Floats:
        return self._load(self._c, np.inf, 0.0, 0.0)

    def explicit_load(self, implicit_slope: float) -> Floats:
        return self._load(self._c, 2.0, float(implicit_slope), 0.0)

    def derivative(self, onto: csr_array | None = None) -> csr_array:
        return R(self._space, self._points, self._mobility, self._c).derivative(onto)

    def derivative_along(self, u: Floats) -> Floats:
        return self._load(self._space.checked(u), np.inf, 0.0, 6.0)

    def _load(self, u: Floats, steepest: float, less: float, coupling: float) -> Floats:
        cells, result = self._space.cells, np.zeros(self._space.size)
        scratch = aligned((3 + 2 * LANES) * len(cells.coefficients), zeroed=True).reshape(
            -1, len(cells.coefficients)
        )
        numbers = self._mobility, steepest, less, coupling
        _add_load(cells, *self._blocks, self._c, u, *numbers, scratch[:3], scratch[3:], result)
        return result


@kernel
def _add_load(
    cells: Cells,
    block_offsets: Ints,
    blocks: Floats,
    c: Floats,
    u: Floats,
    mobility: float,
    steepest: float,
    less: float,
    coupling: float,
    rows: Floats,
    lanes: Floats,
    result: Floats,
) -> None:
    """Add mobility ∫ ((min(φ'(c), steepest) - less) ∇u + coupling c u ∇c) · ∇v.

    `rows` has room for the coefficients of c, of u and of the flux; `lanes` for the monomials and their sums.
    """
    k, size = len(cells.order), len(cells.coefficients)
    full, below, sums = (k + 1) * (k + 2) // 2, k * (k + 1) // 2, LANES * size
    offsets, unknowns, diameters, (of_cell, first_row, projections, _, _), _, length, _ = cells
    zero = filled(0.0, LANES)
    store(lanes, 0, zero + 1.0)
    for cell in range(len(diameters)):
        shift = first_row[of_cell[cell]] - offsets[cell]
        for a in range(0, size, LANES):
            of_c = of_u = zero
            for i in range(offsets[cell], offsets[cell + 1]):
                unknown, row = unsigned(unknowns[unsigned(i)]), load(projections, (shift + i) * size + a)
                of_c, of_u = of_c + c[unknown] * row, of_u + u[unknown] * row
            store(rows, a, of_c)
            store(rows, size + a, of_u)
        for a in range(2 * below):
            store(lanes, sums + LANES * a, zero)
        for at in range(3 * LANES * block_offsets[cell], 3 * LANES * block_offsets[cell + 1], 3 * LANES):
            x, y, weight = load(blocks, at), load(blocks, at + LANES), load(blocks, at + 2 * LANES)
            for degree in range(1, k + 1):
                first = LANES * (degree * (degree + 1) // 2)
                for i in range(degree):
                    store(lanes, first + LANES * i, load(lanes, first + LANES * (i - degree)) * x)
                store(lanes, first + LANES * degree, load(lanes, first - LANES) * y)
            cv = uv = cx = cy = ux = uy = zero
            for a in range(full):
                m = load(lanes, LANES * a)
                cv, uv = cv + rows[0, a] * m, uv + rows[1, a] * m
            for a in range(below):
                m = load(lanes, LANES * a)
                cx, cy = cx + rows[0, full + a] * m, cy + rows[0, full + below + a] * m
                ux, uy = ux + rows[1, full + a] * m, uy + rows[1, full + below + a] * m
            slope, bend = 3.0 * cv * cv - 1.0, coupling * cv * uv
            slope = where(slope > steepest, zero + steepest, slope) - less
            along_x, along_y = weight * (slope * ux + bend * cx), weight * (slope * uy + bend * cy)
            for a in range(below):
                m, in_x, in_y = load(lanes, LANES * a), sums + LANES * a, sums + LANES * (below + a)
                store(lanes, in_x, load(lanes, in_x) + along_x * m)
                store(lanes, in_y, load(lanes, in_y) + along_y * m)
        scale = mobility / (diameters[cell] * diameters[cell])
        for a in range(2 * below):
            rows[2, full + a] = scale * total(load(lanes, sums + LANES * a))
        for i in range(offsets[cell], offsets[cell + 1]):
            result[unsigned(unknowns[unsigned(i)])] += dot(rows, 2, projections, shift + i, length)
