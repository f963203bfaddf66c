"""Initial data on the unit square, with y upward. Each is a function of x and y."""

from pathlib import Path

import numpy as np
from PIL import Image

from c1vem.arrays import Floats
from c1vem.element.interpolation import Function
from inpaintvem.advection.settings import AdvectionSettings
from inpaintvem.files.read import read_page

# The paper gives none of these figures.
_ARM_LENGTH, _ARM_HALF_WIDTH = 0.26, 0.08
_DISK_RADIUS, _NOISE, _NOISE_GRID = 0.3, 0.01, 512


def start_function(start: str | Path, settings: AdvectionSettings) -> Function:
    """A scenario by its name, or an image by its path."""
    if start == "cross":
        return cross
    if start == "spinodal":
        return random_disk(settings.seed)
    return from_grey(read_page(Path(start)).grey, settings.cells)


def cross(x: Floats, y: Floats) -> Floats:
    """+1 in a cross, and -1 round it."""
    # Rounded, so that vertices on the outline fall on the same side of it in all four arms.
    offsets = np.round(np.abs([x - 0.5, y - 0.5]), 12)
    return np.where((offsets.max(0) < _ARM_LENGTH) & (offsets.min(0) < _ARM_HALF_WIDTH), 1.0, -1.0)


def random_disk(seed: int) -> Function:
    """Small uniform noise about 0 in a disk, and -1 round it."""
    noise = _sampler(np.random.default_rng(seed).uniform(-_NOISE, _NOISE, (_NOISE_GRID, _NOISE_GRID)))
    return lambda x, y: np.where(np.hypot(x - 0.5, y - 0.5) < _DISK_RADIUS, noise(x, y), -1.0)


def from_grey(grey: np.ndarray, cells: int) -> Function:
    """The darkest pixel is -1 and the lightest +1. The image is centred on the colour of its border."""
    darkest, lightest = (int(grey.min()), int(grey.max())) if grey.min() < grey.max() else (0, 255)
    border = np.median(np.concatenate([grey[0], grey[-1], grey[:, 0], grey[:, -1]]))
    side = cells + 1  # one mean of pixels for each vertex: thin lines would slip between point samples
    height, width = (max(1, round(length * side / max(grey.shape))) for length in grey.shape)
    square = np.full((side, side), border)
    top, left = (side - height) // 2, (side - width) // 2
    square[top : top + height, left : left + width] = np.asarray(
        Image.fromarray(grey).resize((width, height), Image.Resampling.BOX)
    )
    return _sampler(2 * (square - darkest) / (lightest - darkest) - 1)


def _sampler(square: Floats) -> Function:
    """The nearest of the values, whose first row lies along y = 1."""
    last = len(square) - 1
    return lambda x, y: square[np.rint((1 - y) * last).astype(int), np.rint(x * last).astype(int)]
