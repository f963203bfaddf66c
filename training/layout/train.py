"""The training loop, on one thread, with a checkpoint from which it resumes."""

import time
from collections.abc import Callable, Iterator
from pathlib import Path

import cv2
import numpy as np
import torch
from numpy.random import Generator
from torch import nn
from torch.nn import functional

from inpaintvem.detect.layout import reduced_shape
from training.layout.examples import example
from training.layout.patches import patch
from training.layout.sources import Sources
from training.muon import PRECISION, Muon
from training.network.drawing import Array, pick

Batches = Iterator[list[tuple[Array, ...]]]  # of planes, classes and weights

_BATCH, _PATCHES = 6, 24
_ASPECTS = {1.42: 10, 1.3: 3, 1.65: 3, 1.0: 2.5, 0.72: 2.5, 0.4: 0.7, 2.5: 0.4}
_MUON_RATE, _ADAM_RATE = 0.012, 0.003
# Pages of each shape, which are shown again mirrored, since drawing one costs half as much as learning it.
_KEPT = 150
_NORMALISED = 0.3  # the share of the steps in which each batch is normalised by itself
_SAVE_EVERY = 100


def pages(rng: Generator, sources: Sources) -> Batches:
    kept: dict[tuple[int, int], list] = {}
    while True:
        shape = reduced_shape(pick(rng, _ASPECTS))
        drawn = kept.setdefault(shape, [])
        old = (
            [drawn[n] for n in rng.integers(len(drawn), size=_BATCH // 2)] if len(drawn) > 4 * _BATCH else []
        )
        new = [example(rng, sources, shape) for _ in range(_BATCH - len(old))]
        drawn[:] = [*drawn, *new][-_KEPT:]
        yield old + new


def patches(rng: Generator, sources: Sources) -> Batches:
    canvases, drawn = [], []
    while True:
        new = [patch(rng, sources, canvases) for _ in range(_PATCHES // 2)]
        drawn = [*drawn, *new][-_PATCHES * _KEPT :]
        batch = new + [drawn[n] for n in rng.integers(len(drawn), size=len(new))]
        # As one mosaic, since the network would otherwise lean on the padding round so small a picture.
        yield [tuple(np.block([list(part[n::4]) for n in range(4)]) for part in zip(*batch, strict=True))]


def _mirrored(rng: Generator, batch: list[tuple[Array, ...]]) -> list[torch.Tensor]:
    mirrors = [pick(rng, {(): 3, (-1,): 3, (-2,): 1, (-1, -2): 1}) for _ in batch]
    return [
        torch.from_numpy(np.stack([np.flip(plane, axes) for plane, axes in zip(part, mirrors, strict=True)]))
        for part in zip(*batch, strict=True)
    ]


def train(
    model: nn.Module, draw: Callable[[Generator, Sources], Batches], data: Path, checkpoint: Path, steps: int
) -> nn.Module:
    torch.set_num_threads(1)
    cv2.setNumThreads(1)
    torch.set_flush_denormal(True)
    model = model.to(memory_format=torch.channels_last)
    muon = Muon([p for p in model.parameters() if p.shape[2:] == (3, 3)])
    adam = torch.optim.AdamW(
        [p for p in model.parameters() if p.shape[2:] != (3, 3)], betas=(0.9, 0.98), fused=True
    )
    parts, first = {"model": model, "muon": muon, "adam": adam}, 0
    if checkpoint.exists():
        saved = torch.load(checkpoint, weights_only=True)
        first = saved["step"]
        for name, part in parts.items():
            part.load_state_dict(saved[name])
    if first >= steps:
        return model.eval()
    rng = np.random.default_rng(first)
    batches, losses = draw(rng, Sources(data, rng)), []
    for step in range(first + 1, steps + 1):
        rate = min(step / 40, 1, (1.01 - step / steps) / 0.85)
        # Six unlike pages give noisy statistics, on which the network would come to lean.
        model.train(step <= _NORMALISED * steps)
        muon.param_groups[0]["lr"], adam.param_groups[0]["lr"] = rate * _MUON_RATE, rate * _ADAM_RATE
        pixels, classes, weights = _mirrored(rng, next(batches))
        with torch.autocast("cpu", enabled=torch.bfloat16 == PRECISION):
            logits = model(pixels.float().contiguous(memory_format=torch.channels_last))
        errors = functional.cross_entropy(logits.float().contiguous(), classes.long(), reduction="none")
        loss = (errors * weights).mean()
        model.zero_grad()
        loss.backward()
        torch.nn.utils.clip_grad_norm_(model.parameters(), 0.5)
        muon.step()
        adam.step()
        losses.append(loss.item())
        if step % _SAVE_EVERY == 0 or step == steps:
            partial = checkpoint.with_suffix(".part")
            torch.save({"step": step, **{name: part.state_dict() for name, part in parts.items()}}, partial)
            partial.replace(checkpoint)
            print(
                f"step {step}: loss {np.mean(losses[-_SAVE_EVERY:]):.4f}, {time.process_time():.0f} s",
                flush=True,
            )
    return model.eval()
