"""Where Newton's method starts a step. A good start saves iterations, and leaves the tolerance as it is."""

from collections import deque
from collections.abc import Sequence

import numpy as np

from c1vem.arrays import Floats
from c1vem.linear.backend import Backend

_CHANGES = 6  # that a settling guess combines


def extrapolated(history: Sequence[tuple[int, Floats]], time: int) -> Floats:
    """Lagrange's polynomial through the states, for a field that moves smoothly."""
    guess = np.zeros_like(history[0][1])
    for at, state in history:
        guess += np.prod([(time - other) / (at - other) for other, _ in history if other != at]) * state
    return guess


class Settling:
    """The combination of the last steps' changes that leaves the least residual, to first order.

    A field that settles does so along a few decaying modes. No polynomial follows them, but its last changes
    Δc_i span them. With the equation written M ∂t c + F(c) = 0, the step from c has the residual

        M (x - c)/τ + F(x)  ≈  F(c) - Σ w_i (M Δc_i/τ + ΔF_i)    at  x = c - Σ w_i Δc_i,

    and the guess is the x whose w make that least, as in Anderson's acceleration.
    """

    def __init__(self, backend: Backend) -> None:
        self._backend = backend
        self._last: tuple[Floats, Floats, Floats] | None = None
        self._changes: deque[list[Floats]] = deque(maxlen=_CHANGES)

    def guess(self, c: Floats, mass_c: Floats, f: Floats, tau: float) -> Floats | None:
        """For the step from `c`, given M c and F(c)."""
        if self._last and self._last[0] is not c:
            self._changes.append([new - old for new, old in zip((c, mass_c, f), self._last, strict=True)])
        self._last = c, mass_c, f
        if not self._changes:
            return None
        rows = np.empty((len(self._changes) + 1, len(c)))
        for row, (_, of_mass_c, of_f) in zip(rows, self._changes, strict=False):
            np.divide(of_mass_c, tau, out=row)
            row += of_f
        rows[-1] = f
        # By the normal equations, since on MPI ranks only inner products are at hand.
        products = self._backend.inner_products(rows)
        lengths = np.sqrt(products.diagonal()[:-1])
        if not (np.isfinite(products).all() and lengths.all()):
            return None
        cosines = products[:-1, :-1] / np.outer(lengths, lengths)
        weights = np.linalg.lstsq(cosines, products[:-1, -1] / lengths, 1e-14)[0] / lengths
        guess = c.copy()
        for weight, (change, _, _) in zip(weights, self._changes, strict=True):
            guess -= weight * change
        return guess
