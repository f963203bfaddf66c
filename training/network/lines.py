"""Fits the model that tells folds, streaks and scratches from the lines that were meant."""

import math
from pathlib import Path

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor, nn
from torch.nn import functional

from inpaintvem.detect.scratches.features import measured_lines
from inpaintvem.detect.sheet import Sheet
from inpaintvem.detect.strips import near
from training.exporting import write_onnx
from training.network import damage
from training.network.drawing import Array, distance_to, noise, pick, spread, wave
from training.network.pages import Pages
from training.network.whole_pages import WRITING, whole_page

_MEMBERS, _WIDTH, _STEPS = 5, 48, 4000
_NOISE = 0.2  # on each feature in training, in its standard deviations
_HARM = 2  # what taking a line that was meant counts for, beside leaving a scratch


def _away(rng: Generator, size: int, tilt: float, bend: float) -> Array:
    """The distance from a line that runs from side to side."""
    middle = rng.uniform(0.01, 0.99) * size + tilt * (np.arange(size) - size / 2)
    return np.abs(
        np.arange(size, dtype=np.float32)[:, None] - middle - bend * wave(rng, size, spread(rng, 60, 500))
    )


def _dark_fold(rng: Generator, size: int) -> Array:
    away = _away(rng, size, rng.normal(0, spread(rng, 0.005, 0.05)), rng.uniform(0.3, 3))
    return away < spread(rng, 0.8, 3.5) * (1 + rng.uniform(0.3, 0.9) * noise(rng, size, spread(rng, 4, 25)))


def _white_fold(rng: Generator, size: int) -> Array:
    away = _away(rng, size, rng.normal(0, 0.08), pick(rng, {0: 2, rng.uniform(0, 2): 1}))
    return away < rng.uniform(1, 7) * (1 + pick(rng, {0: 1, rng.uniform(0, 0.3): 1}) * noise(rng, size, 9))


def _streak(rng: Generator, size: int) -> Array:
    """Of a feeder or a fax: exactly along the scan."""
    top, mark = rng.integers(size), np.zeros((size, size), bool)
    mark[top : top + int(spread(rng, 1, 7))] = wave(rng, size, 30) > pick(rng, {-9: 3, -1: 1})
    return mark


def _reel_scratch(rng: Generator, size: int) -> Array:
    away = _away(rng, size, rng.normal(0, spread(rng, 0.003, 0.02)), 0)
    return (away < rng.uniform(0.6, 2)) & (wave(rng, size, spread(rng, 25, 150)) > rng.uniform(-1.2, -0.2))


def _stray(rng: Generator, size: int) -> Array:
    return pick(rng, {damage.pen: 6, damage.swelling: 1.5, damage.crease: 1.5, damage.hair: 0.5})(
        rng, size, True
    )


# Each kind, whether it is ink, and how often it is drawn.
_KINDS = {(_dark_fold, True): 2.5, (_streak, True): 2, (_reel_scratch, True): 3, (_stray, True): 3}
_KINDS |= {(_white_fold, False): 3, (_streak, False): 2, (_stray, False): 3}


def examples(rng: Generator, pages: Pages, count: int) -> tuple[Tensor, ...]:
    """The features, truths and page numbers of the lines that are proposed on so many pages."""
    features, truths, numbers = [], [], []
    for number in range(count):
        size = int(rng.uniform(600, 1250))
        ink, kind, _ = whole_page(rng, pages, size)
        marks = np.zeros((2, size, size), bool)
        for _ in range(pick(rng, {0: 1, 1: 3, 2: 3, 3: 1}) if kind in WRITING else pick(rng, {0: 3, 1: 1})):
            draw, is_ink = pick(rng, _KINDS)
            is_upright = rng.random() < (0.7 if draw is _streak else 0.4)
            for _ in range(pick(rng, {1: 3, 2: 3, 3: 2, 5: 1})):
                mark = draw(rng, size).T if is_upright else draw(rng, size)
                ink[mark] = is_ink
                marks[int(is_ink)] |= mark
        if not ink.any():
            continue
        lines, measured = measured_lines(Sheet(~ink, paper_is_white=True), rng.random() < 0.72)
        is_near = [distance_to(some) < 4 for some in marks]
        is_shown = np.ones_like(ink), is_near[1] | ink
        for line, row in zip(lines, measured, strict=True):
            on_it = near(line.path, 0, ink.shape)
            # The gaps of a broken line do not count against it.
            share = is_near[line.is_ink][on_it].sum() / (is_shown[line.is_ink][on_it].sum() + 1)
            if not 0.35 < share < 0.75:
                features.append(row)
                truths.append(share > 0.5)
                numbers.append(number)
    return torch.tensor(np.array(features)), torch.tensor(truths, dtype=torch.float32), torch.tensor(numbers)


class LineNet(nn.Module):
    """A few small networks, whose logits are averaged, since they differ where examples were few."""

    def __init__(self, features: Tensor) -> None:
        super().__init__()
        self.least, self.most = features.amin(0), features.amax(0)
        self.mean, self.deviation = features.mean(0), features.std(0, correction=0) + 1e-3
        self.members = nn.ModuleList(
            nn.Sequential(
                nn.Linear(len(self.mean), _WIDTH),
                nn.ReLU(),
                nn.Linear(_WIDTH, _WIDTH),
                nn.ReLU(),
                nn.Linear(_WIDTH, 1),
            )
            for _ in range(_MEMBERS)
        )

    def logits(self, features: Tensor) -> Tensor:
        # Real pages are larger than these, and nothing is known beyond the examples' range.
        standard = (features.minimum(self.most).maximum(self.least) - self.mean) / self.deviation
        if self.training:
            standard = standard + _NOISE * torch.randn_like(standard)
        return torch.cat([member(standard) for member in self.members], 1)

    def forward(self, features: Tensor) -> Tensor:
        return self.logits(features).mean(1).sigmoid()


def _fit_net(features: Tensor, truths: Tensor, steps: int) -> LineNet:
    torch.manual_seed(0)
    model = LineNet(features)
    adam = torch.optim.AdamW(model.parameters(), weight_decay=0.1, fused=True)
    for step in range(steps):
        adam.param_groups[0]["lr"] = 6e-3 * (1 - step / steps)
        chosen = torch.randint(len(truths), (256,))
        truth = truths[chosen, None].expand(-1, _MEMBERS)
        loss = functional.binary_cross_entropy_with_logits(
            model.logits(features[chosen]), truth, _HARM - (_HARM - 1) * truth
        )
        adam.zero_grad()
        loss.backward()
        adam.step()
    return model.eval()


def _with_company(features: Tensor, chances: Tensor) -> Tensor:
    """Adds what the other lines of one page say, of those that have the same colour, origin and direction."""
    order = torch.ones_like(chances).cumsum(0)
    alike = ((features[:, None, :3] - features[:, :3]).abs().sum(2) == 0) & (order[:, None] != order)
    others = alike * chances
    return torch.cat([features, others.amax(1, keepdim=True), others.sum(1, keepdim=True)], 1)


class PageNet(nn.Module):
    """Judges each line of a page alone, and then again: a faint scratch is likelier among plain ones."""

    def __init__(self, alone: LineNet, again: LineNet) -> None:
        super().__init__()
        self.alone, self.again = alone, again

    def forward(self, features: Tensor) -> Tensor:
        return self.again(_with_company(features, self.alone(features)))


def fit(features: Tensor, truths: Tensor, numbers: Tensor, steps: int = _STEPS) -> PageNet:
    alone = _fit_net(features, truths, math.ceil(steps / 2))
    with torch.no_grad():
        pages = features.split(numbers.unique_consecutive(return_counts=True)[1].tolist())
        widened = torch.cat([_with_company(page, alone(page)) for page in pages])
    return PageNet(alone, _fit_net(widened, truths, steps)).eval()


def write(model: PageNet, target: Path) -> None:
    free = {name: {0: "count"} for name in ("features", "chances")}
    write_onnx(model, {"features": model.alone.mean.expand(2, -1)}, "chances", free, target)


def train(data: Path, target: Path, share: float = 1) -> None:
    """`share` is of the usual number of pages and steps."""
    rng = np.random.default_rng(4)
    write(
        fit(*examples(rng, Pages(data, rng), math.ceil(1800 * share) + 3), math.ceil(_STEPS * share)), target
    )
