"""Three loops over the cells serve every form: evaluate a function, add up a load, add up a matrix.

All work on a cell's projected coefficients (see `Shapes`), in which a form is a small dense matrix.
"""

from typing import NamedTuple

import numpy as np

from c1vem.arrays import Floats, Ints
from c1vem.assembly.rows import add_multiple, dot
from c1vem.element.quadrature import Points
from c1vem.element.shapes import Shapes
from c1vem.jit import kernel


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


@kernel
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
    offsets, unknowns, diameters, (of_cell, first_row, projections, _, _), order, length = cells
    point_offsets, scaled, _ = points
    m, projected = np.empty(full), np.empty(size)
    for cell in range(len(diameters)):
        for a in range(size):
            projected[a] = 0.0
        shift = first_row[of_cell[cell]] - offsets[cell]
        for i in range(offsets[cell], offsets[cell + 1]):
            value = function[np.uint64(unknowns[np.uint64(i)])]
            add_multiple(projected, 0, projections, shift + i, value, length)
        scale = 1 / diameters[cell]
        for point in range(np.uint64(point_offsets[cell]), np.uint64(point_offsets[cell + 1])):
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
    offsets, unknowns, diameters, (of_cell, first_row, projections, _, _), order, length = cells
    point_offsets, scaled, weights = points
    m, moments = np.empty(full), np.empty(size)
    for cell in range(len(diameters)):
        for a in range(size):
            moments[a] = 0.0
        scale = 1 / diameters[cell]
        for point in range(np.uint64(point_offsets[cell]), np.uint64(point_offsets[cell + 1])):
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
            load[np.uint64(unknowns[np.uint64(i)])] += dot(moments, 0, projections, shift + i, length)


@kernel
def add_matrix(
    cells: Cells,
    points: Points,
    reaction: Floats,
    diffusion: Floats,
    bending: Floats,
    advection: Floats,
    drift: Floats,
    stabilisation: Floats,
    rows: Ints,
    columns: Ints,
    entries: Floats,
) -> None:
    """Add the terms that `Space.matrix` describes; an empty coefficient is left out."""
    k, size = len(cells.order), len(cells.coefficients)
    full, below, two_below = (k + 1) * (k + 2) // 2, k * (k + 1) // 2, k * (k - 1) // 2
    dx, dy, dxx = full, full + below, full + 2 * below
    offsets, unknowns, diameters, shapes, order, length = cells
    of_cell, first_row, projections, first_entry, stabilisers = shapes
    point_offsets, scaled, weights = points
    m, form, tested, plate = np.empty(full), np.empty((size, size)), np.empty(size), np.empty((3, 3))
    slots = np.empty(len(rows), np.uint32)
    for cell in range(len(diameters)):
        for a in range(size):  # form[test coefficient, trial coefficient]
            for b in range(size):
                form[a, b] = 0.0
        scale = 1 / diameters[cell]
        for point in range(np.uint64(point_offsets[cell]), np.uint64(point_offsets[cell + 1])):
            _monomials(scaled, point, order, m)
            weight = weights[point]
            if len(reaction):
                for a in range(full):
                    value = weight * reaction[point] * m[a]
                    for b in range(full):
                        form[a, b] += value * m[b]
            if diffusion.shape[1]:
                xx, xy, yy = diffusion[0, point], diffusion[1, point], diffusion[2, point]
                for a in range(below):
                    for b in range(below):
                        value = weight * scale**2 * m[a] * m[b]
                        form[dx + a, dx + b] += value * xx
                        form[dx + a, dy + b] += value * xy
                        form[dy + a, dx + b] += value * xy
                        form[dy + a, dy + b] += value * yy
            if bending.shape[1]:
                xx, xy, yy = bending[0, point], bending[1, point], bending[2, point]
                plate[0, 0], plate[1, 1], plate[2, 2] = xx * xx, 2 * (xx * yy + xy * xy), yy * yy
                plate[0, 1] = plate[1, 0] = 2 * xx * xy
                plate[1, 2] = plate[2, 1] = 2 * xy * yy
                plate[0, 2] = plate[2, 0] = xy * xy
                for a in range(two_below):
                    for b in range(two_below):
                        value = weight * scale**4 * m[a] * m[b]
                        for i in range(3):
                            for j in range(3):
                                form[dxx + i * two_below + a, dxx + j * two_below + b] += value * plate[i, j]
            if advection.shape[1]:
                for a in range(full):
                    for b in range(below):
                        value = weight * scale * m[a] * m[b]
                        form[a, dx + b] += value * advection[0, point]
                        form[a, dy + b] += value * advection[1, point]
            if drift.shape[1]:
                for a in range(below):
                    for b in range(full):
                        value = weight * scale * m[a] * m[b]
                        form[dx + a, b] += value * drift[0, point]
                        form[dy + a, b] += value * drift[1, point]

        first, count, shape = offsets[cell], offsets[cell + 1] - offsets[cell], of_cell[cell]
        strength = stabilisation[cell] if len(stabilisation) else 0.0
        for i in range(count):
            unknown, test_row = unknowns[first + i], np.uint64(first_row[shape] + i)
            start = rows[unknown]
            if i % 3 == 0 or k > 2:  # the three rows of a vertex have the same columns
                for entry in range(np.uint64(start), np.uint64(rows[unknown + 1])):
                    slots[np.uint64(columns[entry])] = entry - np.uint64(start)
            for b in range(size):
                tested[b] = 0.0
            for a in range(size):
                add_multiple(tested, 0, form, a, projections[test_row, a], length)
            for j in range(count):
                value = strength * stabilisers[np.uint64(first_entry[shape] + i * count + j)]
                value += dot(tested, 0, projections, first_row[shape] + j, length)
                entries[np.uint64(start + slots[np.uint64(unknowns[np.uint64(first + j)])])] += value
