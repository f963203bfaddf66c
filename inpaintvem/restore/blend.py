"""Weighs what is known of each unknown pixel, to give the odds of its colour.

The sources are the last solve, the continued outlines, the patches' votes, their consensus nearby and the
colour of the paper. The log-odds are their sum, with weights that are never negative. A small perceptron sets
those weights from the pixel's depth, the number of votes and how the sources agree. It sees no picture.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from c1vem.arrays import Floats, Ints
from inpaintvem.restore.outlines.colouring import Continuation
from inpaintvem.restore.region_crop import RegionCrop

_FAINT_VOTE = 0.3  # what the last solve counts in the consensus
_CHUNK = 4096  # pixels, whose hidden layer stays in the cache


class Evidence(NamedTuple):
    """A column for each pixel."""

    sources: Floats  # these change sign with the colours; the first is their consensus
    conditions: Floats  # these do not
    at: Ints | slice  # which of the crop's unknown pixels they are


@dataclass(frozen=True, eq=False)
class Blend:
    layers: tuple[Floats, ...]  # the last column of each is a bias

    def log_odds(self, evidence: Evidence) -> Floats:
        """Of the colour +1."""
        count, pixels = evidence.sources.shape
        first, odds = self.layers[0], np.empty(pixels, np.float32)
        for start in range(0, pixels, _CHUNK):
            sources, conditions = (rows[:, start : start + _CHUNK] for rows in evidence[:2])
            values = first[:, :count] @ (sources * np.sign(sources[0]))
            values += first[:, count:-1] @ conditions + first[:, -1:]
            for layer in self.layers[1:]:
                values = layer[:, :-1] @ np.maximum(values, 0, out=values) + layer[:, -1:]
            odds[start : start + _CHUNK] = np.einsum("ij,ij,ij->j", values, values, sources)
        return odds


def gather_evidence(
    crop: RegionCrop, outlines: Continuation, odds: Floats | None, votes: Floats, at: Ints | slice
) -> Evidence:
    """Of the unknown pixels `at`. `odds` are the last blend's, if any.

    `votes` holds each scale's sum of votes and of their weights.
    """
    field = crop.field
    base = outlines.mean if odds is None else field
    consensus = (votes[:, 0].sum(0) + _FAINT_VOTE * base) / (votes[:, 1].sum(0) + _FAINT_VOTE)
    rings, consensus, votes = crop.rings(consensus, at), consensus[at], votes[..., at]
    sources = [
        consensus,
        np.arctanh(0.99 * consensus) / 2,
        *(values[at] for values in (field, outlines.likeliest, outlines.mean, crop.paper)),
        np.ones_like(consensus),  # the page's ink, which is joined where two corners touch
        *(votes[:, 0] / (votes[:, 1] + 1e-6)),
        *([] if odds is None else [np.clip(odds[at] / 4, -2, 2)]),
    ]
    conditions = [
        np.log(crop.depth[at]) / 2,
        *(values[at] for values in (crop.exposure, outlines.discord, outlines.crowding)),
        *(np.log(votes[:, 1] + 1e-3) / 4),
    ]
    for ring in rings:
        through = (ring[::2] + ring[1::2]) / 2  # along the row, the column and the two diagonals
        most, least = through.max(0), through.min(0)
        # The last is a ridge or a valley: a thin stroke or gap.
        sources += [
            through.mean(0),
            (most + least) / 2,
            consensus - np.where(most + least > 2 * consensus, most, least),
        ]
        conditions += [most - least, abs(through[2] - through[3]), abs(ring[::2] - ring[1::2]).max(0) / 2]
    return Evidence(np.array(sources, np.float32), np.array(conditions, np.float32), at)
