"""Where a mesh meets the pixels."""

from typing import NamedTuple

import numpy as np

from c1vem.arrays import Bools, Floats, Ints
from c1vem.element.quadrature import Points, gauss_points, sample_points
from c1vem.mesh import PolygonMesh
from inpaintvem import limits
from inpaintvem.errors import InpaintError


class Samples(NamedTuple):
    """A quadrature rule whose points each take their data from one pixel."""

    points: Points
    rows: Ints
    columns: Ints
    density: Floats  # turns a weight per pixel into one per unit of the rule's area


def at_pixel_centres(mesh: PolygonMesh, cells: Ints, chosen: Bools) -> Samples:
    """One point for each chosen pixel, whose cell is in `cells`; a cell with none gets one without data."""
    rows, columns = np.divmod(np.flatnonzero(chosen), chosen.shape[1])
    points, index = sample_points(mesh, np.column_stack([columns, rows]) + 0.5, cells[rows, columns])
    rows, columns, spare = rows[index], columns[index], index < 0
    if spare.any():
        rows[spare], columns[spare] = _pixels_at(points.positions(mesh)[spare], chosen.shape)
    return Samples(points, rows, columns, ~spare / points.weights)


def thinned(mesh: PolygonMesh, samples: Samples, coarse: Bools) -> Samples:
    """In the `coarse` cells, only the pixels on a lattice with three to six of them to a side."""
    offsets, scaled, _ = samples.points
    areas, counts = mesh.geometry.areas, np.diff(offsets)
    pitch = np.where(coarse, 2 ** np.floor(np.log2(np.maximum(np.sqrt(counts) / 3, 1))), 1).astype(np.int16)
    if pitch.max() == 1:
        return samples
    pitch = pitch.repeat(counts)
    kept = ((samples.rows ^ pitch >> 1) | (samples.columns ^ pitch >> 1)) & pitch - 1 == 0
    kept[offsets[:-1]] |= ~np.logical_or.reduceat(kept, offsets[:-1])  # a sliver may miss the lattice
    fewer = np.add.reduceat(kept, offsets[:-1], dtype=np.int64)
    points = Points(np.r_[0, np.cumsum(fewer)], scaled[kept], np.repeat(areas / fewer, fewer))
    return Samples(points, samples.rows[kept], samples.columns[kept], samples.density[kept])


def at_gauss_points(mesh: PolygonMesh, shape: tuple[int, ...], degree: int) -> Samples:
    points = gauss_points(mesh, degree)
    return Samples(points, *_pixels_at(points.positions(mesh), shape), np.ones(len(points.weights)))


def _pixels_at(positions: Floats, shape: tuple[int, ...]) -> tuple[Ints, Ints]:
    columns, rows = np.clip(positions.astype(np.int64), 0, (shape[1] - 1, shape[0] - 1)).T
    return rows, columns


def require_room(area: float, cell_size: float, family: str, order: int) -> None:
    """Refuse, before it is built, a mesh of this many square pixels that would have too many unknowns."""
    require_unknowns(area / cell_size / cell_size * limits.unknowns_per_square(family, order))


def require_unknowns(unknowns: float) -> None:
    if unknowns > limits.MAX_UNKNOWNS:
        raise InpaintError(
            f"This needs about {unknowns:.2g} unknowns at once, and the limit is {limits.MAX_UNKNOWNS:,}. "
            "Choose larger cells or a lower order, or restore less at a time."
        )
