"""Runs a recipe that is not yet stored."""

from collections.abc import Iterator

import numpy as np

from c1vem.arrays import Bools
from c1vem.engine import EmbeddedEngine
from inpaintvem.restore.automatic import restore_by_regions
from inpaintvem.restore.patches.store import PatchStore
from inpaintvem.restore.recipe import Recipe
from inpaintvem.restore.region_crop import RegionCrop
from inpaintvem.restore.regions import find_regions
from inpaintvem.restore.result import Restoration
from inpaintvem.restore.stages import RegionSolver
from inpaintvem.restore.triage import triage
from training.recipe.cases import Case


def restored(image: Bools, mask: Bools, recipe: Recipe) -> Restoration:
    run = restore_by_regions(image, mask, recipe, EmbeddedEngine(), 1, False)
    while True:
        try:
            next(run)
        except StopIteration as stop:
            return stop.value


def region_solvers(case: Case, recipe: Recipe) -> Iterator[tuple[RegionSolver, Bools]]:
    """Each region's solver, not yet started, and the truth in its crop."""
    ink = case.truth ^ (np.mean(case.truth[~case.mask]) > 0.5)
    sorting = triage(ink, case.mask, recipe.reach, recipe.reach_per_depth, bool(recipe.patches))
    store = PatchStore(sorting.nearest, case.mask, recipe.patches.copies) if recipe.patches else None
    for region in find_regions(sorting.undecided, sorting.depth, (0, 0), recipe):
        crop = RegionCrop(region, case.mask, sorting, (0, 0))
        truth = ink[crop.top :, crop.left :][: crop.shape[0], : crop.shape[1]]
        yield RegionSolver(crop, recipe, store, EmbeddedEngine()), truth
