"""Monomials in a cell's scaled coordinates ξ = (x - centroid) / diameter, ordered 1, x, y, x², xy, y², ..."""

from functools import cache

import numpy as np

from c1vem.arrays import Floats, Ints


def count(degree: int) -> int:
    """The dimension of P_degree, which is 0 for a negative degree."""
    return (degree + 1) * (degree + 2) // 2 if degree >= 0 else 0


@cache
def exponents(degree: int) -> Ints:
    return np.array([(total - y, y) for total in range(degree + 1) for y in range(total + 1)]).reshape(-1, 2)


def position(powers: Ints) -> Ints:
    """Where the monomials with these exponents stand in the order."""
    total = powers.sum(-1)
    return total * (total + 1) // 2 + powers[..., 1]


def evaluate(points: Floats, degree: int) -> Floats:
    """Points (..., 2) to values (..., monomials)."""
    values = np.ones((*points.shape[:-1], count(degree)))
    for total in range(1, degree + 1):
        previous, first = count(total - 2), count(total - 1)
        values[..., first : first + total] = values[..., previous:first] * points[..., :1]
        values[..., first + total] = values[..., first - 1] * points[..., 1]
    return values


@cache
def derivatives(degree: int) -> Floats:
    """D with ∂m_a/∂ξ_i = Σ_b D[i, a, b] m_b."""
    powers = exponents(degree)
    matrices = np.zeros((2, len(powers), len(powers)))
    for axis in range(2):
        (rows,) = np.nonzero(powers[:, axis])
        matrices[axis, rows, position(powers[rows] - np.eye(2, dtype=int)[axis])] = powers[rows, axis]
    return matrices
