"""What the correction learns from: the prior that the patches really give, beside the truth."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import torch
from numpy.lib.stride_tricks import sliding_window_view

from inpaintvem.restore.correction import doubtful_spots, encoded
from inpaintvem.restore.glimpses import SEEN, glimpses
from inpaintvem.restore.recipe import Correction, Recipe, fitted_recipe
from training.fill.damage import damage_to_print
from training.fill.lots import Lot
from training.fill.pages import drawn_page, scanned_page
from training.recipe.cases import NARROW, Case, cases, page_cases
from training.recipe.running import region_solvers

_SHIFT = 4  # pixels to each side, by which training moves a glimpse
STORED = SEEN[0] + 2 * _SHIFT, SEEN[1] + 2 * _SHIFT
_LEAST_DOUBT = 7.0  # below the program's own, so that its limit may be moved
_ROMAN = ("cis-swete", "cis-hobbes", "cis-arnobius", "pg23319", "pg41568")


def _cases(data: Path, seed: int) -> list[tuple[Case, str]]:
    """One lot of cases, with the search that each gets. Of ten lots, eight are a page of print."""
    random, turn = np.random.default_rng([7, seed]), seed % 10
    if turn == 4:
        crops = list(cases(data, 1000 + seed, 1, NARROW))
        return [(case, "small" if random.random() < 0.5 else "large") for case in crops]
    if turn == 9:
        return [(case, "large") for case in page_cases(data, 1000 + seed, 6) if case.picture != "print"]
    ink = (
        scanned_page(data, random, ("",) if turn == 7 else _ROMAN)
        if turn in (1, 5, 7)
        else drawn_page(random)
    )
    mask = damage_to_print(ink, random, random.uniform(1, 2.4))
    return [(Case("print", "mixed", ~ink, mask), "large")]


def _without_correction(search: str) -> Recipe:
    """On a page, damage that is shallow enough to be corrected gets no solve before the search."""
    recipe = replace(fitted_recipe(search), correction=None)
    assert recipe.patches
    return replace(recipe, patches=replace(recipe.patches, shallow=1000)) if search == "large" else recipe


def lot(data: Path, seed: int) -> Lot:
    """(glimpses, 2, rows, columns): the prior as the network reads it, and the true ink."""
    found = [np.empty((0, 2, *STORED), np.uint8)]
    for case, search in _cases(data, seed):
        for solver, truth in region_solvers(case, _without_correction(search)):
            list(solver.learn())
            crop, odds = solver.crop, solver.prior.odds
            at = doubtful_spots(crop, odds, Correction().deepest, _LEAST_DOUBT)
            found.append(np.stack([glimpses(p, *at, STORED) for p in (encoded(crop, odds), truth)], 1))
    return {"views": np.concatenate(found)}


def shifted(views: np.ndarray, chosen: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Copies of the chosen stored glimpses, each a little off its spot."""
    down, across = random.integers(2 * _SHIFT + 1, size=(2, len(chosen)))
    return sliding_window_view(views, SEEN, (2, 3))[chosen, :, down, across]


def unshifted(views: np.ndarray) -> np.ndarray:
    return views[..., _SHIFT:-_SHIFT, _SHIFT:-_SHIFT]


def as_planes(codes: np.ndarray, planes: np.ndarray) -> torch.Tensor:
    """With the planes last in memory, where PyTorch's convolutions are fastest."""
    return torch.from_numpy(planes.T.copy().take(codes, axis=0)).permute(0, 3, 1, 2)
