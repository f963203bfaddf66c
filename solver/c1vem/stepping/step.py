"""What a time scheme yields."""

from typing import NamedTuple

from c1vem.arrays import Floats


class Step(NamedTuple):
    time: float
    c: Floats
    newton_iterations: int = 0  # since the step before, failed tries included
    linear_iterations: int = 0
