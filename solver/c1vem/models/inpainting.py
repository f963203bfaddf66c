"""The paper's inpainting equation: ∂t c = Δ(φ(c)/γ - γΔc) + λ(f - c), with λ = λ0 off D and 0 on it."""

from c1vem.arrays import Floats
from c1vem.assembly import forms
from c1vem.assembly.space import Space
from c1vem.element.quadrature import Points
from c1vem.models.cahn_hilliard import CahnHilliard


def inpainting_equation(
    space: Space, gamma: float, points: Points, weight: Floats, image: Floats
) -> CahnHilliard:
    """a⁰(∂t c, v) + γ a^{D²}(c, v) + r(c; c, v)/γ + l(f; c, v) = 0, with λ and f given at `points`."""
    linear, load = forms.l(space, points, weight, image)
    linear.data += gamma * forms.a_d2(space).data
    return CahnHilliard(space, forms.a0(space), linear, 1 / gamma, load, conserves_mass=False)
