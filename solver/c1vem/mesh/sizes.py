"""Fields of wanted cell sizes, and the growing of masks."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from c1vem.arrays import Bools, Floats
from c1vem.jit import kernel

_STEEPEST = 0.5  # of the sizes that TRI and CVT follow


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


def size_field(size: float | Floats, shape: tuple[int, ...], domain: Bools | None) -> Floats:
    """Sizes that cells of good shape can follow over the whole rectangle.

    They grow quickly away from the domain, so meshing the rest and dropping it costs about two rows of cells.
    """
    largest = np.float32(1.4 * min(shape))
    field = np.minimum(np.asarray(size, np.float32), largest)
    if domain is not None:
        return limit_slope(np.where(domain, field, largest), _STEEPEST)
    return limit_slope(field, _STEEPEST) if field.ndim else np.full(shape, field)


def at_points(image: NDArray[Any], points: Floats) -> NDArray[Any]:
    """The values of the pixels that hold these points of the image's rectangle."""
    rows = np.minimum(points[:, 1].astype(np.int64), image.shape[0] - 1)
    return image[rows, np.minimum(points[:, 0].astype(np.int64), image.shape[1] - 1)]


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


def closed(mask: Bools) -> Bools:
    """The mask with its gaps of one or two pixels filled; its rim is the same."""
    return ~grown(~grown(mask))


@kernel
def _sweep(size: Floats, straight: np.float32, diagonal: np.float32) -> None:
    height, width = size.shape
    for k in range(2 * height):  # down the rows, then up
        row = k if k < height else 2 * height - 1 - k
        line, done = size[row], size[max(row - 1, 0) if k < height else min(row + 1, height - 1)]
        for i in range(width):
            line[i] = min(line[i], done[i] + straight)
        for i in range(width - 1):
            line[i] = min(line[i], done[i + 1] + diagonal)
        for i in range(width - 1):
            line[i + 1] = min(line[i + 1], done[i] + diagonal)
        carried = np.float32(np.inf)
        for j in range(width):
            column = np.uint64(j if k < height else width - 1 - j)
            carried = min(line[column], carried + straight)
            line[column] = carried
