"""Simultaneous perturbation stochastic approximation, for losses that have no gradient."""

import copy
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

import numpy as np

Case = TypeVar("Case")

_PROBE = 0.2  # in logarithms of the constants


def minimise(
    loss: Callable[[Any, Case], float],
    start: Any,
    cases: Sequence[Case],
    steps: int,
    rate: float,
    batch: int = 24,
) -> Iterator[Any]:
    """Yields the constants after each step. They are JSON data, of which the floats other than 0 are fitted.

    Each case of a batch gets a perturbation of its own. Odds move by addition, and the rest by factors.
    """
    random = np.random.default_rng(0)
    size = len(list(_numbers(start)))
    position, momentum, scale = np.zeros((3, size))
    for step in range(steps):
        gradient = np.zeros(size)
        for index in random.integers(len(cases), size=batch):
            probe = _PROBE * random.choice([-1, 1], size)
            rise = loss(_moved(start, position + probe), cases[index])
            rise -= loss(_moved(start, position - probe), cases[index])
            gradient += np.tanh(2 * rise) * probe  # one wild case must not steer the batch
        momentum, scale = 0.8 * momentum + 0.2 * gradient, 0.95 * scale + 0.05 * np.mean(gradient**2)
        position -= rate * (1 - step / steps) * momentum / np.sqrt(scale / (1 - 0.95 ** (step + 1)) + 1e-20)
        yield _moved(start, position)


def _numbers(data: Any) -> Iterator[tuple[Any, Any]]:
    for key in data if isinstance(data, dict) else range(len(data)):
        if isinstance(data[key], dict | list):
            yield from _numbers(data[key])
        elif isinstance(data[key], float):
            yield data, key


def _moved(start: Any, position: np.ndarray) -> Any:
    moved = copy.deepcopy(start)
    for (holder, key), shift in zip(list(_numbers(moved)), position, strict=True):
        value = holder[key] + 2.5 * shift if "odds" in str(key) else holder[key] * np.exp(shift)
        holder[key] = float(f"{value:.3g}")
    return moved
