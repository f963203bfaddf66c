"""The training loop that the networks share, on one thread, with a checkpoint from which it resumes."""

import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn

from inpaintvem.restore.glimpses import SEEN
from training.exporting import write_onnx
from training.muon import PRECISION, Muon

_MUON_RATE, _ADAM_RATE = 0.01, 0.002
_REPORT_EVERY = 500


def descend(
    model: nn.Module,
    loss: Callable[[np.random.Generator], Tensor],
    steps: int,
    checkpoint: Path,
    report: Callable[[], str],
) -> None:
    """`loss` draws a batch and scores the model on it."""
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    model.to(memory_format=torch.channels_last)
    kernels = [p for p in model.parameters() if p.dim() == 4 and p.shape[2] > 1]
    others = [p for p in model.parameters() if p.dim() != 4 or p.shape[2] == 1]
    muon, adam = Muon(kernels), torch.optim.AdamW(others, betas=(0.9, 0.98), fused=True)
    parts, first, losses = {"model": model, "muon": muon, "adam": adam}, 0, []
    if checkpoint.exists():
        saved = torch.load(checkpoint, weights_only=True)
        first = saved["step"]
        for name, part in parts.items():
            part.load_state_dict(saved[name])
    for step in range(first + 1, steps + 1):
        rate = min(step / 50, 1, (1 - (step - 1) / steps) / 0.7)
        muon.param_groups[0]["lr"], adam.param_groups[0]["lr"] = rate * _MUON_RATE, rate * _ADAM_RATE
        model.zero_grad()
        (value := loss(np.random.default_rng([3, step]))).backward()
        nn.utils.clip_grad_norm_(model.parameters(), 1)
        muon.step()
        adam.step()
        losses.append(value.item())
        if step % _REPORT_EVERY == 0 or step == steps:
            unfinished = checkpoint.with_suffix(".part")
            torch.save({"step": step} | {name: part.state_dict() for name, part in parts.items()}, unfinished)
            unfinished.replace(checkpoint)
            with torch.no_grad():
                figures = f"loss {np.mean(losses[-_REPORT_EVERY:]):.4f}, {report()}"
            print(f"{checkpoint.stem} {step}: {figures}, {time.process_time():.0f} s", flush=True)


def in_half_precision(model: Callable[[Tensor], Tensor], planes: Tensor) -> Tensor:
    """The model's answer, worked out in 16 bits where the processor has them."""
    with torch.autocast("cpu", torch.bfloat16, torch.bfloat16 == PRECISION):
        return model(planes).float()


def export(model: nn.Module, target: Path) -> None:
    free = {name: {0: "glimpses"} for name in ("planes", "answer")}
    write_onnx(model.eval(), {"planes": torch.zeros(1, 3, *SEEN)}, "answer", free, target)
