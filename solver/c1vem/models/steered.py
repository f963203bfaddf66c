"""Our extension of the inpainting equation: steered by a tensor field A, and drawn to a prior inside D.

    (∂t c, v) + γ (A D²c A, D²v) + (φ'(c) A∇c, ∇v)/γ + (w (c - f), v) = 0

Off D, w and f are the fidelity λ and the image; on D they are the prior's weight and value. A = I with no
prior is the paper's model.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from c1vem.arrays import Floats
from c1vem.assembly.space import Space
from c1vem.element.quadrature import Points
from c1vem.models.cahn_hilliard import CahnHilliard


@dataclass(frozen=True, eq=False)
class Steered:
    """The coefficients at `points`, which cover the whole mesh."""

    points: Points
    tensor: Floats  # A as (xx, xy, yy)
    weight: Floats  # w/γ, which keeps a meaning as γ grows
    target: Floats  # f
    stabilisation: Floats | float  # on each cell; dofi-dofi is isotropic, and at full strength undoes A
    tension: float = 0.0  # adds tension·γ (A∇c, ∇v), which damps overshoot far from the data

    def _own(self, space: Space) -> "Steered":
        points, kept = self.points.restricted(space.whole_cells)
        coefficients = self.tensor[:, kept], self.weight[kept], self.target[kept]
        stabilisation = np.broadcast_to(self.stabilisation, len(self.points.offsets) - 1)[space.whole_cells]
        return Steered(points, *coefficients, stabilisation, self.tension)

    def wide_limit(self, space: Space) -> tuple[csr_array, Floats]:
        """The steady equation over γ, as γ → ∞: a positive definite linear system."""
        own = self._own(space)
        matrix = space.matrix(
            own.points,
            bending=own.tensor,
            diffusion=self.tension * own.tensor,
            reaction=own.weight,
            stabilisation=own.stabilisation / space.mesh.geometry.diameters**2,
        )
        return matrix, space.load(own.points, source=own.weight * own.target)

    def equation(self, space: Space, gamma: float) -> CahnHilliard:
        own = self._own(space)
        linear, load = self.wide_limit(space)
        linear.data *= gamma
        # With few points to a cell, the stabilisation also stands in for the mass that they miss.
        mass = space.matrix(own.points, reaction=1.0, stabilisation=space.mesh.geometry.areas / 100)
        return CahnHilliard(space, mass, linear, own.tensor / gamma, gamma * load, own.points)
