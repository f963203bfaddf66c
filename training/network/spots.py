"""Trains the network that tells dust, pinholes and blots from the small marks that were meant."""

from pathlib import Path

import cv2
import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor, nn
from torch.nn import functional

from inpaintvem.detect.network import scale_of
from inpaintvem.detect.sheet import Sheet
from inpaintvem.detect.specks.spots import SIDE, Viewer, propose_spots
from training.exporting import write_onnx
from training.muon import PRECISION
from training.network.drawing import Array, blank, distance_to, fill, oval, pick, roughen, spread, stroke
from training.network.pages import Pages
from training.network.whole_pages import WRITING, whole_page

_PAGE, _BATCH, _FACTS = 640, 128, 8
_MOST = {"dust": 40, "pinhole": 5, "blot": 20}  # from one page, of the damaged and of the sound
_LINED = 0.3  # of the pages of writing, which get a blot on a lone line
_HARM = 2  # what taking a mark that was meant counts for, beside leaving dirt


def _tower(planes: int) -> nn.Sequential:
    layers: list[nn.Module] = []
    for before, after, side in ((planes, 16, 4), (16, 24, 3), (24, 32, 3)):
        layers += [nn.Conv2d(before, after, side, 2, 1, bias=False), nn.BatchNorm2d(after), nn.ReLU()]
    return nn.Sequential(*layers, nn.Flatten(), nn.Linear(32 * (SIDE // 8) ** 2, 48), nn.ReLU())


class SpotNet(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.towers = nn.ModuleList(_tower(planes) for planes in (2, 1, 1))
        self.facts = nn.Sequential(nn.Linear(_FACTS, 32), nn.ReLU())
        self.head = nn.Sequential(nn.Linear(3 * 48 + 32, 96), nn.ReLU(), nn.Linear(96, 1))

    def logits(self, views: Tensor, facts: Tensor) -> Tensor:
        # The root brings out a small dot in the wide views.
        seen = [
            tower(part.contiguous(memory_format=torch.channels_last) if self.training else part)
            for tower, part in zip(self.towers, views.sqrt().split([2, 1, 1], 1), strict=True)
        ]
        return self.head(torch.cat([*seen, self.facts(facts)], 1))[:, 0]

    def forward(self, views: Tensor, facts: Tensor) -> Tensor:
        return self.logits(views, facts).sigmoid()


def _ovals(rng: Generator, centres: Array, least: float, most: float) -> Array:
    canvas, lobes = blank(_PAGE), pick(rng, {0: 1, rng.uniform(0.1, 0.7): 1.5})
    for centre in centres:
        fill(canvas, oval(rng, centre, spread(rng, least, most) * rng.uniform(0.72, 1.28, 2), lobes))
    return canvas > 160 if rng.random() < 0.4 else roughen(rng, canvas, rng.uniform(0, 0.2))


def _dirt(rng: Generator, ink: Array, figure: Array, scale: float) -> Array:
    def anywhere(most: float) -> Array:
        return rng.uniform(0, _PAGE, (int(spread(rng, 1, most)), 2))

    dirt = np.zeros_like(ink)
    if rng.random() < 0.75:
        dirt |= _ovals(rng, anywhere(90), 0.5 * scale, rng.uniform(1.5, 6) * scale)
    for _ in range(pick(rng, {0: 5, 1: 4, 2: 1})):
        salt = rng.random(ink.shape, np.float32) < spread(rng, 5e-6, 2e-3)
        sides = [pick(rng, {1: 4, 2: 4, 3: 1}) for _ in range(2)]
        tip = cv2.getStructuringElement(pick(rng, {cv2.MORPH_RECT: 2, cv2.MORPH_CROSS: 1}), sides)
        dirt |= cv2.dilate(salt.view(np.uint8), tip) > 0
    if rng.random() < 0.55:
        written = np.argwhere(ink[::3, ::3])[:, ::-1] * 3
        centres = anywhere(6)
        if len(written):
            centres = np.vstack(
                [centres, rng.choice(written, rng.integers(12)) + rng.normal(0, 5 * scale, 2)]
            )
        # In a figure, a solid spot is most likely meant.
        dirt |= _ovals(
            rng,
            centres[~figure[tuple(centres.astype(int).clip(0, _PAGE - 1).T[::-1])]],
            5 * scale,
            pick(rng, {14: 3, 30: 1}) * scale,
        )
    return dirt


def _blotted_line(rng: Generator, ink: Array, scale: float) -> tuple[Array, Array]:
    """A dash or a line to write on, clear of the writing, and a blot on it. It is no chart's curve."""
    free = np.argwhere(distance_to(ink)[::8, ::8] > 25 * scale)[:, ::-1] * 8.0
    centre = rng.choice(free) if len(free) else np.zeros(2)
    ends = centre + np.outer([-spread(rng, 15, 120), spread(rng, 15, 120)], [scale, rng.normal(0, 0.02)])
    line = stroke(blank(_PAGE), ends, rng.uniform(2, 4) * scale) > 127
    return line, _ovals(rng, centre[None] + rng.normal(0, 2, 2), 7 * scale, 14 * scale)


def examples(rng: Generator, pages: Pages, count: int) -> tuple[Tensor, ...]:
    """The views, facts and truths of the spots that are proposed on so many pages."""
    views, facts, truths = [], [], []
    for _ in range(count):
        truth, kind, figure = whole_page(rng, pages, _PAGE)
        sound = Sheet(~truth, paper_is_white=True)
        scale = scale_of(sound)
        dirt = _dirt(rng, truth, figure, scale) & (kind in WRITING or rng.random() < 0.4)
        if kind in WRITING and not figure.any() and rng.random() < _LINED:
            line, blot = _blotted_line(rng, truth, scale)
            truth, dirt = truth | line, dirt | blot
        pinholes = np.zeros_like(truth)
        if (
            len(solid := np.argwhere(cv2.erode(truth.view(np.uint8), np.ones((15, 15), np.uint8))[::4, ::4]))
            > 9
        ):
            centres = 4 * rng.choice(solid, rng.integers(8))[:, ::-1]
            pinholes = _ovals(rng, centres, 0.7, 3.5 * scale) & truth
        sheet = Sheet(~(truth & ~pinholes | dirt), paper_is_white=True)
        viewer = Viewer(sheet)
        for spots in propose_spots(sheet):
            marks, numbers = spots.marks, spots.numbers
            share = marks.overlap(pinholes if spots.kind == "pinhole" else dirt) / np.maximum(marks.areas, 1)
            is_sound, is_dirt = share < 0.1, share > 0.6
            if spots.kind == "dust":
                distance = distance_to(sound.marks.page(sound.marks.sizes > 12 * scale))
                reach = 45 if kind == "handwriting" else 16  # a hand sets its dots down far from the letter
                is_dot = marks.areas > max(0.45 * sound.pen**2, 4 * scale**2)
                may_belong = marks.overlap(distance < 2.5 * scale) > 0
                may_belong |= is_dot & (marks.overlap(distance < reach * scale) > 0)
                # A real page has far less dirt that looks like a part of its writing than is drawn here.
                is_dirt &= ~may_belong | (rng.random(marks.count) < 0.25)
                # Real scans have dirt of their own, so nothing is learnt from their lone or tiniest marks.
                if kind in ("print", "handwriting"):
                    is_sound &= may_belong
                elif kind in ("drawings", "music"):
                    is_sound &= is_dot | (marks.overlap(distance < 6 * scale) > 0)
                is_sound &= is_dot | (rng.random(marks.count) < 0.35)  # less is lost with a crumb
            for is_damage, known in enumerate((is_sound, is_dirt)):
                chosen = rng.permutation(numbers[known[numbers]])[: _MOST[spots.kind]]
                inputs = viewer.inputs(spots, chosen)
                views.append(np.rint(255 * inputs["views"]).astype(np.uint8))
                facts.append(inputs["facts"])
                truths.append(np.full(len(chosen), is_damage, np.float32))
    return tuple(torch.from_numpy(np.concatenate(part)) for part in (views, facts, truths))


def fit(views: Tensor, facts: Tensor, truths: Tensor, epochs: int) -> SpotNet:
    torch.manual_seed(0)
    model = SpotNet().to(memory_format=torch.channels_last)
    adam = torch.optim.AdamW(model.parameters(), weight_decay=0.05, fused=True)
    # After the first pass the easy examples are seldom drawn, and then count for more.
    rates = torch.ones(len(truths))
    for epoch in range(epochs):
        drawn = (torch.rand(len(truths)) < rates).nonzero()[:, 0]
        batches, total = drawn[torch.randperm(len(drawn))].tensor_split(len(drawn) // _BATCH + 1), 0.0
        for number, chosen in enumerate(batches):
            done = (epoch + number / len(batches)) / epochs
            adam.param_groups[0]["lr"] = 4e-3 * min(0.05 + 25 * done, 1 - done)
            seen = views[chosen] / 255
            if torch.rand(()) < 0.25:  # as in a script that runs from right to left
                seen = seen.flip(3).roll(1, 3)
            with torch.autocast("cpu", torch.bfloat16, enabled=torch.bfloat16 == PRECISION):
                logits = model.logits(seen, facts[chosen]).float()
            truth = truths[chosen]
            weights = (_HARM - (_HARM - 1) * truth) / rates[chosen]
            loss = functional.binary_cross_entropy_with_logits(logits, truth, weights)
            rates[chosen] = (8 * (logits.detach().sigmoid() - truth).abs()).clamp(0.2, 1)
            adam.zero_grad()
            loss.backward()
            adam.step()
            total += loss.item() * len(chosen)
        print(f"spots: pass {epoch + 1}, {len(drawn)} examples, loss {total / len(truths):.4f}", flush=True)
    return model.eval()


def write(model: SpotNet, target: Path) -> None:
    inputs = {"views": torch.zeros(2, 4, SIDE, SIDE), "facts": torch.zeros(2, _FACTS)}
    write_onnx(model, inputs, "chances", {name: {0: "count"} for name in (*inputs, "chances")}, target)


def train(data: Path, target: Path, share: float = 1) -> None:
    """`share` is of the usual number of pages."""
    rng = np.random.default_rng(3)
    write(fit(*examples(rng, Pages(data, rng), max(2, round(3000 * share))), epochs=8), target)
