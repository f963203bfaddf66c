"""The global virtual element space V_h."""

import numpy as np
from scipy.sparse import csr_array

from c1vem.arrays import Floats, Ints
from c1vem.assembly import kernels
from c1vem.assembly.terms import form_table
from c1vem.element.interpolation import Function, Gradient, interpolate
from c1vem.element.quadrature import Points, gauss_points
from c1vem.element.shapes import coefficient_count, compute_shapes
from c1vem.element.unknowns import Unknowns
from c1vem.lazy import cached_property
from c1vem.linear.graph import NodeGraph
from c1vem.mesh.polygon import PolygonMesh

Coefficient = Floats | float | None


class Space:
    """C1 virtual elements of order k on a mesh. A function in it is the vector of its unknowns.

    With `no_flux`, ∂n c = 0 on the boundary: the unknowns that it fixes stay in the vector, as zeros.
    Without, the boundary conditions are the natural ones.

    Coefficients are numbers or have a last axis over the points: a vector is (x, y) and a symmetric tensor
    (xx, xy, yy), where a number stands for that multiple of the identity.
    """

    def __init__(self, mesh: PolygonMesh, order: int = 2, no_flux: bool = True) -> None:
        self.unknowns = Unknowns.on(mesh, order, no_flux)
        # Where this space's cells and unknowns stand in the whole one, of which a rank holds a part.
        self.whole_cells: Ints | slice = slice(None)
        self.whole_unknowns: Ints | slice = slice(None)

    def part(self, cells: Ints) -> "Space":
        """The space on some cells, in ascending order. Its matrices and loads are those cells' share."""
        part = Space.__new__(Space)
        part.unknowns, part.whole_unknowns = self.unknowns.restricted(cells)
        part.whole_cells = cells
        return part

    @property
    def mesh(self) -> PolygonMesh:
        return self.unknowns.mesh

    @property
    def order(self) -> int:
        return self.unknowns.layout.order

    @property
    def size(self) -> int:
        return self.unknowns.count

    @cached_property
    def graph(self) -> NodeGraph:
        unknowns = self.unknowns
        return NodeGraph.from_cells(unknowns.node_starts, unknowns.node_positions, *unknowns.cell_nodes)

    @cached_property
    def quadrature(self) -> Points:
        """Exact for r_h, the form of highest degree."""
        return gauss_points(self.mesh, 4 * self.order - 2)

    @cached_property
    def cells(self) -> kernels.Cells:
        return kernels.Cells(
            *self.unknowns.of_cells,
            self.mesh.geometry.diameters,
            compute_shapes(self.unknowns),
            (0,) * self.order,
            (0,) * coefficient_count(self.order),
            (0,) * (3 if self.order == 2 else 1),
        )

    def interpolate(self, function: Function, gradient: Gradient | None = None) -> Floats:
        """The unknowns of `function(x, y)`; its derivatives are taken as zero unless `gradient` is given."""
        return interpolate(self.unknowns, function, gradient)

    def values(self, c: Floats, points: Points) -> Floats:
        """Π⁰c at the points."""
        values = np.empty(len(points.weights))
        kernels.evaluate(self.cells, points, self.checked(c), values, np.empty((2, 0)))
        return values

    def values_and_gradients(self, c: Floats, points: Points) -> tuple[Floats, Floats]:
        """Π⁰c and Π⁰∇c at the points."""
        values, gradients = np.empty(len(points.weights)), np.empty((2, len(points.weights)))
        kernels.evaluate(self.cells, points, self.checked(c), values, gradients)
        return values, gradients

    def load(self, points: Points, source: Coefficient = None, flux: Floats | None = None) -> Floats:
        """∫ source Π⁰v + flux · Π⁰∇v for each basis function v."""
        load, count = np.zeros(self.size), len(points.weights)
        kernels.add_load(self.cells, points, _dense(source, count), _dense(flux, 2, count), load)
        return load

    def matrix(
        self,
        points: Points,
        *,
        reaction: Coefficient = None,
        diffusion: Coefficient = None,
        bending: Coefficient = None,
        advection: Floats | None = None,
        drift: Floats | None = None,
        stabilisation: Floats | None = None,
        onto: csr_array | None = None,
    ) -> csr_array:
        """The matrix of these terms in the projections of u and v, added in place to `onto` if given.

        reaction w: ∫ w u v.  diffusion A: ∫ A∇u · ∇v.  bending A: ∫ A D²u A : D²v.
        advection b: ∫ (b · ∇u) v.  drift b: ∫ u b · ∇v.  stabilisation s, a value for each cell: s S^E(u, v).
        """
        count, graph = len(points.weights), self.graph
        matrix = graph.matrix(np.zeros(len(graph.pattern[1]))) if onto is None else onto
        terms = (
            _dense(reaction, count),
            _tensor(diffusion, count),
            _tensor(bending, count),
            _dense(advection, 2, count),
            _dense(drift, 2, count),
        )
        kernels.add_matrix(
            self.cells,
            points,
            *terms,
            _dense(stabilisation, self.mesh.cell_count),
            *form_table(self.order, tuple(term.size > 0 for term in terms)),
            kernels.Scratch.of(self.cells, self.size),
            *((graph.offsets, graph.neighbours) if self.order == 2 else graph.pattern),
            matrix.data,
        )
        return matrix

    def checked(self, c: Floats) -> Floats:
        """A function of this space, as the kernels take it."""
        if c.shape != (self.size,):
            raise ValueError(f"A function in this space has {self.size} unknowns, not {c.shape}.")
        return _dense(c, self.size)


def _dense(coefficient: Coefficient, *shape: int) -> Floats:
    """The one array type that the kernels are compiled for; empty for None."""
    if coefficient is None:
        return np.empty((*shape[:-1], 0))
    if np.shape(coefficient) != shape:
        coefficient = np.broadcast_to(coefficient, shape)
    return np.require(coefficient, np.float64, ("C", "W"))


def _tensor(coefficient: Coefficient, count: int) -> Floats:
    if coefficient is not None and np.ndim(coefficient) < 2:
        coefficient = np.array([[1.0], [0.0], [1.0]]) * coefficient
    return _dense(coefficient, 3, count)
