"""From the looks' votes to the prior's value p and weight w at each unknown pixel."""

from collections.abc import Callable, Generator
from typing import NamedTuple, TypeVar

import numpy as np
from scipy import ndimage

from c1vem.arrays import Floats
from inpaintvem.restore.patches.bridges import find_bridges
from inpaintvem.restore.patches.library import Library
from inpaintvem.restore.patches.vote import Ballot
from inpaintvem.restore.recipe import Recipe, Round
from inpaintvem.restore.window import Window

Report = TypeVar("Report")

_FAINT_VOTE = 0.3


class Prior(NamedTuple):
    value: Floats
    weight: Floats


class Electorate:
    def __init__(self, window: Window, recipe: Recipe, library: Library) -> None:
        self._window, self._recipe = window, recipe
        self._ballots = [Ballot(look, recipe.matching, window, library) for look in recipe.looks]
        self._trust = np.where(window.band(2), np.float32(1), np.float32(recipe.matching.far_trust))
        self._trust[window.undecided] = recipe.rounds[0].guess_trust
        surroundings = ndimage.uniform_filter(window.value[::3, ::3], 16)
        self._common_colour = np.clip(3 * surroundings[window.rows // 3, window.columns // 3], -1, 1)

    def poll(self, turn: Round, report: Callable[[], Report]) -> Generator[Report, None, Prior]:
        """Reports after each look, so that a run can be cancelled there."""
        window, recipe = self._window, self._recipe
        self._trust[window.rows, window.columns] = turn.guess_trust * abs(window.field)
        totals = np.zeros((2, len(window.rows)))
        for ballot in self._ballots:
            totals += ballot.cast(self._trust, turn)
            yield report()
        votes, voters = totals
        mean = votes / (voters + 1e-30)
        doubt = 1 - mean**2
        weight = turn.weight * voters**recipe.voters_power
        weight *= 1 - (1 - recipe.discord) * doubt
        value = mean - turn.rare_bias * self._common_colour * doubt
        if turn.shortfall:
            # Where the votes are faint, the solve will keep to the present field.
            expected = (weight * value + _FAINT_VOTE * window.field) / (weight + _FAINT_VOTE)
            bridges = find_bridges(window, expected, turn.shortfall)
            value[bridges], weight[bridges] = (
                1,
                np.maximum(weight[bridges], _FAINT_VOTE) * recipe.bridge_weight,
            )
        return Prior(value, weight)
