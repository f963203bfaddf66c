"""Trains the correction of the prior."""

from pathlib import Path

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from inpaintvem.restore.correction import CORRECTED, PLANES, SUREST
from inpaintvem.restore.glimpses import SEEN, middles
from training.fill.descent import descend, export, in_half_precision
from training.fill.examples import as_planes, shifted, unshifted
from training.fill.models import Correction

_BATCH = 128
_THIN_WEIGHT, _OUTLINE_WEIGHT = 1.5, 0.5  # of a pixel, beside any other
_HELD_OUT = 23  # one lot in so many
_EVEN_ODDS = int(np.flatnonzero((PLANES[1] == 1) & (PLANES[2] == 0))[0])
_MIRRORED, _NEGATIVE, _UNAIDED = 0.04, 0.02, 0.33  # shares of a batch
_Y, _X = np.indices(SEEN) - (np.array(SEEN)[:, None, None] - 1) / 2


def _shares(examples: np.ndarray) -> np.ndarray:
    """How often each is drawn, summed up. It goes by the prior's doubt alone, so the odds stay true."""
    doubt = (1 - abs(PLANES[0])).take(middles(examples[:, 0], CORRECTED)).sum((1, 2))
    shares = np.cumsum(np.clip(doubt, 10, 70), dtype=float)
    return shares / shares[-1]


def _batch(examples: np.ndarray, shares: np.ndarray, random: np.random.Generator) -> np.ndarray:
    batch = shifted(examples, np.searchsorted(shares, random.random(_BATCH)), random)
    for example, chance in zip(batch, random.random(_BATCH), strict=True):
        if chance < _MIRRORED:
            example[:] = np.flip(example, [(1,), (2,), (1, 2)][random.integers(3)])
        elif chance < _MIRRORED + _NEGATIVE:
            example[0] = np.where(example[0] > 1, 2 * _EVEN_ODDS - example[0].astype(int), 1 - example[0])
            example[1] ^= 1
        elif chance > 1 - _UNAIDED:
            # New damage with no prior at all costs nothing to make, and teaches the shapes of letters.
            (y, x), radii = random.uniform(-10, 10, 2), random.uniform(6, 13, 2)
            if random.random() < 0.5:
                radii = [(random.uniform(2.5, 6), 200), (200, random.uniform(3.5, 8))][random.random() < 0.6]
            example[0] = np.where(
                np.hypot((_Y - y) / radii[0], (_X - x) / radii[1]) < 1, _EVEN_ODDS, example[1]
            )
    return batch


def _odds(model: Correction, batch: np.ndarray) -> tuple[Tensor, Tensor, Tensor, Tensor]:
    """In the middle: the log-odds before and after, the true colour as ±1, and the damage."""
    planes = as_planes(batch[:, 0], PLANES)
    damaged, before = middles(planes[:, 1:2], CORRECTED), SUREST * middles(planes[:, 2:], CORRECTED)
    colour = torch.from_numpy(middles(batch[:, 1:], CORRECTED)) * 2.0 - 1
    return before, before + in_half_precision(model, planes), colour, damaged


def _greatest_nearby(values: Tensor) -> Tensor:
    """In 3 × 3 pixels. With the batch for channels, pooling is many times as fast."""
    as_channels = values.transpose(0, 1).contiguous(memory_format=torch.channels_last)
    return functional.max_pool2d(as_channels, 3, 1, 1).transpose(0, 1)


def _weights(colour: Tensor) -> Tensor:
    """An outline's exact place matters little. Strokes and gaps of under 3 pixels matter most: where their
    place is unsure, equal weights would leave them out.
    """
    cores = [-_greatest_nearby(-sign * colour) for sign in (1, -1)]
    is_thin = torch.where(colour > 0, *map(_greatest_nearby, cores)) < 0
    return torch.where(is_thin, _THIN_WEIGHT, torch.where(torch.maximum(*cores) > 0, 1, _OUTLINE_WEIGHT))


def _errors(odds: Tensor, colour: Tensor, damaged: Tensor) -> list[int]:
    """The wrong pixels, and those whose true colour lies nowhere within a pixel of them."""
    odds = torch.where(damaged > 0, odds, colour)
    nearby = torch.where(colour > 0, _greatest_nearby(odds), _greatest_nearby(-odds))
    return [int((odds * colour < 0).sum()), int((nearby < 0).sum())]


def train(lots: list[np.ndarray], steps: int, folder: Path, target: Path) -> None:
    held_out = unshifted(np.concatenate(lots[::_HELD_OUT])[::2])
    examples = np.concatenate([lot for number, lot in enumerate(lots) if number % _HELD_OUT] or lots)
    torch.manual_seed(0)
    model, shares = Correction(), _shares(examples)

    def loss(random: np.random.Generator) -> Tensor:
        _, odds, colour, damaged = _odds(model, _batch(examples, shares, random))
        weight = damaged * _weights(colour)
        entropy = (functional.softplus(-odds * colour) * weight).sum((1, 2, 3)) / 60
        # What is lost beyond recovery would otherwise drown out what can be learnt.
        return 2 * torch.log1p(entropy).mean()

    def report() -> str:
        wrong = np.zeros((2, 2))
        for start in range(0, len(held_out), _BATCH):
            *both, colour, damaged = _odds(model, held_out[start : start + _BATCH])
            wrong += [_errors(odds, colour, damaged) for odds in both]
        return "held out, {:.3f} of the prior's wrong pixels and {:.3f} of its gross ones".format(
            *wrong[1] / wrong[0]
        )

    descend(model, loss, steps, folder / "correction.pt", report)
    export(model, target)
