"""The semi-discrete equation that every model fills in."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from c1vem.arrays import Floats
from c1vem.assembly import forms
from c1vem.assembly.isotropic import Blocks, IsotropicR
from c1vem.assembly.space import Space
from c1vem.element.quadrature import Points
from c1vem.lazy import cached_property


@dataclass(frozen=True, eq=False)
class CahnHilliard:
    """mass ∂t c + linear c + mobility r(c; c, ·) = load"""

    space: Space
    mass: csr_array
    linear: csr_array
    mobility: Floats | float  # a number, or a tensor at each of `points`
    load: Floats
    own_points: Points | None = None  # for r, in place of the space's quadrature
    conserves_mass: bool = True

    @property
    def points(self) -> Points:
        return self.own_points or self.space.quadrature

    def r(self, c: Floats) -> forms.R | IsotropicR:
        if isinstance(self.mobility, np.ndarray):
            return forms.R(self.space, self.points, self.mobility, c)
        return IsotropicR(self.space, self.points, self._blocks, self.mobility, c)

    @cached_property
    def _blocks(self) -> Blocks:
        return Blocks.of(self.points)

    def step_matrix(self, tau: float) -> csr_array:
        """The linear part of a backward Euler step."""
        return self.space.graph.matrix(self.mass.data / tau + self.linear.data)


def total_mass(space: Space, c: Floats) -> float:
    """∫ c"""
    return float(space.quadrature.weights @ space.values(c, space.quadrature))


def free_energy(space: Space, c: Floats, gamma: float) -> float:
    """∫ ψ(c) + γ²/2 |∇c|², with ψ(c) = (1 - c²)² / 4."""
    values, gradients = space.values_and_gradients(c, space.quadrature)
    density = (1 - values**2) ** 2 / 4 + gamma**2 / 2 * (gradients**2).sum(0)
    return float(space.quadrature.weights @ density)
