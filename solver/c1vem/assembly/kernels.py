"""Three loops over the cells serve every form: evaluate a function, add up a load, add up a matrix.

All work on a cell's projected coefficients (see `Shapes`), in which a form is a small dense matrix.
"""

from typing import NamedTuple

import numpy as np
from numpy import uint64 as unsigned  # an unsigned index spares numba's test for a negative one

from c1vem.arrays import Floats, Ints, aligned
from c1vem.assembly.products import COLUMNS, ROWS, multiply_block, rounded_up
from c1vem.assembly.rows import add_multiple, add_run, dot
from c1vem.assembly.terms import MOST_COEFFICIENTS, moment_count
from c1vem.element.quadrature import Points
from c1vem.element.shapes import Shapes
from c1vem.jit import in_place_kernel, inline_kernel, kernel
from c1vem.jit.allocation import empty
from c1vem.jit.vectors import LANES, load, prefetch, store

_AHEAD = 512  # entries of the matrix that are fetched before they are needed
_POINTS = 32  # of a cell, at a time


class Cells(NamedTuple):
    """A space as the kernels see it.

    The length of a tuple is part of its numba type. Passing sizes so compiles the kernels for each order
    with constant loop bounds, which is what makes k = 2 fast.
    """

    offsets: Ints
    unknowns: Ints
    diameters: Floats
    shapes: Shapes
    order: tuple[int, ...]
    coefficients: tuple[int, ...]
    run: tuple[int, ...]  # so many unknowns always come together: a vertex's three, if there are no others


@inline_kernel
def _monomials(points: Floats, point: int, order: tuple[int, ...], m: Floats) -> None:
    x, y = points[point, 0], points[point, 1]
    m[0], m[1], m[2], m[3], m[4], m[5] = 1.0, x, y, x * x, x * y, y * y
    for degree in range(3, len(order) + 1):
        first = degree * (degree + 1) // 2
        for i in range(degree):
            m[first + i] = m[first - degree + i] * x
        m[first + degree] = m[first - 1] * y


@kernel
def evaluate(cells: Cells, points: Points, function: Floats, values: Floats, gradients: Floats) -> None:
    """Fill `values` with Π⁰c, and `gradients` (2, points) with Π⁰∇c unless it is empty."""
    k, size = len(cells.order), len(cells.coefficients)
    full, below = (k + 1) * (k + 2) // 2, k * (k + 1) // 2
    offsets, unknowns, diameters, (of_cell, first_row, projections, _, _), order, length, _ = cells
    point_offsets, scaled, _ = points
    m, projected = empty(full), empty(size)
    for cell in range(len(diameters)):
        for a in range(size):
            projected[a] = 0.0
        shift = first_row[of_cell[cell]] - offsets[cell]
        for i in range(offsets[cell], offsets[cell + 1]):
            value = function[unsigned(unknowns[unsigned(i)])]
            add_multiple(projected, 0, projections, shift + i, value, length)
        scale = 1 / diameters[cell]
        for point in range(unsigned(point_offsets[cell]), unsigned(point_offsets[cell + 1])):
            _monomials(scaled, point, order, m)
            value = along_x = along_y = 0.0
            for a in range(full):
                value += projected[a] * m[a]
            values[point] = value
            if gradients.shape[1]:
                for a in range(below):
                    along_x += projected[full + a] * m[a]
                    along_y += projected[full + below + a] * m[a]
                gradients[0, point], gradients[1, point] = along_x * scale, along_y * scale


@kernel
def add_load(cells: Cells, points: Points, source: Floats, flux: Floats, load: Floats) -> None:
    """Add ∫ source Π⁰v + flux · Π⁰∇v; an empty coefficient is left out."""
    k, size = len(cells.order), len(cells.coefficients)
    full, below = (k + 1) * (k + 2) // 2, k * (k + 1) // 2
    offsets, unknowns, diameters, (of_cell, first_row, projections, _, _), order, length, _ = cells
    point_offsets, scaled, weights = points
    m, moments = empty(full), empty(size)
    for cell in range(len(diameters)):
        for a in range(size):
            moments[a] = 0.0
        scale = 1 / diameters[cell]
        for point in range(unsigned(point_offsets[cell]), unsigned(point_offsets[cell + 1])):
            _monomials(scaled, point, order, m)
            if len(source):
                value = weights[point] * source[point]
                for a in range(full):
                    moments[a] += value * m[a]
            if flux.shape[1]:
                along_x, along_y = (
                    weights[point] * scale * flux[0, point],
                    weights[point] * scale * flux[1, point],
                )
                for a in range(below):
                    moments[full + a] += along_x * m[a]
                    moments[full + below + a] += along_y * m[a]
        shift = first_row[of_cell[cell]] - offsets[cell]
        for i in range(offsets[cell], offsets[cell + 1]):
            load[unsigned(unknowns[unsigned(i)])] += dot(moments, 0, projections, shift + i, length)


class Scratch(NamedTuple):
    """Room for `add_matrix`. Of a cell: P is its `Shapes.projections` and F its form."""

    coefficients: Floats  # (coefficient, point), weighted
    monomials: Floats  # (point, monomial)
    moments: Floats  # (coefficient, monomial)
    form: Floats  # (test coefficient, trial coefficient)
    trial: Floats  # Pᵀ
    applied: Floats  # F Pᵀ
    local: Floats  # P F Pᵀ
    runs: Ints  # the cell's
    slots: Ints  # where each run stands in the row in hand

    @classmethod
    def of(cls, cells: Cells, unknowns: int) -> "Scratch":
        size, moments = len(cells.coefficients), moment_count(len(cells.order))
        most = rounded_up(int(np.diff(cells.offsets).max(initial=0)), COLUMNS)
        shapes = [(MOST_COEFFICIENTS, _POINTS), (_POINTS, moments), (MOST_COEFFICIENTS, moments)]
        shapes += [(size, size), (size, most), (size, most), (most, most)]
        matrices = [aligned(rows * columns, zeroed=True).reshape(rows, columns) for rows, columns in shapes]
        return cls._make([*matrices, np.empty(most, np.uint32), np.empty(unknowns, np.uint32)])


@in_place_kernel
def add_matrix(
    cells: Cells,
    points: Points,
    reaction: Floats,
    diffusion: Floats,
    bending: Floats,
    advection: Floats,
    drift: Floats,
    stabilisation: Floats,
    table: Ints,
    spans: Ints,
    scratch: Scratch,
    rows: Ints,
    columns: Ints,
    entries: Floats,
) -> None:
    """Add the terms that `Space.matrix` describes; an empty coefficient is left out. See `form_table`.

    `rows` and `columns` are the matrix's pattern with each run of unknowns taken as one.
    """
    k, size, run = len(cells.order), len(cells.coefficients), len(cells.run)
    offsets, unknowns, diameters, (of_cell, first_row, projections, first_entry, stabilisers), _, _, _ = cells
    point_offsets, scaled, weights = points
    c, m, moments, form, trial, applied, local, runs, slots = scratch
    shape, fetched = -1, 0
    for cell in range(len(diameters)):
        scale, begin, end = 1 / diameters[cell], point_offsets[cell], point_offsets[cell + 1]
        for batch in range(begin, end + (end == begin), _POINTS):
            taken, n = min(_POINTS, end - batch), MOST_COEFFICIENTS if end == begin else 0
            for p in range(unsigned(taken)):
                point, n = unsigned(batch) + p, 0
                x, y, weight = scaled[point, 0], scaled[point, 1], weights[point]
                m[p, 0], m[p, 1], m[p, 2], m[p, 3], m[p, 4], m[p, 5] = 1.0, x, y, x * x, x * y, y * y
                for degree in range(3, 2 * k + 1):
                    first = degree * (degree + 1) // 2
                    for i in range(degree):
                        m[p, first + i] = m[p, first - degree + i] * x
                    m[p, first + degree] = m[p, first - 1] * y
                if len(reaction):
                    c[0, p], n = weight * reaction[point], 1
                if diffusion.shape[1]:
                    for i in range(3):
                        c[n + i, p] = weight * scale * scale * diffusion[i, point]
                    n += 3
                if bending.shape[1]:
                    xx, xy, yy = bending[0, point], bending[1, point], bending[2, point]
                    w = weight * (scale * scale) * (scale * scale)
                    c[n, p], c[n + 1, p], c[n + 2, p] = w * xx * xx, 2 * w * (xx * yy + xy * xy), w * yy * yy
                    c[n + 3, p], c[n + 4, p], c[n + 5, p] = 2 * w * xx * xy, 2 * w * xy * yy, w * xy * xy
                    n += 6
                if advection.shape[1]:
                    c[n, p], c[n + 1, p] = (
                        weight * scale * advection[0, point],
                        weight * scale * advection[1, point],
                    )
                    n += 2
                if drift.shape[1]:
                    c[n, p], c[n + 1, p] = weight * scale * drift[0, point], weight * scale * drift[1, point]
                    n += 2
            for i in range(0, n, ROWS):
                for j in range(0, (k + 1) * (2 * k + 1), COLUMNS):
                    multiply_block(moments, c, m, (i, j, 0), (0, taken), batch > begin)
        for i in range(len(table)):
            form[0, table[i, 0]] = moments[0, table[i, 1]]  # as flat arrays

        first, count = offsets[cell], offsets[cell + 1] - offsets[cell]
        if shape != of_cell[cell]:
            shape = of_cell[cell]
            for j in range(count):
                for a in range(size):
                    trial[a, j] = projections[unsigned(first_row[shape] + j), a]
        for j in range(0, count, COLUMNS):
            for i in range(0, size, ROWS):
                multiply_block(
                    applied, form, trial, (i, j, 0), (spans[i // ROWS, 0], spans[i // ROWS, 1]), False
                )
            for i in range(0, count, ROWS):
                multiply_block(local, projections, applied, (i, j, first_row[shape]), (0, size), False)

        most = local.shape[1]
        if len(stabilisation):
            strength, stabiliser = stabilisation[cell], first_entry[shape]
            for j in range(0, count, LANES):
                for i in range(count):
                    added = load(stabilisers, stabiliser + i * count + j)
                    store(local, i * most + j, load(local, i * most + j) + strength * added)
        for i in range(count // run):
            runs[i] = unsigned(unknowns[unsigned(first + run * i)]) // unsigned(run)
        for i in range(count // run):
            start = rows[runs[i]]
            width = rows[runs[i] + 1] - start
            while fetched < run * run * start + _AHEAD:  # the meshers number vertices as the cells meet them
                prefetch(entries, fetched)
                fetched += LANES
            for slot in range(width):
                slots[unsigned(columns[unsigned(start + slot)])] = slot
            for j in range(count // run):
                at = run * (run * start + slots[runs[j]])
                for a in range(run):
                    add_run(entries, at + a * run * width, local, (run * i + a) * most + run * j, cells.run)
