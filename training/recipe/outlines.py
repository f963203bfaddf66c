"""Fits the model of outlines, so that its mean colour is a good forecast of the truth."""

from pathlib import Path
from typing import Any

import numpy as np

from inpaintvem.restore.fitted import build
from inpaintvem.restore.outlines.colouring import continue_outlines
from inpaintvem.restore.outlines.constants import Outlines
from inpaintvem.restore.triage import UNIT, triage
from training.recipe import stored
from training.recipe.cases import WIDE, Case, cases
from training.recipe.spsa import minimise


def fit(data: Path, steps: int) -> None:
    chosen = cases(data, 1, 30, (*WIDE, *WIDE, "blots", "scribble", "rules"))
    prepared = [_prepare(case) for case in chosen]
    for step, constants in enumerate(minimise(_loss, stored.read("outlines"), prepared, steps, 0.07), 1):
        if step % 100 == 0 or step == steps:
            stored.write("outlines", constants)
            print(f"outlines {step}: {np.mean([_loss(constants, case) for case in prepared[:224]]):.4f}")


def _prepare(case: Case) -> tuple[Any, ...]:
    ink = case.truth ^ (case.truth.mean() > 0.5)
    sorting = triage(ink, case.mask, 0, 0, False)
    usual = np.count_nonzero(sorting.nearest != ink) + 20
    arguments = sorting.nearest, case.mask, sorting.depth, UNIT, *np.nonzero(case.mask)
    return arguments, ink[case.mask], usual


def _loss(constants: Any, case: tuple[Any, ...]) -> float:
    arguments, ink, usual = case
    found = continue_outlines(*arguments, build(Outlines, constants))
    errors = np.sum(((found.mean + 1) / 2 - ink) ** 2) + 0.3 * np.sum(abs((found.likeliest + 1) / 2 - ink))
    return float(np.log(errors / usual + 0.2))
