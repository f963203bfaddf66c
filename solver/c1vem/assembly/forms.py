"""The paper's discrete forms, under the paper's names. A tensor A = I gives them as printed."""

import numpy as np
from scipy.sparse import csr_array

from c1vem.arrays import Floats
from c1vem.assembly.space import Space
from c1vem.element.quadrature import Points


def a0(space: Space) -> csr_array:
    """∫ Π⁰u Π⁰v + h² S(u, v)"""
    return space.matrix(space.quadrature, reaction=1.0, stabilisation=space.mesh.geometry.diameters**2)


def a_d2(space: Space) -> csr_array:
    """∫ Π⁰D²u : Π⁰D²v + h⁻² S(u, v)"""
    return space.matrix(space.quadrature, bending=1.0, stabilisation=space.mesh.geometry.diameters**-2)


def b(space: Space, velocity: Floats) -> csr_array:
    """∫ (velocity · Π⁰∇u) Π⁰v, for a velocity given at the quadrature points."""
    return space.matrix(space.quadrature, advection=velocity)


def l(space: Space, points: Points, weight: Floats, image: Floats) -> tuple[csr_array, Floats]:  # noqa: E743
    """∫ λ (Π⁰u - f) Π⁰v, as a matrix and a load. The paper's opposite sign would repel u from f."""
    return space.matrix(points, reaction=weight), space.load(points, source=weight * image)


class R:
    """r(c; c, v) = ∫ φ'(Π⁰c) A Π⁰∇c · Π⁰∇v at one c, with φ(c) = c³ - c, and its derivative in c."""

    def __init__(self, space: Space, points: Points, tensor: Floats | float, c: Floats) -> None:
        self._space, self._points, self._tensor = space, points, tensor
        self._values, gradients = space.values_and_gradients(c, points)
        self._flux = self._steered(gradients)
        self._slope = 3 * self._values**2 - 1

    def load(self) -> Floats:
        return self._space.load(self._points, flux=self._slope * self._flux)

    def explicit_load(self, implicit_slope: float) -> Floats:
        """The load with φ' less `implicit_slope`; c is held to [-1, 1] inside φ' to keep it bounded."""
        return self._space.load(self._points, flux=(np.minimum(self._slope, 2) - implicit_slope) * self._flux)

    def derivative(self, onto: csr_array | None = None) -> csr_array:
        """∫ φ'(c) A∇u · ∇v + φ''(c) u A∇c · ∇v"""
        diffusion, drift = self._slope * self._tensor, 6 * self._values * self._flux
        return self._space.matrix(self._points, diffusion=diffusion, drift=drift, onto=onto)

    def derivative_along(self, u: Floats) -> Floats:
        values, gradients = self._space.values_and_gradients(u, self._points)
        flux = self._steered(gradients)
        flux *= self._slope
        values *= self._values
        values *= 6
        flux += values * self._flux
        return self._space.load(self._points, flux=flux)

    def _steered(self, gradients: Floats) -> Floats:
        if isinstance(self._tensor, np.ndarray):
            return self._tensor[:2] * gradients[0] + self._tensor[1:] * gradients[1]
        gradients *= self._tensor
        return gradients
