"""A line that may be a scratch, and the pixels along it."""

import math
from typing import NamedTuple

import numpy as np

from c1vem.arrays import Floats, Ints


class Line(NamedTuple):
    is_ink: bool  # or else it is lost ink
    is_band: bool  # it was proposed as a straight band, and not traced
    path: Floats  # rows and columns
    width: float
    evidence: float = 0  # of a traced one


def resampled(path: Floats, step: float) -> Floats:
    way = np.append(0, np.hypot(*np.diff(path, axis=0).T).cumsum())
    places = np.linspace(0, way[-1], int(way[-1] / step) + 2)
    return np.column_stack([np.interp(places, way, side) for side in path.T])


def strip(page: np.ndarray, path: Floats, offsets: Floats | Ints) -> np.ndarray:
    """The page at these distances to the side of each point of the path; zero beyond its edges."""
    normals = np.gradient(path, axis=0)[:, ::-1] * (1, -1)
    normals /= np.hypot(*normals.T)[:, None] + 1e-9
    rows, columns = np.rint(path.T[..., None] + normals.T[..., None] * offsets).astype(int)
    inside = (rows >= 0) & (rows < page.shape[0]) & (columns >= 0) & (columns < page.shape[1])
    return page[rows * inside, columns * inside] * inside


def near(path: Floats, radius: float, shape: tuple[int, ...]) -> tuple[Ints, Ints]:
    """The rows and columns of the pixels within `radius` of the path, some of them more than once."""
    reach = math.ceil(radius)
    disc = np.argwhere(np.hypot(*np.ogrid[-reach : reach + 1, -reach : reach + 1]) <= radius) - reach
    rows, columns = (
        (np.rint(resampled(path, max(1, radius / 2))).astype(int)[:, None] + disc).reshape(-1, 2).T
    )
    return rows.clip(0, shape[0] - 1), columns.clip(0, shape[1] - 1)
