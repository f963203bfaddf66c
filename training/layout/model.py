"""Two small U-Nets: one sees the whole page, and one looks closely for holes."""

from itertools import pairwise

import torch
from torch import Tensor, nn
from torch.nn import functional

from inpaintvem.detect.layout import CLASSES

PLANES = 3
_WIDTHS = (24, 40, 64, 96)  # at a quarter of the page's size, an eighth, and so on


def _layer(before: int, after: int, size: int = 3, stride: int = 1) -> nn.Module:
    convolution = nn.Conv2d(before, after, size, stride, (size - stride + 1) // 2, bias=False)
    return nn.Sequential(convolution, nn.BatchNorm2d(after, momentum=0.03), nn.ReLU(inplace=True))


class _Context(nn.Module):
    """Tells each place of its whole row, its whole column and the whole page."""

    def __init__(self, width: int) -> None:
        super().__init__()
        self.rows = nn.Conv2d(width, width, (3, 1), padding=(1, 0))
        self.columns = nn.Conv2d(width, width, (1, 3), padding=(0, 1))
        self.page = nn.Conv2d(width, width, 1)
        self.mix = _layer(width, width)

    def forward(self, features: Tensor) -> Tensor:
        rows, columns = features.mean(3, keepdim=True), features.mean(2, keepdim=True)
        context = self.rows(rows) + self.page(rows.mean(2, keepdim=True)) + self.columns(columns)
        return features + self.mix(features + context)


class LayoutNet(nn.Module):
    """Takes the planes, whose sides are multiples of 32, and gives the classes' logits at half that size."""

    def __init__(self) -> None:
        super().__init__()
        pairs = list(pairwise(_WIDTHS))
        self.stem = _layer(PLANES, _WIDTHS[0], 6, 4)
        self.fine = _layer(_WIDTHS[0], _WIDTHS[0])
        self.place = nn.Conv2d(4, _WIDTHS[1], 1)
        self.down = nn.ModuleList(_layer(before, after, 3, 2) for before, after in pairs)
        self.across = nn.ModuleList(
            [_layer(_WIDTHS[1], _WIDTHS[1]), _Context(_WIDTHS[2]), _Context(_WIDTHS[3])]
        )
        self.bottom = _Context(_WIDTHS[3])
        self.narrow = nn.ModuleList(nn.Conv2d(after, before, 1) for before, after in pairs)
        self.up = nn.ModuleList([_layer(_WIDTHS[0], _WIDTHS[0]), _Context(_WIDTHS[1]), _Context(_WIDTHS[2])])
        self.head = nn.Conv2d(_WIDTHS[0], 4 * len(CLASSES), 1)

    def forward(self, pixels: Tensor) -> Tensor:
        features = self.stem(pixels)
        levels = [features + self.fine(features)]
        for down, across in zip(self.down, self.across, strict=True):
            features = down(levels[-1])
            levels.append(across(features + self.place(_places(features)) if len(levels) == 1 else features))
        features = self.bottom(levels.pop())
        for narrow, up in zip(self.narrow[::-1], self.up[::-1], strict=True):
            features = up(levels.pop() + functional.interpolate(narrow(features), scale_factor=2.0))
        return functional.pixel_shuffle(self.head(features), 2)


class HoleNet(nn.Module):
    """Takes the planes, whose sides are multiples of 16, and gives two logits a pixel: paper and hole."""

    def __init__(self) -> None:
        super().__init__()
        self.fine = nn.Sequential(_layer(PLANES, 32, 6, 4), _layer(32, 24))
        self.middle = nn.Sequential(_layer(24, 40, 3, 2), _layer(40, 40))
        self.coarse = nn.Sequential(_layer(40, 48, 3, 2), _layer(48, 48), _layer(48, 40))
        self.up = nn.Sequential(_layer(40, 40), _layer(40, 24, 1))
        self.head = nn.Sequential(_layer(24, 24), nn.Conv2d(24, 2 * 16, 1))
        # Holes start as rare. Otherwise it learns to call a hole whatever it does not know.
        nn.init.constant_(self.head[1].bias[16:], -5)

    def forward(self, pixels: Tensor) -> Tensor:
        fine = self.fine(pixels)
        middle = self.middle(fine)
        middle = self.up(middle + functional.interpolate(self.coarse(middle), scale_factor=2.0))
        return functional.pixel_shuffle(self.head(fine + functional.interpolate(middle, scale_factor=2.0)), 4)


def _places(features: Tensor) -> Tensor:
    """How far each place is from the page's middle, down and across, and how near it is to an edge."""
    ones = torch.ones_like(features[:1, :1], dtype=torch.float32)
    away = torch.cat(
        [((2 * ones.cumsum(axis) - 1) / ones.sum(axis, keepdim=True) - 1).abs() for axis in (2, 3)], 1
    )
    return 2 * torch.cat([away, away**8], 1)
