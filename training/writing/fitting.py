"""A small U-Net, and the command that fits it to drawn examples."""

import argparse
import time
from collections.abc import Callable
from pathlib import Path

import cv2
import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor, nn
from torch.nn import functional

from c1vem.arrays import Floats
from inpaintvem.tones.small_network import Crop
from training.exporting import write_onnx
from training.writing.drawing import SIDE, Sources

Example = Callable[[Crop], tuple[Floats, Floats]]  # a part's five planes, and its truth
Loss = Callable[[Tensor, Tensor, Tensor], Tensor]  # of the output, the planes and the truth

_CROP, _BATCH = 80, 16
_RATE = 0.006
_KEPT = 600  # examples; the batches are cut from the latest


def _layer(before: int, after: int, stride: int = 1, dilation: int = 1, side: int = 3) -> nn.Sequential:
    convolution = nn.Conv2d(before, after, side, stride, dilation, dilation, bias=False)
    return nn.Sequential(convolution, nn.BatchNorm2d(after), nn.ReLU(inplace=True))


class SmallNet(nn.Module):
    """Sides are multiples of 8. No layer works at full size."""

    def __init__(self, outputs: int) -> None:
        super().__init__()
        self.down = nn.ModuleList(
            [
                nn.Sequential(_layer(5, 16, 2, side=4), _layer(16, 16)),
                nn.Sequential(_layer(16, 24, 2), _layer(24, 24)),
                nn.Sequential(_layer(24, 32, 2), _layer(32, 32), _layer(32, 32, dilation=2)),
            ]
        )
        self.narrow = nn.ModuleList([nn.Conv2d(32, 24, 1), nn.Conv2d(24, 16, 1)])
        self.up = nn.ModuleList([_layer(24, 24), _layer(16, 16)])
        self.head = nn.Sequential(nn.Conv2d(16, 4 * outputs, 1), nn.PixelShuffle(2))

    def forward(self, features: Tensor) -> Tensor:
        levels = []
        for down in self.down:
            levels.append(features := down(features))
        for narrow, up, finer in zip(self.narrow, self.up, levels[-2::-1], strict=True):
            features = up(finer + functional.interpolate(narrow(features), scale_factor=2.0))
        return self.head(features)


def fit(
    description: str | None,
    weights: Path,
    outputs: int,
    draw: Callable[[Generator, Sources], Example],
    loss: Loss,
    usual_steps: int = 5000,
) -> None:
    """Reads the command line, trains from nothing, and writes the weights."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("data", nargs="?", type=Path, default=Path("../shared/data/train"))
    parser.add_argument("--steps", type=int, default=usual_steps)
    parser.add_argument("--output", type=Path, default=weights)
    arguments = parser.parse_args()
    torch.set_num_threads(1)
    cv2.setNumThreads(1)
    torch.manual_seed(0)
    random, sources, steps = np.random.default_rng(0), Sources(arguments.data), arguments.steps
    model = SmallNet(outputs).to(memory_format=torch.channels_last)
    optimiser = torch.optim.AdamW(model.parameters(), weight_decay=0.02, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, _RATE, steps + 1, pct_start=0.1)
    examples: list[Example] = []
    total = 0.0
    for step in range(1, steps + 1):
        examples += [draw(random, sources) for _ in range(min(steps, 100) if step == 1 else step % 2)]
        del examples[:-_KEPT]
        parts = []
        for index in random.integers(len(examples), size=_BATCH):
            top, left = random.integers(SIDE - _CROP + 1, size=2)
            parts.append(examples[index](np.s_[top : top + _CROP, left : left + _CROP]))
        planes, truth = (torch.from_numpy(np.array(each, np.float32)) for each in zip(*parts, strict=True))
        error = loss(model(planes.contiguous(memory_format=torch.channels_last)), planes, truth)
        optimiser.zero_grad()
        error.backward()
        nn.utils.clip_grad_norm_(model.parameters(), 1)
        optimiser.step()
        schedule.step()
        total += error.item()
        if step % 250 == 0:
            print(f"step {step}: loss {total / 250:.4f} after {time.process_time():.0f} s", flush=True)
            total = 0.0
    free = {name: {2: "height", 3: "width"} for name in ("planes", "logits")}
    write_onnx(model.eval(), {"planes": torch.zeros(1, 5, 64, 64)}, "logits", free, arguments.output)
