"""Fits each round's blend, on the evidence that the rounds before it really give."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import chain, pairwise
from pathlib import Path

import numpy as np
import torch
from scipy import ndimage
from skimage.morphology import skeletonize

from c1vem.arrays import Bools, Floats
from inpaintvem.restore.blend import Blend, Evidence
from inpaintvem.restore.fitted import read_fitted
from inpaintvem.restore.outlines.constants import Outlines
from inpaintvem.restore.recipe import Equation, Recipe, fitted_recipe
from training.recipe import stored
from training.recipe.cases import Case, cases, page_cases
from training.recipe.running import region_solvers

_AROUND = ((0, 1), (1, 1), (1, 0), (1, -1), (0, -1), (-1, -1), (-1, 0), (-1, 1))
_NARROW, _WIDE = (24,), (48, 32)  # hidden layers; on whole pages their time counts
_MOST_PIXELS = 2500  # of one region
# Extra weights, for pixels whose loss breaks or joins something.
_THIN_WEIGHT, _CRITICAL_WEIGHT = 0.6, 1.5


class _Recorded(Exception):
    pass


class _Recorder(Blend):
    def log_odds(self, evidence: Evidence) -> Floats:
        raise _Recorded(evidence)


def fit_blend(recipe: Recipe, chosen: Iterable[Case], hidden: tuple[int, ...], steps: int) -> Blend:
    """The blend that follows those which `recipe` has."""
    rounds = len(recipe.patches.rounds) if recipe.patches else 0
    recorders = (_Recorder(()),) * (1 + rounds - len(recipe.blends))
    recipe = replace(recipe, blends=recipe.blends + recorders)
    random, columns = np.random.default_rng(0), []
    for case in chosen:
        for solver, truth in region_solvers(case, recipe):
            try:
                list(solver.stages())
            except _Recorded as recorded:
                evidence = recorded.args[0]
            places, textured = solver.crop.places[evidence.at], solver.crop.textured[evidence.at]
            colour = truth.take(places)
            weight = (1 + _THIN_WEIGHT * _thin(truth) + _CRITICAL_WEIGHT * _critical(truth)).take(places)
            wrong = (evidence.sources[0] > 0) != colour
            # Easy and hard pictures count nearly alike, and plain pixels are sampled more thinly.
            chance = np.where(wrong | (abs(evidence.sources[0]) < 0.95), 1, 0.2)
            chance *= np.where(textured, 0.1, 1) * min(1, _MOST_PIXELS / chance.sum())
            weight *= np.where(textured, 0.1, 1)
            weight = weight / chance / (np.count_nonzero(wrong) + 60) ** 0.7
            drawn = random.random(len(places)) < chance
            columns.append(
                np.vstack([evidence.sources, evidence.conditions, colour, weight], dtype=np.float32)[:, drawn]
            )
    table = torch.from_numpy(np.concatenate([part.T for part in columns])).contiguous()
    return _descend(table, len(evidence.sources), hidden, steps)


def _thin(truth: Bools) -> Bools:
    thin = np.zeros_like(truth)
    for colour in (truth, ~truth):
        narrow = colour & ~ndimage.binary_opening(colour, np.ones((4, 4)))
        thin |= narrow & skeletonize(colour & ndimage.maximum_filter(narrow, 7))
    return thin


def _critical(truth: Bools) -> Bools:
    """The pixels on an outline whose change of colour would change the topology, by Yokoi's number."""
    paper = [np.roll(~truth, shift, (0, 1)) for shift in _AROUND]
    branches = sum(paper[k] & ~(paper[k + 1] & paper[(k + 2) % 8]) for k in range(0, 8, 2))
    return np.asarray(branches > 1)


def _descend(table: torch.Tensor, sources: int, hidden: tuple[int, ...], steps: int) -> Blend:
    torch.manual_seed(0)
    torch.set_num_threads(1)
    inputs = table[:, :-2].clone()
    inputs[:, :sources] *= table[:, :1].sign()
    mean, spread = inputs.mean(0), inputs.std(0) + 0.05
    inputs = (inputs - mean) / spread
    layers = torch.nn.ModuleList(torch.nn.Linear(*sides) for sides in pairwise((len(mean), *hidden, sources)))
    layers[-1].bias.data.fill_(0.3)
    optimiser = torch.optim.AdamW(layers.parameters(), weight_decay=0.05, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 0.012, total_steps=steps, pct_start=0.05)
    losses = []
    for _ in range(steps):
        chosen = torch.randint(len(table), (2048,))
        rows, values = table[chosen], layers[0](inputs[chosen])
        for layer in layers[1:]:
            values = layer(values.relu())
        odds = (values**2 * rows[:, :sources]).sum(1)
        loss = torch.nn.functional.binary_cross_entropy_with_logits(odds, rows[:, -2], rows[:, -1])
        loss = loss / rows[:, -1].mean()
        optimiser.zero_grad()
        loss.backward()
        optimiser.step()
        schedule.step()
        losses.append(loss.item())
    print(f"blend of {len(table)} pixels: {np.mean(losses[-steps // 10 :]):.4f}", flush=True)
    with torch.no_grad():
        layers[0].weight /= spread
        layers[0].bias -= layers[0].weight @ mean
        return Blend(tuple(torch.column_stack([layer.weight, layer.bias]).numpy() for layer in layers))


def fit(data: Path, name: str, repeats: int) -> None:
    """All the blends of one of SEARCHES, or that of "geometry", with which the others start."""
    outlines, equation = read_fitted("outlines", Outlines), read_fitted("equation", Equation)
    if name == "geometry":
        recipe = Recipe(outlines, equation, None, ())
        stored.write_blends(name, [fit_blend(recipe, cases(data, 2, repeats), _NARROW, 200 * repeats)])
        return
    recipe = replace(fitted_recipe(name), blends=fitted_recipe("geometry").blends)
    assert recipe.patches
    for number, turn in enumerate(recipe.patches.rounds):
        count = repeats if turn is recipe.patches.rounds[-1] else repeats // 2
        chosen = cases(data, 10 + number, count)
        if name != "small":
            chosen = chain(cases(data, 10 + number, count // 2), page_cases(data, 20 + number, 10 * count))
        blend = fit_blend(recipe, chosen, _WIDE if name == "small" else _NARROW, 300 * count)
        recipe = replace(recipe, blends=(*recipe.blends, blend))
    stored.write_blends(name, recipe.blends[1:])
