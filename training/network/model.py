"""A small U-Net that looks at the ink and the brush."""

import torch
from torch import Tensor, nn
from torch.nn import functional

WIDTHS = (32, 48, 64, 96)
_DILATIONS = ((1,), (1,), (1, 1), (1, 2, 1))


def _layer(before: int, after: int, stride: int = 1, dilation: int = 1) -> nn.Module:
    convolution = nn.Conv2d(before, after, 3, stride, dilation, dilation, bias=False)
    return nn.Sequential(convolution, nn.BatchNorm2d(after, momentum=0.02), nn.ReLU(inplace=True))


class _Residual(nn.Module):
    def __init__(self, width: int, dilation: int = 1) -> None:
        super().__init__()
        self.layer = _layer(width, width, 1, dilation)

    def forward(self, features: Tensor) -> Tensor:
        return features + self.layer(features)


class DamageNet(nn.Module):
    """Takes (ink, painted) and gives the logits of (is damaged, has the wrong colour).

    Sides are multiples of 16. Each 2 × 2 pixels are folded into channels, so no layer works at full size.
    """

    def __init__(self) -> None:
        super().__init__()
        self.down = nn.ModuleList(
            nn.Sequential(_layer(before, width, 2 if level else 1), *(_Residual(width, d) for d in dilations))
            for level, (before, width, dilations) in enumerate(zip((8, *WIDTHS), WIDTHS, _DILATIONS))  # noqa: B905
        )
        self.narrow = nn.ModuleList(nn.Conv2d(WIDTHS[i + 1], WIDTHS[i], 1) for i in range(3))
        self.up = nn.ModuleList(_Residual(width) for width in WIDTHS[:3])
        self.head = nn.Conv2d(WIDTHS[0], 16, 1)
        nn.init.constant_(self.head.bias, -3)

    def folded(self, folded: Tensor) -> Tensor:
        """The same, with what comes in and goes out folded."""
        levels = [folded]
        for block in self.down:
            levels.append(block(levels[-1]))
        features = levels.pop()
        for level in (2, 1, 0):
            coarse = functional.interpolate(self.narrow[level](features), scale_factor=2.0)
            features = self.up[level](levels.pop() + coarse)
        # Added ink and lost ink have outputs of their own, and the pixel's colour chooses between them.
        added, lost = self.head(features).float().split(8, 1)
        return lost + torch.cat([folded[:, :4]] * 2, 1) * (added - lost)

    def forward(self, pixels: Tensor) -> Tensor:
        return functional.pixel_shuffle(self.folded(functional.pixel_unshuffle(pixels, 2)), 2)
