"""The training loop, on one thread, with a checkpoint from which it resumes."""

import time
from pathlib import Path

import cv2
import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor
from torch.nn import functional

from inpaintvem.detect.layout import reduced_shape
from training.layout.examples import example
from training.layout.model import LayoutNet
from training.layout.sources import Sources
from training.muon import Muon
from training.network.drawing import pick

_BATCH = 6
_ASPECTS = {1.42: 10, 1.3: 3, 1.65: 3, 1.0: 2.5, 0.72: 2.5, 0.4: 0.7, 2.5: 0.4}
_MUON_RATE, _ADAM_RATE = 0.012, 0.003
_KEPT = (
    150  # pages of each shape, which are shown again mirrored, since drawing one costs as much as learning it
)
_SAVE_EVERY = 100


def _batch(rng: Generator, sources: Sources, kept: dict[tuple[int, int], list]) -> list[Tensor]:
    shape = reduced_shape(pick(rng, _ASPECTS))
    pages = kept.setdefault(shape, [])
    old = [pages[n] for n in rng.integers(len(pages), size=_BATCH // 2)] if len(pages) > 4 * _BATCH else []
    new = [example(rng, sources, shape) for _ in range(_BATCH - len(old))]
    pages[:] = [*pages, *new][-_KEPT:]
    mirrors = [pick(rng, {(): 3, (-1,): 3, (-2,): 1, (-1, -2): 1}) for _ in range(_BATCH)]
    return [
        torch.from_numpy(np.stack([np.flip(plane, axes) for plane, axes in zip(part, mirrors, strict=True)]))
        for part in zip(*old, *new, strict=True)
    ]


def train(data: Path, checkpoint: Path, steps: int) -> LayoutNet:
    torch.set_num_threads(1)
    cv2.setNumThreads(1)
    torch.manual_seed(0)
    torch.set_flush_denormal(True)
    model = LayoutNet().to(memory_format=torch.channels_last)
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
    sources, kept, losses = Sources(data, rng), {}, []
    for step in range(first + 1, steps + 1):
        rate = min(step / 40, 1, (1.01 - step / steps) / 0.6)
        muon.param_groups[0]["lr"], adam.param_groups[0]["lr"] = rate * _MUON_RATE, rate * _ADAM_RATE
        pixels, classes, weights = _batch(rng, sources, kept)
        logits = model(pixels.float().contiguous(memory_format=torch.channels_last))
        loss = (
            functional.cross_entropy(logits.contiguous(), classes.long(), reduction="none") * weights
        ).mean()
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
