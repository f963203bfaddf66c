"""The training loop, on one thread, with a checkpoint from which it resumes."""

import copy
import time
from pathlib import Path

import cv2
import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from training.muon import PRECISION, Muon
from training.network.examples import example
from training.network.model import DamageNet
from training.network.pages import Pages

# (side, count). Small tiles give variety; in large ones the middle is far from any edge, as on a page.
_BATCHES = ((96, 18), (128, 10), (96, 18), (128, 10), (192, 5))
_MUON_RATE, _ADAM_RATE = 0.008, 0.002
_REPORT_EVERY = 200
# A batch of a few unlike tiles has noisy statistics, so they are fixed once they have settled.
_NORMALISED_STEPS = 5000
_FINE_TUNING = 0.2  # of the rates above, when the start is a trained network


def _batch(pages: Pages, step: int) -> Tensor:
    rng = np.random.default_rng([1, step])
    side, count = _BATCHES[step % len(_BATCHES)]
    planes = np.array([example(rng, pages, side) for _ in range(count)])
    # Folds 2 × 2 pixels into channels, moving two at a time.
    pairs = planes.view(np.uint16).reshape(count, 4, side // 2, 2, side // 2)
    folded = np.stack([pairs[:, plane, :, row] for plane in range(4) for row in range(2)], -1)
    return torch.from_numpy(folded.view(np.uint8)).float().permute(0, 3, 1, 2)


def _losses(model: DamageNet, batch: Tensor) -> Tensor:
    """The cross-entropy under brushes, and away from them."""
    with torch.autocast("cpu", torch.bfloat16, enabled=torch.bfloat16 == PRECISION):
        logits = model.folded(batch[:, :8].contiguous(memory_format=torch.channels_last))
    entropy = functional.binary_cross_entropy_with_logits(logits, batch[:, 8:], reduction="none")
    # Where lost ink runs over paper nothing shows, so "is damaged" counts for less there.
    entropy = entropy[:, 4:] + entropy[:, :4] * (0.25 + 0.5 * torch.maximum(batch[:, :4], batch[:, 12:]))
    # A small flaw matters as much as a large one, so tiles with much damage count for less a pixel.
    weight = (0.03 / (0.015 + batch[:, 12:].mean((1, 2, 3)))).sqrt()
    under = (entropy * batch[:, 4:8]).mean((1, 2, 3))
    return (torch.stack([under, 0.7 * (entropy.mean((1, 2, 3)) - under)]) * weight).mean(1)


def load(checkpoint: Path) -> DamageNet:
    model = DamageNet()
    model.load_state_dict(torch.load(checkpoint, weights_only=True)["average"])
    return model.eval()


def train(data: Path, checkpoint: Path, steps: int, minutes: float | None, start: DamageNet | None) -> None:
    """Trains until step `steps`, or else paces the rest of the schedule to take so much processor time.

    It goes on from the checkpoint if there is one, or else from `start`, or else from random weights.
    """
    started = time.process_time()
    torch.set_num_threads(1)
    cv2.setNumThreads(1)
    torch.manual_seed(0)
    torch.set_flush_denormal(True)
    model = (start or DamageNet()).to(memory_format=torch.channels_last)
    kernels = [p for p in model.parameters() if p.shape[2:] == (3, 3)]
    others = [p for p in model.parameters() if p.shape[2:] != (3, 3)]
    muon, adam = Muon(kernels), torch.optim.AdamW(others, betas=(0.9, 0.98), weight_decay=0.01, fused=True)
    average = copy.deepcopy(model).requires_grad_(False)  # of the last few hundred steps; this is what ships
    parts = {"model": model, "average": average, "muon": muon, "adam": adam}
    step, done, tuning = 0, 0.0, start is not None
    if checkpoint.exists():
        saved = torch.load(checkpoint, weights_only=True)
        step, done, tuning = saved["step"], saved["done"], saved["tuning"]
        for name, part in parts.items():
            part.load_state_dict(saved[name])
    if done >= 1:
        return
    pages = Pages(data, np.random.default_rng([0, step]))
    resumed_at, total, drawing = done, torch.zeros(2), 0.0
    while done < 1:
        rate = min((step + 1) / 100, 1, (1 - done) / 0.8) * (_FINE_TUNING if tuning else 1)
        muon.param_groups[0]["lr"], adam.param_groups[0]["lr"] = rate * _MUON_RATE, rate * _ADAM_RATE
        drawing -= time.process_time()
        batch = _batch(pages, step)
        drawing += time.process_time()
        model.train(not tuning and step < _NORMALISED_STEPS)
        losses = _losses(model, batch)
        model.zero_grad()
        losses.sum().backward()
        torch.nn.utils.clip_grad_norm_(model.parameters(), 0.25)
        muon.step()
        adam.step()
        if step % 5 == 0:
            for mean, now in zip(average.state_dict().values(), model.state_dict().values(), strict=True):
                if mean.is_floating_point():
                    mean.lerp_(now, 0.02)
        step, total = step + 1, total + losses.detach()
        if minutes is None:
            done = step / steps
        else:
            done = resumed_at + (1 - resumed_at) * (time.process_time() - started) / (60 * minutes)
        if step % _REPORT_EVERY == 0 or done >= 1:
            partial = checkpoint.with_suffix(".part")
            states = {name: part.state_dict() for name, part in parts.items()}
            torch.save({"step": step, "done": done, "tuning": tuning, **states}, partial)
            partial.replace(checkpoint)
            under, away = (total / ((step - 1) % _REPORT_EVERY + 1)).tolist()
            print(
                f"{time.strftime('%X')} step {step} ({done:.0%}): loss {under:.4f} under brushes, {away:.4f}"
                f" elsewhere; {time.process_time():.0f} s of processor time, {drawing:.0f} s of it drawing",
                flush=True,
            )
            total.zero_()
