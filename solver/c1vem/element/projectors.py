"""The projectors of property (P3) and the dofi-dofi stabilisation, for a batch of like polygons.

Everything is in scaled coordinates, where a cell has diameter 1. Array axes: c cell, e edge, q point on an
edge, a and b monomials, i and j directions, n unknown.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import polynomial

from c1vem.arrays import Bools, Floats
from c1vem.element import monomials
from c1vem.element.quadrature import gauss_on_unit_interval
from c1vem.element.unknowns import Layout

_HESSIAN_ENTRIES = ((0, 0), (0, 1), (1, 1))


class Polygons(NamedTuple):
    """Cells with the same number of vertices."""

    vertices: Floats  # (c, e, 2)
    frames: Floats  # (c, e, 2): h_ξ t of `Unknowns`, over the cell's diameter
    reversed_edges: Bools  # (c, e): the edge's own direction runs against the cell's


class Projectors(NamedTuple):
    """Matrices from a cell's unknowns to monomial coefficients."""

    elliptic: Floats  # Π^{D²}_k v: (c, a, n)
    value: Floats  # Π⁰_k v: (c, a, n)
    gradient: Floats  # Π⁰_{k-1} ∇v: (c, 2, a, n)
    hessian: Floats  # Π⁰_{k-2} D²v as xx, xy, yy: (c, 3, a, n)
    stabilisation: Floats  # (c, n, n)


class _Boundary:
    """Gauss points round the polygons, and there the polynomial traces of v and ∇v."""

    def __init__(self, polygons: Polygons, layout: Layout) -> None:
        self.polygons, self.layout = polygons, layout
        self.edges = np.roll(polygons.vertices, -1, 1) - polygons.vertices
        self.lengths = np.linalg.norm(self.edges, axis=-1)
        self.tangents = self.edges / self.lengths[..., None]
        self.normals = self.tangents[..., ::-1] * (1, -1)
        along, weights = gauss_on_unit_interval(layout.order + 1)
        self.points = self.along_edges(along)
        self.weights = self.lengths[..., None] * weights

    def along_edges(self, fractions: Floats) -> Floats:
        return self.polygons.vertices[:, :, None] + fractions[..., None] * self.edges[:, :, None]

    def along_directed_edges(self, fractions: Floats) -> Floats:
        return self.along_edges(np.where(self.polygons.reversed_edges[..., None], 1 - fractions, fractions))

    def traces(self) -> tuple[Floats, Floats]:
        """v as (c, e·q, n) and ∇v as (i, c, e·q, n)."""
        layout, (cells, sides) = self.layout, self.lengths.shape
        values, normals = len(layout.value_points), len(layout.normal_points)
        unknowns = (3 + layout.per_edge) * sides + layout.per_cell
        # What determines each trace: both ends first, then the edge's own unknowns.
        value_data = np.zeros((cells, sides, 4 + values, unknowns))
        normal_data = np.zeros((cells, sides, 2 + normals, unknowns))
        edge = np.arange(sides)
        for end, vertex in enumerate((edge, np.roll(edge, -1))):
            frame = self.polygons.frames[:, vertex]
            inverse = frame / (frame**2).sum(-1, keepdims=True)
            value_data[:, edge, end, 3 * vertex] = 1
            for component, axis in enumerate((inverse, inverse[..., ::-1] * (-1, 1)), start=1):
                value_data[:, edge, 2 + end, 3 * vertex + component] = (axis * self.edges).sum(-1)
                normal_data[:, edge, end, 3 * vertex + component] = (axis * self.normals).sum(-1)
        cell, first = np.arange(cells)[:, None], 3 * sides + layout.per_edge * edge
        backwards = self.polygons.reversed_edges
        for point in range(values):
            value_data[cell, edge, 4 + point, first + np.where(backwards, values - 1 - point, point)] = 1
        for point in range(normals):
            column = first + values + np.where(backwards, normals - 1 - point, point)
            normal_data[cell, edge, 2 + point, column] = np.where(backwards, -1, 1) / self.lengths

        to_value, to_slope, to_normal = _edge_interpolation(layout)
        tangential = to_slope @ value_data / self.lengths[..., None, None]
        normal = to_normal @ normal_data
        gradient = [
            tangential * self.tangents[..., i, None, None] + normal * self.normals[..., i, None, None]
            for i in range(2)
        ]
        flat = (cells, -1, unknowns)
        return (to_value @ value_data).reshape(flat), np.reshape(gradient, (2, *flat))

    def monomial_integrals(self) -> Floats:
        """∫_E m for degrees up to 2k: a monomial of degree d has ∫_E m = ∮ m ξ·n / (d + 2)."""
        degree = 2 * self.layout.order
        weights = self.weights * (self.polygons.vertices * self.normals).sum(-1)[..., None]
        sums = np.einsum("ceq,ceqa->ca", weights, monomials.evaluate(self.points, degree))
        return sums / (monomials.exponents(degree).sum(1) + 2)


@cache
def _edge_interpolation(layout: Layout) -> tuple[Floats, Floats, Floats]:
    """From an edge's data to v, dv/dt and ∂n v at its Gauss points, for t from 0 to 1."""
    points, _ = gauss_on_unit_interval(layout.order + 1)
    degree, ends = max(3, layout.order), np.array([0.0, 1.0])

    def slopes(at: Floats) -> Floats:
        return polynomial.polyvander(at, degree - 1) @ polynomial.polyder(np.eye(degree + 1))

    def values(at: Floats, degree: int = degree) -> Floats:
        return polynomial.polyvander(at, degree)

    hermite = np.linalg.inv(np.vstack([values(ends), slopes(ends), values(layout.value_points)]))
    lagrange = np.linalg.inv(values(np.concatenate([ends, layout.normal_points]), layout.order - 1))
    return values(points) @ hermite, slopes(points) @ hermite, values(points, layout.order - 1) @ lagrange


def moment_scales(polygons: Polygons, layout: Layout) -> Floats:
    """The largest size on each cell of the monomials that D_V5 tests against; it lies on the boundary."""
    edges = np.roll(polygons.vertices, -1, 1) - polygons.vertices
    outline = (
        polygons.vertices[:, :, None] + np.linspace(0, 1, 8, endpoint=False)[:, None] * edges[:, :, None]
    )
    return abs(monomials.evaluate(outline, layout.order - 4)).max((1, 2))


def compute_projectors(polygons: Polygons, layout: Layout) -> Projectors:
    k, boundary = layout.order, _Boundary(polygons, layout)
    cells, inner = len(polygons.vertices), layout.per_cell
    below, two_below = monomials.count(k - 1), monomials.count(k - 2)
    derive, powers = monomials.derivatives(k), monomials.exponents(k)
    mass = boundary.monomial_integrals()[:, monomials.position(powers[:, None] + powers)]

    v, grad_v = boundary.traces()
    m = monomials.evaluate(boundary.points, k)
    weighted = (m * boundary.weights[..., None]).reshape(cells, -1, len(powers)).mT
    m_normal = [weighted * np.repeat(boundary.normals[..., i], k + 1, 1)[:, None] for i in range(2)]
    v_m_normal = [m_normal[i] @ v for i in range(2)]  # ∮ v m n_i

    moments = np.zeros((cells, len(powers), v.shape[-1]))  # ∫ v m; D_V5 gives those up to degree k - 4
    if inner:
        scales = mass[:, :1, 0] * moment_scales(polygons, layout)
        moments[:, np.arange(inner), np.arange(-inner, 0)] = scales

    # ∫ ∂ij v m = ∮ ∂i v m n_j - ∮ v ∂j m n_i + ∫ v ∂ij m
    hessian_moments = [
        m_normal[j][:, :two_below] @ grad_v[i]
        - derive[j, :two_below] @ v_m_normal[i]
        + (derive[j] @ derive[i])[:two_below] @ moments
        for i, j in _HESSIAN_ENTRIES
    ]
    hessian = np.linalg.inv(mass[:, :two_below, :two_below])[:, None] @ np.stack(hessian_moments, 1)

    stiffness, right = np.zeros_like(mass), np.zeros_like(moments)
    for (i, j), entry_moments in zip(_HESSIAN_ENTRIES, hessian_moments, strict=True):
        second, uses = (derive[i] @ derive[j])[:, :two_below], 1 + (i != j)
        stiffness += uses * second @ mass[:, :two_below, :two_below] @ second.T
        right += uses * second @ entry_moments
    # The linear part comes from ∮ (v - Πv) = 0 and ∮ ∇(v - Πv) = 0. The paper's ∮ ∂n (v - Πv) = 0 cannot
    # fix it, since ∮ ∂n p = 0 for every linear p.
    round_m, lengths = weighted.sum(-1), weighted[:, :1]
    stiffness[:, :3] = np.stack([round_m, round_m @ derive[0].T, round_m @ derive[1].T], 1)
    right[:, :3] = np.concatenate([lengths @ v, lengths @ grad_v[0], lengths @ grad_v[1]], 1)
    elliptic = np.linalg.solve(stiffness, right)

    # The enhancement: above degree k - 4, v has the moments of its elliptic projection.
    moments[:, inner:] = (mass @ elliptic)[:, inner:]
    value = np.linalg.solve(mass, moments) if inner else elliptic

    # ∫ ∂i v m = ∮ v m n_i - ∫ v ∂i m
    gradient_moments = np.stack([(v_m_normal[i] - derive[i] @ moments)[:, :below] for i in range(2)], 1)
    gradient = np.linalg.inv(mass[:, :below, :below])[:, None] @ gradient_moments

    remainder = np.eye(v.shape[-1]) - _unknowns_of_monomials(boundary, mass) @ value
    return Projectors(elliptic, value, gradient, hessian, remainder.mT @ remainder)


def _unknowns_of_monomials(boundary: _Boundary, mass: Floats) -> Floats:
    """(c, n, a): each unknown applied to each monomial."""
    polygons, layout = boundary.polygons, boundary.layout
    k, derive = layout.order, monomials.derivatives(layout.order)

    def slope(m: Floats, direction: Floats) -> Floats:
        return m @ derive[0].T * direction[..., :1] + m @ derive[1].T * direction[..., 1:]

    m = monomials.evaluate(polygons.vertices, k)
    blocks = [np.stack([m, slope(m, polygons.frames), slope(m, polygons.frames[..., ::-1] * (-1, 1))], 2)]
    if layout.per_edge:
        scaled_normals = (
            boundary.normals * (np.where(polygons.reversed_edges, -1, 1) * boundary.lengths)[..., None]
        )
        values = monomials.evaluate(boundary.along_directed_edges(layout.value_points), k)
        m = monomials.evaluate(boundary.along_directed_edges(layout.normal_points), k)
        blocks.append(np.concatenate([values, slope(m, scaled_normals[:, :, None])], 2))
    if layout.per_cell:
        blocks.append(
            mass[:, : layout.per_cell] / (mass[:, :1, 0] * moment_scales(polygons, layout))[..., None]
        )
    return np.concatenate([block.reshape(len(mass), -1, mass.shape[-1]) for block in blocks], 1)
