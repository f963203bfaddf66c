"""What people call colours."""

from typing import NamedTuple

import numpy as np

from c1vem.arrays import Bools, Floats


class Hues(NamedTuple):
    """An arc of the HSV circle in degrees, and bounds on a mark's brightest channel and on its palest."""

    first: float
    last: float
    brightness: tuple[float, float] = (0, np.inf)
    least_whiteness: float = -np.inf

    def hold(self, hue: Floats, slack: float = 0) -> Bools:
        return (hue - self.first + slack) % 360 <= self.last - self.first + 2 * slack


# Neighbours overlap, as the words do: a violet stamp is blue to one person and purple to the next.
# Where a colour has two names, the earlier is the usual one.
HUES = {
    "red": (Hues(-22, 16),),
    "brown": (Hues(10, 50, brightness=(0, 0.75)),),
    "orange": (Hues(14, 44, brightness=(0.65, np.inf)),),
    "yellow": (Hues(42, 82, brightness=(0.65, np.inf)),),
    "green": (Hues(72, 186),),
    "blue": (Hues(180, 258),),
    "cyan": (Hues(165, 205),),
    "pink": (Hues(298, 344), Hues(-16, 10, brightness=(0.85, np.inf), least_whiteness=0.5)),
    "purple": (Hues(244, 310),),
    "any": (Hues(0, 360),),
}
