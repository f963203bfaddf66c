"""Fits the thresholds that turn the network's beliefs into damage, on the images that it was not trained on.

Each example is restored once, with generous thresholds. A stricter choice is then scored by keeping only its
own part of that restoration, which is close to restoring it anew and takes no solve. The last
few choices are restored anew.
"""

import json
from collections.abc import Callable
from itertools import product
from pathlib import Path

import numpy as np
from numpy.random import Generator

from inpaintvem import inpaint
from inpaintvem.detect import loose
from inpaintvem.detect.sheet import Sheet
from training.network.drawing import Array
from training.network.examples import example
from training.network.pages import Pages

Limits = dict[str, float]
Brushed = tuple[Array, Array, Array]  # the damaged ink, the true ink and the brush
_PIXELS = {"damaged": (0.2, 0.35, 0.5, 0.65), "wrong": (0.04, 0.1, 0.2, 0.3, 0.4)}
GRID = {**_PIXELS, "piece": (0.4, 0.55, 0.7), "stroke": (0.5, 0.7, 0.8, 0.9, 0.95)}
_SHORTLIST = {"damaged": (0.35, 0.5, 0.65), "wrong": (0.04, 0.1, 0.2)}
_HARM = 2  # what spoiling sound content counts for, beside leaving damage


def _restored(ink: Array, mask: Array) -> Array:
    return ~inpaint(~ink, mask, jobs=1).image if mask.any() and not mask.all() else ink


def _choices(grid: dict[str, tuple[float, ...]]) -> list[Limits]:
    """The first is the most generous."""
    return [dict(zip(grid, values, strict=True)) for values in product(*grid.values())]


def _true_errors(ink: Array, truth: Array, painted: Array, choices: list[Limits]) -> Array:
    own = Sheet(~ink).ink
    seen = loose.look(own, painted)
    found = (loose.choose(own, seen, painted, 0.5, **choice) for choice in choices)
    return np.array([np.count_nonzero(_restored(ink, mask) != truth) for mask in found])


def _estimated_errors(ink: Array, truth: Array, painted: Array, choices: list[Limits]) -> Array:
    """The wrong pixels that each choice leaves."""
    own = Sheet(~ink).ink
    seen = loose.look(own, painted)
    filled = _restored(ink, loose.choose(own, seen, painted, 0.5, **choices[0]))
    if (filled == ink).all():
        return np.full(len(choices), np.count_nonzero(ink != truth))
    found = (loose.choose(own, seen, painted, 0.5, **choice) for choice in choices)
    return np.array([np.count_nonzero(np.where(mask, filled, ink) != truth) for mask in found])


def _brushed(rng: Generator, pages: Pages, count: int) -> list[Brushed]:
    found: list[Brushed] = []
    while len(found) < count:
        ink, painted, _, wrong = example(rng, pages, 160)
        if wrong[painted].sum() >= 40 and wrong[~painted].sum() <= 10 and painted.mean() <= 0.5:
            found.append((ink, ink ^ wrong, painted))
    return found


def _best(examples: list[Brushed], choices: list[Limits], errors_of: Callable[..., Array]) -> Limits:
    left, changed, changed_by_exact = [], [], 0
    for ink, truth, painted in examples:
        left.append(errors_of(ink, truth, painted, choices) / (np.count_nonzero(ink != truth) + 100))
        changed.append(errors_of(truth, truth, painted, choices))
        if len(left) % 4 == 0:  # a sample is enough, and this is slow
            changed_by_exact += 4 * np.count_nonzero(_restored(truth, painted) != truth)
    errors, harm = np.mean(left, 0), np.sum(changed, 0) / changed_by_exact
    best = np.argmin(errors + _HARM * harm)
    print(f"loose: {errors[best]:.3f} of the errors are left, and {harm[best]:.3f} of the harm")
    return choices[best]


def fit_loose(examples: list[Brushed]) -> Limits:
    rough = _best(examples, _choices(GRID), _estimated_errors)
    # The estimate does not see that a rim of damage which is left misleads the solver.
    return _best(
        examples[: max(4, len(examples) // 2)],
        [rough | pixels for pixels in _choices(_SHORTLIST)],
        _true_errors,
    )


def fit(data: Path, target: Path, share: float = 1) -> None:
    """Writes the thresholds for the network's weights. `share` is of the usual number of examples."""
    rng = np.random.default_rng(2)
    examples = _brushed(rng, Pages(data, rng, for_fitting=True), max(4, round(600 * share)))
    target.write_text(json.dumps(fit_loose(examples), indent=2) + "\n")
