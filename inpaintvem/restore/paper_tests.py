"""The paper's Tests 4 to 6. It states no geometry, so these proportions are ours."""

import numpy as np

from c1vem.arrays import Bools
from inpaintvem.settings import require_choice

PAPER_TESTS = ("stripes", "cross", "circle")


def paper_test(name: str, pixels: int = 128) -> tuple[Bools, Bools]:
    """The undamaged picture, white on black, and the damage D."""
    require_choice("the test", name, PAPER_TESTS)
    y, x = (np.indices((pixels, pixels)) + 0.5) / pixels - 1 / 2
    band = abs(y) < 1 / 16
    if name == "stripes":
        return abs(abs(x) - 3 / 16) < 3 / 32, band
    if name == "cross":
        return np.minimum(abs(x), abs(y)) < 3 / 32, np.maximum(abs(x), abs(y)) < 1 / 8
    return np.hypot(x, y) < 0.3, band
