"""Fits doubt: the network's signs, its verdict from them, and the chance of a loss in a wide hole."""

import json
from pathlib import Path

import numpy as np
import torch
from scipy import optimize, special
from torch.nn import functional

from c1vem.arrays import Floats
from inpaintvem.networks import session
from inpaintvem.restore import correction
from inpaintvem.restore.doubt import JUDGED, LISTED, LISTED_HOLE, PLANES, encoded
from inpaintvem.restore.glimpses import in_batches, middles
from inpaintvem.restore.wide_holes import FEATURES
from training.fill.descent import descend, export, in_half_precision
from training.fill.examples import as_planes, shifted, unshifted
from training.fill.lots import Lot
from training.fill.models import Doubt
from training.fill.repairs import UNKNOWN, gross_errors

_BATCH, _WHOLE = 96, 40  # glimpses, and those of them that come from whole restorations
_AMOUNTS = np.array([3, 10, 25, 60])  # pixels
_SIGNS = 3 * len(_AMOUNTS) + 1
_SIGN_WEIGHTS = torch.tensor([1.0] * (_SIGNS - 1) + [8.0])  # few glimpses say whether they show a figure


def _after_correction(examples: np.ndarray, weights: Path) -> np.ndarray:
    """The correction's own examples, corrected. They are many, and differ little from a whole restoration."""
    examples = examples.copy()
    for start in range(0, len(examples), 1024):
        codes = examples[start : start + 1024, 0]
        batches = in_batches(unshifted(codes), correction.PLANES)
        change = np.concatenate([session(weights).run(None, {"planes": b})[0][:, 0] for b in batches])
        odds = correction.SUREST * correction.PLANES[2].take(codes)
        middles(odds, correction.CORRECTED)[:] += change
        damaged = codes > 1
        codes[:] = encoded(np.where(damaged, odds > 0, codes > 0), damaged, np.tanh(abs(odds[damaged]) / 2))
    return examples


def _amounts(views: np.ndarray) -> np.ndarray:
    """Whether the ink lost in the middle, the ink added, and both together reach each amount."""
    near = middles(views, JUDGED + 2)
    errors = middles(gross_errors(near[:, 0] & 1 > 0, near[:, 1] > 0), JUDGED).sum((2, 3))
    return (np.column_stack([errors, errors.sum(1)])[..., None] >= _AMOUNTS).reshape(len(views), -1)


def _logistic(features: Floats, outcomes: Floats, ridge: float, bounds: list) -> Floats:
    """The first feature is the constant, whose weight is free."""
    penalty = ridge * (np.arange(features.shape[1]) > 0)

    def loss(weights: Floats) -> tuple[float, Floats]:
        odds = features @ weights
        value = np.sum(np.logaddexp(0, odds) - outcomes * odds) + penalty @ weights**2 / 2
        return value, features.T @ (special.expit(odds) - outcomes) + penalty * weights

    return optimize.minimize(loss, np.zeros(features.shape[1]), jac=True, method="L-BFGS-B", bounds=bounds).x


def train(examples: list[np.ndarray], repairs: list[Lot], steps: int, folder: Path, target: Path) -> None:
    """`target` is the folder that holds the correction, and gets doubt's two files."""
    plenty = _after_correction(np.concatenate(examples), target / correction.WEIGHTS.name)
    views, labels, holes = (
        np.concatenate([lot[key] for lot in repairs]) for key in ("views", "labels", "holes")
    )
    torch.manual_seed(0)
    model = Doubt(_SIGNS)

    def loss(random: np.random.Generator) -> torch.Tensor:
        chosen = random.integers(len(views), size=_WHOLE)
        others = random.integers(len(plenty), size=_BATCH - _WHOLE)
        batch = np.concatenate([shifted(views, chosen, random), shifted(plenty, others, random)])
        figure = np.r_[labels[chosen, 0], np.full(len(others), UNKNOWN)]
        wanted = torch.from_numpy(np.column_stack([_amounts(batch), figure]).astype(np.float32))
        signs = in_half_precision(model.signs, as_planes(batch[:, 0], PLANES))
        return 4 * functional.binary_cross_entropy_with_logits(
            signs, wanted, (wanted != UNKNOWN) * _SIGN_WEIGHTS
        )

    def fit_verdict() -> str:
        parts = np.array_split(unshifted(views[:, 0]), len(views) // 256 + 1)
        clues = torch.cat([model.clues(as_planes(part, PLANES)) for part in parts]).numpy()
        known = (labels[:, 1] != UNKNOWN) & (labels[:, 2] > 0)  # on pages of print
        features, differs = np.column_stack([np.ones(len(clues)), clues])[known], labels[known, 1]
        # No sign of harm may lower the doubt.
        weights = _logistic(features, differs, 3, [(None, None)] + [(0, None)] * clues.shape[1])
        model.verdict.bias[:], model.verdict.weight[0] = weights[0], torch.from_numpy(weights[1:])
        listed = special.expit(features @ weights) >= LISTED
        caught = np.count_nonzero(listed & (differs > 0))
        return f"{listed.mean():.3f} of {len(listed)} spots listed, with {caught} of {differs.sum()} changes"

    descend(model, loss, steps, folder / "doubt.pt", fit_verdict)
    with torch.no_grad():  # a finished checkpoint may meet more repairs
        print(fit_verdict())
    export(model, target / "doubt.onnx")
    weights = _logistic(holes[:, :-1], holes[:, -1], 0.5, [(None, None)] + [(0, None)] * (len(FEATURES) - 1))
    listed = special.expit(holes[:, :-1] @ weights) >= LISTED_HOLE
    for name, lost in (("with a loss", True), ("without", False)):
        those = listed[holes[:, -1] == lost]
        print(f"wide holes {name}: {those.sum()} of {len(those)} listed")
    stored = json.dumps(dict(zip(FEATURES, weights.round(3).tolist(), strict=True)), indent=1)
    (target / "wide-holes.json").write_text(stored + "\n", encoding="utf-8")
