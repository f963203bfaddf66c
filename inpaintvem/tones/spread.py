"""Carries values smoothly from the pixels where they are known to those where they are not."""

import numpy as np

from c1vem.arrays import Floats


def spread(weighted: Floats, weights: Floats, enough: float) -> Floats:
    """The local mean of values, over the least neighbourhood that holds `enough` weight.

    `weighted` is the values times their weights, as (channels, rows, columns). A pyramid is built by
    summing, and each level makes up what it lacks from the next coarser one.
    """
    level = np.concatenate([weighted, weights[None]])
    levels = [level]
    while max(level.shape[1:]) > 1:
        level = _halved(level)
        levels.append(level)
    mean = level[:-1] / max(float(level[-1, 0, 0]), 1e-9)
    for level in reversed(levels[:-1]):
        lacking = np.maximum(enough - level[-1], 0)
        mean = (level[:-1] + lacking * _doubled(mean, level.shape)) / (level[-1] + lacking)
    return mean


def _halved(level: Floats) -> Floats:
    rows = level[:, ::2].copy()
    rows[:, : level.shape[1] // 2] += level[:, 1::2]
    both = rows[:, :, ::2].copy()
    both[:, :, : level.shape[2] // 2] += rows[:, :, 1::2]
    return both


def _doubled(coarse: Floats, shape: tuple[int, ...]) -> Floats:
    """Bilinear interpolation between the centres of the pixels."""
    for size in (shape[2], shape[1]):
        fine = np.empty((*coarse.shape[:2], 2 * coarse.shape[2]), coarse.dtype)
        step = np.diff(coarse) / 4
        fine[..., ::2] = fine[..., 1::2] = coarse
        fine[..., 2::2] -= step
        fine[..., 1:-1:2] += step
        coarse = fine[..., :size].swapaxes(1, 2)
    return coarse
