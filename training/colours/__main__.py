"""Trains resources/colours from nothing, on drawn marks, in about ten minutes on one core."""

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor
from torch.nn import functional

from c1vem.arrays import Floats
from inpaintvem.detect.colours.balance import LUMA, Balance
from inpaintvem.detect.colours.lifting import WEIGHTS, planes_of
from training.colours.marks import draw_marked
from training.writing.drawing import SIDE, Sources
from training.writing.fitting import Crop, Example, fit

_MISREAD = 0.4  # of the range from print to paper; a pixel with such an error is for the solver too


def example(random: Generator, sources: Sources) -> Example:
    marked = draw_marked(random, sources)
    balance = Balance(marked.scan)
    paper = balance.paper_over(np.s_[0:SIDE, 0:SIDE])
    planes = planes_of(balance.apply(marked.scan, paper), balance.print_level).astype(np.float16)
    shade = (balance.apply(marked.unmarked, paper) @ LUMA).clip(0, 1)
    truth = np.array([shade, marked.hidden, marked.near], np.float16)

    def part(crop: Crop) -> tuple[Floats, Floats]:
        return planes[:, *crop], truth[:, *crop]

    return part


def loss(output: Tensor, planes: Tensor, truth: Tensor) -> Tensor:
    """Nothing is asked of the shade where the print is hidden, so the network does not learn to guess it."""
    shade, hidden, near = truth.unbind(1)
    error = (planes[:, 3] + output[:, 0] / 4 - shade).abs()
    for_solver = torch.maximum(hidden, (error.detach() > _MISREAD) * near)
    entropy = functional.binary_cross_entropy_with_logits(output[:, 1], for_solver, reduction="none")
    return ((0.15 + near) * (6 * error * (1 + 2 * error) * (1 - hidden) + entropy)).mean()


if __name__ == "__main__":
    fit(__doc__, WEIGHTS, 2, example, loss, usual_steps=9000)
