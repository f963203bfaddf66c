"""Trains resources/writing from nothing, on drawn sheets, in about eight minutes on one core."""

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor
from torch.nn import functional

from inpaintvem.tones.writing import WEIGHTS, View
from training.writing.drawing import Sources
from training.writing.fitting import Example, fit
from training.writing.sheets import draw_sheet

_LOST_WRITING = 2.5  # the cost of a pixel of writing that is wiped, over that of dirt that stays


def example(random: Generator, sources: Sources) -> Example:
    scan, front = draw_sheet(random, sources)
    view = View.of(scan, np.zeros(front.shape, bool))
    return lambda crop: (view.planes(crop), front[crop].astype(np.float32))


def loss(logits: Tensor, planes: Tensor, front: Tensor) -> Tensor:
    return functional.binary_cross_entropy_with_logits(
        logits[:, 0], front, pos_weight=torch.tensor(_LOST_WRITING)
    )


if __name__ == "__main__":
    fit(__doc__, WEIGHTS, 1, example, loss)
