"""Cutting a mesh of the whole rectangle down to a domain, and numbering it for locality."""

import numpy as np

from c1vem.arrays import Bools, Floats, Ints
from c1vem.mesh.polygon import ConformingMesh, PolygonMesh
from c1vem.mesh.sizes import at_points


def trimmed(mesh: PolygonMesh, in_damage: Bools, owners: Ints, domain: Bools | None) -> ConformingMesh:
    """The cells that the domain needs, along a Z curve; `owners` is the mesh's `pixel_cells`."""
    centroids = mesh.geometry.centroids
    cells = np.arange(mesh.cell_count)
    if domain is not None:
        needed = in_damage | at_points(domain, centroids)
        needed[owners[domain]] = True
        # Cells that bring no new vertex cost no unknowns, and fill the notches of the boundary.
        used = np.zeros(len(mesh.vertices), bool)
        used[mesh.corners[np.repeat(needed, mesh.corner_counts)]] = True
        cells = np.flatnonzero(np.logical_and.reduceat(used[mesh.corners], mesh.offsets[:-1]))
    cells = cells[np.argsort(_z_order(centroids[cells]), kind="stable")]

    corners = mesh.corners[mesh.corners_of(cells)]
    first_use = np.full(len(mesh.vertices), len(corners))
    np.minimum.at(first_use, corners, np.arange(len(corners)))
    kept = corners[first_use[corners] == np.arange(len(corners))]
    numbers = np.empty(len(mesh.vertices), np.int64)
    numbers[kept] = np.arange(len(kept))
    offsets = np.concatenate([[0], np.cumsum(mesh.corner_counts[cells])])
    return ConformingMesh(PolygonMesh(mesh.vertices[kept], offsets, numbers[corners]), in_damage[cells])


def _z_order(points: Floats) -> Ints:
    bits = (points * (0xFFFF / points.max())).astype(np.int64)
    for shift, mask in ((8, 0x00FF00FF), (4, 0x0F0F0F0F), (2, 0x33333333), (1, 0x55555555)):
        bits = (bits | bits << shift) & mask
    return bits[:, 0] | bits[:, 1] << 1
