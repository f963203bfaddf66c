"""Fields of wanted cell sizes, and the growing of masks."""

import numpy as np

from c1vem.arrays import Bools, Floats
from c1vem.jit import kernel


def graded_size(features: Bools, fine: float, coarse: float, slope: float = 0.5) -> Floats:
    """Per pixel, `fine + slope × distance to the nearest feature`, and at most `coarse`.

    The distance is measured along straight and diagonal steps, so it is up to 8 % above the Euclidean one.
    """
    if np.ndim(features) != 2:
        raise ValueError(f"features must be a 2-D array, not one of shape {np.shape(features)}")
    if not (0 < fine <= coarse < np.inf and slope > 0):
        raise ValueError(f"need 0 < fine ≤ coarse and slope > 0, not {fine}, {coarse} and {slope}")
    size = np.where(features, np.float32(fine), np.float32(coarse))
    return limit_slope(size, slope)


def limit_slope(size: Floats, slope: float) -> Floats:
    """The largest field below `size` that rises by at most `slope` per pixel. May overwrite `size`."""
    size = np.ascontiguousarray(size, np.float32)
    _sweep(size, np.float32(slope), np.float32(slope * np.sqrt(2)))
    return size


def grown(mask: Bools) -> Bools:
    """The mask with its one-pixel rim, diagonals included."""
    tall = mask.copy()
    tall[1:] |= mask[:-1]
    tall[:-1] |= mask[1:]
    wide = tall.copy()
    wide[:, 1:] |= tall[:, :-1]
    wide[:, :-1] |= tall[:, 1:]
    return wide


@kernel
def _sweep(size: Floats, straight: np.float32, diagonal: np.float32) -> None:
    height, width = size.shape
    for step in (1, -1):
        for k in range(height):
            row = k if step == 1 else height - 1 - k
            line = size[row]
            if k > 0:
                done = size[row - step]
                for i in range(width):
                    line[i] = min(line[i], done[i] + straight)
                for i in range(width - 1):
                    line[i] = min(line[i], done[i + 1] + diagonal)
                for i in range(width - 1):
                    line[i + 1] = min(line[i + 1], done[i] + diagonal)
            for j in range(1, width):
                i = j if step == 1 else width - 1 - j
                if line[i - step] + straight < line[i]:
                    line[i] = line[i - step] + straight
