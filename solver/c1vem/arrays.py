"""Names for the kinds of array that the library passes around, and room for its vector instructions."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]


def aligned(count: int, zeroed: bool = False) -> Floats:
    """An array that begins at a cache line, which holds eight of its entries."""
    room = (np.zeros if zeroed else np.empty)(count + 8)
    return room[-room.ctypes.data // 8 % 8 :][:count]
