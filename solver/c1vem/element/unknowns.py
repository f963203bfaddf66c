"""The paper's unknowns D_V1 to D_V5 and their global numbering.

Unknowns come in nodes: each vertex (D_V1, D_V2), then each edge (D_V3, D_V4), then each cell (D_V5). A cell
lists its own in the same order. An edge's points and normal follow it from its lower-numbered vertex.
"""

from dataclasses import dataclass

import numpy as np

from c1vem.arrays import Bools, Floats, Ints
from c1vem.element import monomials
from c1vem.lazy import cached_property
from c1vem.mesh.polygon import PolygonMesh

_STRAIGHT = 1e-9  # sine of the largest turn that still counts as a straight boundary


@dataclass(frozen=True)
class Layout:
    """How many unknowns of each kind the order k has."""

    order: int

    def __post_init__(self) -> None:
        if self.order < 2:
            raise ValueError(f"A C1 virtual element has order 2 or more, not {self.order}.")

    @property
    def value_points(self) -> Floats:
        """Where D_V3 stands along an edge, from 0 to 1."""
        return np.linspace(0, 1, max(0, self.order - 3) + 2)[1:-1]

    @property
    def normal_points(self) -> Floats:
        """Where D_V4 stands along an edge."""
        return np.linspace(0, 1, self.order)[1:-1]

    @property
    def per_edge(self) -> int:
        return max(0, self.order - 3) + self.order - 2

    @property
    def per_cell(self) -> int:
        return monomials.count(self.order - 4)

    def total(self, mesh: PolygonMesh) -> int:
        on_edges = self.per_edge * len(mesh.edges.ends) if self.per_edge else 0
        return 3 * len(mesh.vertices) + on_edges + self.per_cell * mesh.cell_count


@dataclass(frozen=True, eq=False)
class Unknowns:
    """D_V2 is h_ξ (∇v·t, ∇v·t⊥). `frames` holds h_ξ t; t is (1, 0) except on a slanted no-flux boundary."""

    mesh: PolygonMesh
    layout: Layout
    frames: Floats
    fixed: Bools  # the unknowns that ∂n c = 0 holds at zero

    @classmethod
    def on(cls, mesh: PolygonMesh, order: int, no_flux: bool) -> "Unknowns":
        layout = Layout(order)
        diameters = np.repeat(mesh.geometry.diameters, mesh.corner_counts)
        frames = np.zeros_like(mesh.vertices)
        frames[:, 0] = np.bincount(mesh.corners, diameters) / np.bincount(mesh.corners)
        fixed = np.zeros(layout.total(mesh), bool)
        if no_flux:
            _impose_no_flux(mesh, layout, frames, fixed)
        return cls(mesh, layout, frames, fixed)

    @property
    def count(self) -> int:
        return len(self.fixed)

    @cached_property
    def node_starts(self) -> Ints:
        """Node i holds the unknowns from `node_starts[i]` up to `node_starts[i + 1]`."""
        sizes = [np.zeros(1, np.int64), np.full(len(self.mesh.vertices), 3)]
        if self.layout.per_edge:
            sizes.append(np.full(len(self.mesh.edges.ends), self.layout.per_edge))
        if self.layout.per_cell:
            sizes.append(np.full(self.mesh.cell_count, self.layout.per_cell))
        return np.cumsum(np.concatenate(sizes))

    @cached_property
    def node_positions(self) -> Floats:
        positions = [self.mesh.vertices]
        if self.layout.per_edge:
            positions.append(self.mesh.vertices[self.mesh.edges.ends].mean(1))
        if self.layout.per_cell:
            positions.append(self.mesh.geometry.centroids)
        return np.concatenate(positions)

    @cached_property
    def cell_nodes(self) -> tuple[Ints, Ints]:
        """Offsets and nodes of each cell."""
        mesh = self.mesh
        if not self.layout.per_edge:
            return mesh.offsets, mesh.corners
        corner_cells = np.repeat(np.arange(mesh.cell_count), mesh.corner_counts)
        owners, nodes = (
            [corner_cells, corner_cells],
            [mesh.corners, len(mesh.vertices) + mesh.edges.of_corner],
        )
        offsets = 2 * mesh.offsets
        if self.layout.per_cell:
            owners.append(np.arange(mesh.cell_count))
            nodes.append(len(mesh.vertices) + len(mesh.edges.ends) + owners[-1])
            offsets = offsets + np.arange(mesh.cell_count + 1)
        return offsets, np.concatenate(nodes)[np.argsort(np.concatenate(owners), kind="stable")]

    @cached_property
    def of_cells(self) -> tuple[Ints, Ints]:
        """Offsets and unknowns of each cell."""
        offsets, nodes = self.cell_nodes
        if not self.layout.per_edge:
            return 3 * offsets, (3 * nodes[:, None] + np.arange(3)).ravel()
        sizes = np.diff(self.node_starts)[nodes]
        firsts = np.concatenate([[0], np.cumsum(sizes)])
        return firsts[offsets], np.repeat(self.node_starts[nodes] - firsts[:-1], sizes) + np.arange(
            firsts[-1]
        )

    def restricted(self, cells: Ints) -> tuple["Unknowns", Ints]:
        """The unknowns of these cells, numbered anew in the same order, and their old numbers."""
        mesh, vertices = self.mesh.submesh(cells)
        offsets, unknowns = self.of_cells
        chosen = np.zeros(self.mesh.cell_count, bool)
        chosen[cells] = True
        kept = np.unique(unknowns[np.repeat(chosen, np.diff(offsets))])
        return Unknowns(mesh, self.layout, self.frames[vertices], self.fixed[kept]), kept


def _impose_no_flux(mesh: PolygonMesh, layout: Layout, frames: Floats, fixed: Bools) -> None:
    """Fix the normal derivative along the boundary, and the whole gradient where the boundary turns."""
    (edges,) = np.nonzero(mesh.edges.on_boundary)
    ends = mesh.edges.ends[edges]
    along = mesh.vertices[ends[:, 1]] - mesh.vertices[ends[:, 0]]
    tangents = np.repeat(along / np.linalg.norm(along, axis=1, keepdims=True), 2, axis=0)
    vertices = ends.ravel()

    chosen = np.zeros_like(frames)
    chosen[vertices] = tangents
    turns = abs(chosen[vertices, 0] * tangents[:, 1] - chosen[vertices, 1] * tangents[:, 0]) > _STRAIGHT
    frames[vertices] = frames[vertices, :1] * chosen[vertices]
    fixed[3 * vertices + 2] = True
    fixed[3 * vertices[turns] + 1] = True
    normal_unknowns = np.arange(len(layout.value_points), layout.per_edge)
    fixed[3 * len(mesh.vertices) + layout.per_edge * edges[:, None] + normal_unknowns] = True
