"""The networks. Their first layer takes 4 × 4 pixels at a stride, which is what makes them cheap."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from inpaintvem.restore.correction import SUREST

_WINDOWS = (6, 10, 16)  # pixels


def _layer(before: int, after: int, side: int = 3, stride: int = 1, padding: int = 1) -> nn.Sequential:
    convolution = nn.Conv2d(before, after, side, stride, padding)
    nn.init.kaiming_normal_(convolution.weight, a=1)
    return nn.Sequential(convolution, nn.ReLU(inplace=True))


class _Residual(nn.Module):
    def __init__(self, width: int) -> None:
        super().__init__()
        self.layer = _layer(width, width)

    def forward(self, features: Tensor) -> Tensor:
        return features + self.layer(features)


def _doubled(features: Tensor) -> Tensor:
    return functional.interpolate(features, scale_factor=2.0)


def _trimmed(features: Tensor, down: int, across: int) -> Tensor:
    """A slice would give its gradient another layout in memory, which makes training a third slower."""
    return functional.pad(features, (-across, -across, -down, -down))


class Correction(nn.Module):
    """From three planes of 48 × 64 pixels to what is added to the log-odds of their middle 32 × 32.

    It is a U-Net whose way up works on that middle alone.
    """

    def __init__(self) -> None:
        super().__init__()
        self.quarter = nn.Sequential(_layer(3, 32, 6, 4), _Residual(32))
        self.eighth = nn.Sequential(_layer(32, 64, stride=2), _Residual(64))
        self.sixteenth = nn.Sequential(_layer(64, 96, stride=2), _Residual(96), _Residual(96))
        self.to_eighth, self.up_eighth = nn.Conv2d(96, 64, 1), _Residual(64)
        self.to_quarter, self.up_quarter = nn.Conv2d(64, 32, 1), _layer(32, 48, padding=0)
        self.to_half, self.half_size = nn.ConvTranspose2d(48, 16, 2, 2), _layer(3, 16, 4, 2, 0)
        self.up_half, self.head = _Residual(16), nn.Conv2d(16, 8, 1)
        nn.init.zeros_(self.head.weight)
        nn.init.zeros_(self.head.bias)

    def forward(self, planes: Tensor) -> Tensor:
        quarter = self.quarter(planes)
        eighth = self.eighth(quarter)
        features = eighth + _doubled(self.to_eighth(self.sixteenth(eighth)))
        features = _doubled(self.to_quarter(self.up_eighth(_trimmed(features, 0, 1))))
        features = self.up_quarter(_trimmed(features, 1, 1) + _trimmed(quarter, 1, 3))
        features = self.to_half(features) + self.half_size(_trimmed(planes, 7, 15))
        shift, gain = functional.pixel_shuffle(self.head(self.up_half(features.relu())).float(), 2).split(
            1, 1
        )
        return 2 * shift + SUREST * torch.tanh(gain) * planes[:, 2:, 8:-8, 16:-16]


class Doubt(nn.Module):
    """From three planes of 48 × 64 pixels to the chance that their middle reads differently.

    Tesseract's verdicts are few, so the picture is first boiled down to signs that the truth alone can teach:
    how much was lost and added, and whether a figure or a capital stands there.
    """

    def __init__(self, signs: int) -> None:
        super().__init__()
        self.shapes = nn.Sequential(
            *(_layer(3, 24, 6, 4), _layer(24, 32, stride=2), _Residual(32)),
            *(_layer(32, 48, stride=2), _Residual(48), nn.Flatten(), nn.Linear(48 * 3 * 4, 48), nn.ReLU()),
        )
        self.to_signs = nn.Linear(48 + len(_WINDOWS), signs)
        self.verdict = nn.Linear(signs + len(_WINDOWS), 1)

    def forward(self, planes: Tensor) -> Tensor:
        return self.verdict(self.clues(planes)).sigmoid()[:, 0]

    def signs(self, planes: Tensor) -> Tensor:
        """Their log-odds."""
        return self.to_signs(torch.cat([self.shapes(planes), _peak_doubts(planes)], 1))

    def clues(self, planes: Tensor) -> Tensor:
        """Logarithms of the signs' chances, which level off where one is absent, and of the doubt."""
        return torch.cat([(self.signs(planes).sigmoid() + 0.003).log(), _peak_doubts(planes)], 1)


def _peak_doubts(planes: Tensor) -> Tensor:
    """For each size of window, the logarithm of the highest mean doubt in the middle."""
    doubt = functional.avg_pool2d(planes[:, 2:, 12:-12, 20:-20].contiguous(), 2)
    peaks = [functional.avg_pool2d(doubt, side // 2, 1).flatten(1).amax(1) for side in _WINDOWS]
    return (2 * torch.stack(peaks, 1) + 0.05).log()
