"""What each part of `auto` contributes, on cases that `benchmarks.quality` has left in FOLDER.

python -m benchmarks.parts FOLDER/crops FOLDER/wide FOLDER/geometry
"""

import sys
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
from PIL import Image
from threadpoolctl import threadpool_limits

from benchmarks.cases import read_cases
from benchmarks.score import errors, ratios
from c1vem.engine import EmbeddedEngine
from inpaintvem.restore.excerpt import Excerpt
from inpaintvem.restore.patches.store import PatchStore
from inpaintvem.restore.patches.votes import PatchVotes
from inpaintvem.restore.prior import Prior
from inpaintvem.restore.recipe import Recipe, fitted_recipe
from inpaintvem.restore.region_crop import RegionCrop
from inpaintvem.restore.regions import find_regions
from inpaintvem.restore.stages import RegionSolver
from inpaintvem.restore.triage import triage

Fill = Callable[[RegionCrop, Recipe, PatchStore], np.ndarray]


def votes_alone(crop: RegionCrop, recipe: Recipe, store: PatchStore) -> np.ndarray:
    """The same rounds of search, from the nearest known colour, with no outlines and no solve."""
    voters = [PatchVotes(scale, recipe.patches.matching, crop, store) for scale in recipe.patches.scales]
    trust, everywhere = np.ones(crop.shape, np.float32), np.ones(len(crop.rows), bool)
    for turn in recipe.patches.rounds:
        trust.ravel()[crop.places] = turn.guess_trust * abs(crop.field)
        votes, weights = sum(voter.cast(trust, turn, everywhere) for voter in voters)
        crop.field = (votes + 1e-3 * crop.field) / (weights + 1e-3)
    return crop.field


def outlines_alone(crop: RegionCrop, recipe: Recipe, _: PatchStore) -> np.ndarray:
    return Prior(crop, recipe, None).expected


def prior_alone(crop: RegionCrop, recipe: Recipe, store: PatchStore) -> np.ndarray:
    """Outlines, votes, the correction, textures and the rule on islands, with no solve."""
    prior = Prior(crop, recipe, store)
    for turn, blend in zip(recipe.patches.rounds, recipe.blends[1:], strict=True):
        crop.field = prior.expected
        list(prior.learn(turn, blend))
    crop.field = prior.expected
    list(prior.correct(recipe.correction))
    return prior.final(recipe.equation)[0]


def uncorrected(crop: RegionCrop, recipe: Recipe, store: PatchStore) -> np.ndarray:
    """All of `auto` but the correction."""
    solver = RegionSolver(crop, replace(recipe, correction=None), store, EmbeddedEngine())
    list(solver.stages())
    return solver.field


def filled(fill: Fill, image: np.ndarray, mask: np.ndarray) -> np.ndarray:
    excerpt, recipe = Excerpt(image, mask), fitted_recipe("small")
    sorting = triage(excerpt.image, mask, recipe.reach, recipe.reach_per_depth, True)
    store, ink = PatchStore(sorting.nearest, mask, recipe.patches.copies), sorting.nearest.copy()
    for region in find_regions(sorting.undecided, sorting.depth, (0, 0), recipe):
        crop = RegionCrop(region, mask, sorting, (0, 0))
        ink[crop.rows + crop.top, crop.columns + crop.left] = fill(crop, recipe, store) > 0
    return ink ^ (excerpt.image != image)


def main() -> None:
    for cases in map(Path, sys.argv[1:]):
        whole, peer = errors(cases, cases / "auto"), errors(cases, cases / "biharmonic")
        for fill in (votes_alone, outlines_alone, prior_alone, uncorrected):
            results = cases / fill.__name__
            results.mkdir(exist_ok=True)
            with threadpool_limits(1):
                for name, truth, mask in read_cases(cases):
                    Image.fromarray(filled(fill, truth & ~mask, mask)).save(results / name)
            found = errors(cases, results)
            over_peer, over_part = (ratios(*pair)["all"].round(3) for pair in ((found, peer), (whole, found)))
            print(
                f"{cases.name}, {fill.__name__}: {over_peer} of the peer's; auto has {over_part} of it",
                flush=True,
            )


if __name__ == "__main__":
    main()
