"""Local matrices, computed once for all the cells that are alike up to a shift and a scale."""

from typing import NamedTuple

import numpy as np

from c1vem.arrays import Bools, Floats, Ints
from c1vem.element import monomials
from c1vem.element.projectors import Polygons, compute_projectors
from c1vem.element.unknowns import Unknowns
from c1vem.errors import SolverError
from c1vem.jit import exact_kernel
from c1vem.jit.allocation import empty

_BATCH = 512  # shapes at a time, so that the work arrays stay in cache
_SPARE = 8  # rows or entries at the end, since assembly reads whole blocks
_RESOLUTION = 2.0**40  # cells whose scaled coordinates agree this finely are alike


class Shapes(NamedTuple):
    """Each shape's matrices. A fixed unknown projects to zero and is tied to nothing but itself."""

    of_cell: Ints
    first_row: Ints
    # A row for each unknown: the coefficients of its basis function's projected value, then gradient (x, y),
    # then Hessian (xx, xy, yy), in scaled coordinates; padded to `coefficient_count`.
    projections: Floats
    first_entry: Ints
    stabilisations: Floats  # square matrices, flattened


def coefficient_count(order: int) -> int:
    """The length of a row of `Shapes.projections`: a multiple of 8, for vector instructions."""
    used = monomials.count(order) + 2 * monomials.count(order - 1) + 3 * monomials.count(order - 2)
    return -(-used // 8) * 8


def polygons_of(unknowns: Unknowns, cells: Ints) -> Polygons:
    """These cells, which have the same number of vertices, in their scaled coordinates."""
    mesh = unknowns.mesh
    _, centroids, diameters = mesh.geometry
    vertices = mesh.corners[
        mesh.offsets[cells, None] + np.arange(mesh.offsets[cells[0] + 1] - mesh.offsets[cells[0]])
    ]
    sizes = diameters[cells, None, None]
    return Polygons(
        (mesh.vertices[vertices] - centroids[cells, None]) / sizes,
        unknowns.frames[vertices] / sizes,
        vertices > np.roll(vertices, -1, 1),
    )


def compute_shapes(unknowns: Unknowns) -> Shapes:
    mesh, layout = unknowns.mesh, unknowns.layout
    if not (mesh.geometry.areas > 0).all():
        raise SolverError("The mesh has a cell that is flat or inside out.")
    offsets, cell_unknowns = unknowns.of_cells
    of_cell, examples = _classify(
        mesh.vertices,
        mesh.offsets,
        mesh.corners,
        mesh.geometry.diameters,
        unknowns.frames,
        layout.per_edge > 0,
        offsets,
        unknowns.fixed[cell_unknowns],
    )
    sizes = offsets[examples + 1] - offsets[examples]
    first_row, first_entry = np.cumsum(sizes) - sizes, np.cumsum(sizes**2) - sizes**2
    projections = np.zeros((sizes.sum() + _SPARE, coefficient_count(layout.order)))
    stabilisations = np.zeros((sizes**2).sum() + _SPARE)
    for size in np.unique(sizes):
        (alike,) = np.nonzero(sizes == size)
        for start in range(0, len(alike), _BATCH):
            batch, local = alike[start : start + _BATCH], np.arange(size)
            cells = examples[batch]
            _, value, gradient, hessian, stabilisation = compute_projectors(
                polygons_of(unknowns, cells), layout
            )
            rows = np.concatenate(
                [part.reshape(len(batch), -1, size) for part in (value, gradient, hessian)], 1
            )
            free = ~unknowns.fixed[cell_unknowns[offsets[cells, None] + local]]
            stabilisation *= free[:, :, None] & free[:, None]
            stabilisation[:, local, local] += ~free
            projections[first_row[batch, None] + local, : rows.shape[1]] = rows.mT * free[..., None]
            stabilisations[first_entry[batch, None] + np.arange(size**2)] = stabilisation.reshape(
                len(batch), -1
            )
    return Shapes(of_cell, first_row, projections, first_entry, stabilisations)


@exact_kernel
def _mix(digest: np.uint64, value: float) -> np.uint64:
    digest = (digest ^ np.uint64(np.int64(np.rint(value * _RESOLUTION)))) * np.uint64(0x9E3779B97F4A7C15)
    digest = (digest ^ (digest >> np.uint64(32))) * np.uint64(0xD6E8FEB86659FD93)
    return digest ^ (digest >> np.uint64(32))


@exact_kernel
def _classify(
    vertices: Floats,
    offsets: Ints,
    corners: Ints,
    diameters: Floats,
    frames: Floats,
    directed_edges: bool,
    unknown_offsets: Ints,
    fixed: Bools,
) -> tuple[Ints, Ints]:
    """Each cell's shape and each shape's first cell, by a 64-bit digest of what its matrices depend on."""
    cells = len(diameters)
    of_cell, examples, digests = (
        empty(cells, np.int64),
        empty(cells, np.int64),
        empty(cells, np.uint64),
    )
    table, shapes = empty(2 * cells + 1, np.int32), 0
    table[:] = -1
    for cell in range(cells):
        first, end, scale = offsets[cell], offsets[cell + 1], 1 / diameters[cell]
        digest = np.uint64(end - first)
        for corner in range(first, end):
            vertex = corners[corner]
            for axis in range(2):
                digest = _mix(digest, (vertices[vertex, axis] - vertices[corners[first], axis]) * scale)
                digest = _mix(digest, frames[vertex, axis] * scale)
            if directed_edges and vertex > corners[corner + 1 if corner + 1 < end else first]:
                digest = _mix(digest, -1.0)
        for local in range(unknown_offsets[cell + 1] - unknown_offsets[cell]):
            if fixed[unknown_offsets[cell] + local]:
                digest = _mix(digest, 1.0 + local)
        slot = np.int64(digest % np.uint64(len(table)))
        while table[slot] >= 0 and digests[table[slot]] != digest:
            slot = (slot + 1) % len(table)
        if table[slot] < 0:
            table[slot], digests[shapes], examples[shapes] = shapes, digest, cell
            shapes += 1
        of_cell[cell] = table[slot]
    return of_cell, examples[:shapes]
