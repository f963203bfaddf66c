"""The paper's advective equation: ∂t c = Δ(φ(c) - γ²Δc)/Pe - div(u c), with div u = 0."""

from collections.abc import Callable

import numpy as np

from c1vem.arrays import Floats
from c1vem.assembly import forms
from c1vem.assembly.space import Space
from c1vem.models.cahn_hilliard import CahnHilliard

Velocity = Callable[[Floats, Floats], tuple[Floats, Floats]]

_BETA, _EPSILON = 200.0, 0.1


def vortex(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """The paper's u, which turns the disk of radius 0.4 clockwise (y up) at 2 rad per unit time."""
    r = np.hypot(x - 0.5, y - 0.5)
    f = (1 + np.tanh(_BETA * (0.5 - _EPSILON - r))) / 2
    return f * (2 * y - 1), f * (1 - 2 * x)


def advective_equation(
    space: Space, gamma: float, peclet: float, velocity: Velocity = vortex
) -> CahnHilliard:
    """a⁰(∂t c, v) + γ²/Pe a^{D²}(c, v) + r(c; c, v)/Pe + b(c, v) = 0"""
    linear = forms.b(space, np.array(velocity(*space.quadrature.positions(space.mesh).T)))
    linear.data += gamma**2 / peclet * forms.a_d2(space).data
    return CahnHilliard(space, forms.a0(space), linear, 1 / peclet, np.zeros(space.size))
