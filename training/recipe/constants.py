"""Fits the constants of the equation and of the patch search to whole restorations."""

import copy
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.score import components, invented_marks
from c1vem.arrays import Bools
from inpaintvem.restore.fitted import build
from inpaintvem.restore.recipe import Equation, Patches, fitted_recipe
from inpaintvem.restore.stages import RegionSolver
from training.recipe import stored
from training.recipe.cases import Case, cases, page_cases
from training.recipe.running import region_solvers, restored
from training.recipe.spsa import minimise

_LAST_SOLVE = ("last",)
# The errors hardly depend on these, so a fit would only let them drift. A smaller `pinhole` lets the gaps in
# neighbouring strokes, not yet repaired, be copied into a repair.
_CHOSEN = ("gamma", "tau", "pinhole")
_BATCH = 12


def _error(truth: Bools, result: Bools) -> float:
    """Logarithms, so that easy and hard pictures count alike. `truth` is true on white."""
    pixels, topology = np.count_nonzero(truth != result), abs(components(truth) - components(result)).sum()
    return float(np.log(pixels + 30) + np.log(topology + 3) + 0.1 * np.log(invented_marks(truth, result) + 2))


def fit_last_solve(data: Path, steps: int) -> None:
    """It alone is repeated, so this is several times quicker than `fit_search`."""
    equation, recipe = stored.read("equation"), fitted_recipe("small")
    prepared = []
    for case in cases(data, 3, max(1, steps // 25)):
        for solver, truth in region_solvers(case, recipe):
            list(solver.learn())
            prepared.append((solver, truth, np.mean(case.truth[~case.mask]) > 0.5))

    def loss(constants: Any, case: tuple[RegionSolver, Bools, bool]) -> float:
        solver, truth = copy.copy(case[0]), case[1]
        field = solver.crop.field
        list(solver.sharpen(build(Equation, equation | constants)))
        result, solver.crop.field = truth.copy(), field
        result.ravel()[solver.crop.places] = solver.field > 0
        return _error(truth ^ case[2], result ^ case[2])

    start = {name: equation[name] for name in _LAST_SOLVE}
    for constants in minimise(loss, start, prepared, steps, 0.12, _BATCH):
        stored.write("equation", equation | constants)
    print("last solve:", *(np.mean([loss(each, case) for case in prepared]) for each in (start, constants)))


def fit_search(data: Path, name: str, steps: int) -> None:
    """The patches of one of SEARCHES and, with those of "small", the earlier solves."""
    equation, start = stored.read("equation"), {"patches": stored.read(f"patches-{name}"), "equation": {}}
    if name == "small":
        start["equation"] = {key: equation[key] for key in equation if key not in _LAST_SOLVE + _CHOSEN}
    chosen = list(page_cases(data, 4, 2 * steps) if name == "large" else cases(data, 4, max(1, steps // 4)))
    for constants in minimise(partial(_loss, name, equation), start, chosen, steps, 0.06, _BATCH):
        stored.write(f"patches-{name}", constants["patches"])
        if constants["equation"]:
            stored.write("equation", equation | constants["equation"])


def _loss(name: str, equation: Any, constants: Any, case: Case) -> float:
    recipe = replace(
        fitted_recipe(name),
        patches=build(Patches, constants["patches"]),
        equation=build(Equation, equation | constants["equation"]),
    )
    result = restored(case.truth, case.mask, recipe).image
    rows, columns = (np.flatnonzero(case.mask.any(axis)) for axis in (1, 0))
    box = slice(rows[0], rows[-1] + 1), slice(columns[0], columns[-1] + 1)
    return _error(case.truth[box], result[box])
