"""The prior's value p at each unknown pixel of a crop: first from the outlines, then from patches too."""

from collections.abc import Iterator

import numpy as np

from c1vem.arrays import Bools, Floats, Ints
from inpaintvem.restore.blend import Blend, gather_evidence
from inpaintvem.restore.correction import corrected
from inpaintvem.restore.islands import without_islands
from inpaintvem.restore.outlines.colouring import Continuation, continue_outlines
from inpaintvem.restore.patches.store import PatchStore
from inpaintvem.restore.patches.votes import PatchVotes
from inpaintvem.restore.recipe import Correction, Equation, Recipe, Round
from inpaintvem.restore.region_crop import DEEP, RegionCrop
from inpaintvem.restore.textures.pattern import continue_textures
from inpaintvem.restore.triage import UNIT

_VOTES_IN_TEXTURE = 8  # pixels of depth
_SHARED_BLOCK = 4  # pixels
_ALIKE, _CLEAR = 0.1, 0.3  # of the colours that the outlines give


class Prior:
    def __init__(self, crop: RegionCrop, recipe: Recipe, store: PatchStore | None) -> None:
        self._crop = crop
        self._outlines = continue_outlines(
            crop.nearest, crop.damaged, crop.depths, UNIT, crop.rows, crop.columns, recipe.outlines
        )
        no_votes = np.empty((0, 2, len(crop.rows)), np.float32)
        self._weighed, self._stand_in = _stand_ins(crop, self._outlines)
        self.odds = self._blended(recipe.blends[0], None, no_votes)
        if (patches := recipe.patches) and store:
            self._voters = [PatchVotes(scale, patches.matching, crop, store) for scale in patches.scales]
            self._trust = np.where(crop.undecided, np.float32(patches.rounds[0].guess_trust), np.float32(1))

    @property
    def expected(self) -> Floats:
        """The expected colour: twice the probability of +1, less 1."""
        return np.tanh(self.odds / 2)

    def learn(self, turn: Round, blend: Blend) -> Iterator[None]:
        """Take the patches' votes into account. Yields after each scale, where a run can be cancelled."""
        crop, votes = self._crop, []
        self._trust.ravel()[crop.places] = turn.guess_trust * abs(crop.field)
        doubtful = (abs(self.odds) < turn.settled) & ~(crop.textured & (crop.depth > _VOTES_IN_TEXTURE))
        for voter in self._voters:
            votes.append(voter.cast(self._trust, turn, doubtful))
            yield
        self.odds = self._blended(blend, self.odds, np.array(votes, np.float32))

    def _blended(self, blend: Blend, odds: Floats | None, votes: Floats) -> Floats:
        evidence = gather_evidence(self._crop, self._outlines, odds, votes, self._weighed)
        return blend.log_odds(evidence)[self._stand_in]

    def correct(self, correction: Correction) -> Iterator[None]:
        """Let the fitted correction have its say. Yields now and then."""
        odds = yield from corrected(self._crop, self.odds, correction.deepest)
        self.odds = self.odds + correction.share * (odds - self.odds)

    def forget_patches(self) -> None:
        """Let go of the store, which is the largest thing in memory."""
        self._voters = []

    def final(self, equation: Equation) -> tuple[Floats, Bools]:
        """The expected colour, without ink that nothing calls for; and where textures were drawn into it."""
        crop = self._crop
        odds, textured = continue_textures(crop, self.odds)
        return without_islands(crop, np.tanh(odds / 2), textured, equation.pinhole), textured


def _stand_ins(crop: RegionCrop, outlines: Continuation) -> tuple[Ints | slice, Ints | slice]:
    """The unknown pixels whose evidence is weighed, and for every one the place of its stand-in among them.

    Deep in a hole and away from the outlines, the corner of a block stands in for the rest of it.
    """
    (deep,) = np.nonzero(crop.depth > DEEP)
    if not len(deep):
        return slice(None), slice(None)
    corner = crop.numbers[crop.rows[deep] & -_SHARED_BLOCK, crop.columns[deep] & -_SHARED_BLOCK]
    shares = (corner >= 0) & (corner != deep) & (abs(outlines.mean[deep]) > _CLEAR)
    for colour in (outlines.mean, outlines.likeliest):
        shares &= abs(colour[deep] - colour[corner]) < _ALIKE
    own = np.ones(len(crop.rows), bool)
    own[deep[shares]] = False
    stand_in = np.cumsum(own, dtype=np.int32) - 1
    stand_in[deep[shares]] = stand_in[corner[shares]]
    return np.flatnonzero(own), stand_in
