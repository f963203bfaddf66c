"""The interpolant of a function: its unknowns D_V1 to D_V5."""

from collections.abc import Callable

import numpy as np

from c1vem.arrays import Floats
from c1vem.element import monomials
from c1vem.element.projectors import moment_scales
from c1vem.element.quadrature import gauss_points
from c1vem.element.shapes import polygons_of
from c1vem.element.unknowns import Unknowns

Function = Callable[[Floats, Floats], Floats]
Gradient = Callable[[Floats, Floats], tuple[Floats, Floats]]


def interpolate(unknowns: Unknowns, function: Function, gradient: Gradient | None = None) -> Floats:
    """Without `gradient` the derivatives are zero, as suits a piecewise constant function."""
    mesh, layout = unknowns.mesh, unknowns.layout

    def values(points: Floats) -> Floats:
        return np.broadcast_to(function(points[..., 0], points[..., 1]), points.shape[:-1])

    def slopes(points: Floats, direction: Floats) -> Floats:
        along_x, along_y = gradient(points[..., 0], points[..., 1]) if gradient else (0, 0)
        return np.zeros(points.shape[:-1]) + along_x * direction[..., 0] + along_y * direction[..., 1]

    frames, at = unknowns.frames, mesh.vertices
    blocks = [np.column_stack([values(at), slopes(at, frames), slopes(at, frames[:, ::-1] * (-1, 1))])]
    if layout.per_edge:
        start, end = (mesh.vertices[mesh.edges.ends[:, None, side]] for side in range(2))
        edge = end - start
        normal_slopes = slopes(start + layout.normal_points[:, None] * edge, edge[..., ::-1] * (1, -1))
        blocks.append(np.hstack([values(start + layout.value_points[:, None] * edge), normal_slopes]))
    if layout.per_cell:
        points = gauss_points(mesh, 2 * layout.order)
        weighted = (points.weights * values(points.positions(mesh)))[:, None]
        moments = np.add.reduceat(
            weighted * monomials.evaluate(points.scaled, layout.order - 4), points.offsets[:-1]
        )
        for sides in np.unique(mesh.corner_counts):
            (cells,) = np.nonzero(mesh.corner_counts == sides)
            moments[cells] /= mesh.geometry.areas[cells, None] * moment_scales(
                polygons_of(unknowns, cells), layout
            )
        blocks.append(moments)
    return np.where(unknowns.fixed, 0.0, np.concatenate([block.ravel() for block in blocks]))
