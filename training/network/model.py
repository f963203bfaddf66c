"""A small U-Net that looks at the ink and the brush."""

import torch
from torch import Tensor, nn
from torch.nn import functional

WIDTHS = (32, 48, 64, 96)
_DILATIONS = ((1,), (1,), (1, 1), (1, 2, 1))
# About the length that training gives a kernel. Muon's steps have a fixed size, so it sets their effect.
_KERNEL_LENGTH = 2


class _Layer(nn.Sequential):
    def __init__(self, before: int, after: int, stride: int = 1, dilation: int = 1) -> None:
        convolution = nn.Conv2d(before, after, 3, stride, dilation, dilation, bias=False)
        super().__init__(convolution, nn.BatchNorm2d(after, momentum=0.02), nn.ReLU(inplace=True))

    def forward(self, features: Tensor) -> Tensor:
        if self.training:
            return super().forward(features)
        # With its statistics fixed, the normalisation folds into the kernel and costs nothing.
        convolution, norm, _ = self
        gain = norm.weight * (norm.running_var + norm.eps).rsqrt()
        kernel, bias = convolution.weight * gain[:, None, None, None], norm.bias - gain * norm.running_mean
        spacing = convolution.stride, convolution.padding, convolution.dilation
        return functional.conv2d(features, kernel, bias, *spacing).relu_()

    @torch.no_grad()
    def unfold(self, kernel: Tensor, bias: Tensor) -> None:
        """Takes a kernel and a bias into which the normalisation was folded."""
        convolution, norm, _ = self
        gain = (kernel.flatten(1).norm(dim=1) / _KERNEL_LENGTH).clamp(1e-4, 100)
        convolution.weight.copy_(kernel / gain[:, None, None, None])
        norm.running_var.copy_(gain**-2 - norm.eps)
        norm.running_mean.zero_()
        norm.weight.fill_(1)
        norm.bias.copy_(bias)


class _Residual(nn.Module):
    def __init__(self, width: int, dilation: int = 1) -> None:
        super().__init__()
        self.layer = _Layer(width, width, 1, dilation)

    def forward(self, features: Tensor) -> Tensor:
        return features + self.layer(features)


class DamageNet(nn.Module):
    """Takes (ink, painted) and gives the logits of (is damaged, has the wrong colour).

    Sides are multiples of 16. Each 2 × 2 pixels are folded into channels, so no layer works at full size.
    """

    def __init__(self) -> None:
        super().__init__()
        self.down = nn.ModuleList(
            nn.Sequential(_Layer(before, width, 2 if level else 1), *(_Residual(width, d) for d in dilations))
            for level, (before, width, dilations) in enumerate(zip((8, *WIDTHS), WIDTHS, _DILATIONS))  # noqa: B905
        )
        self.narrow = nn.ModuleList(nn.Conv2d(WIDTHS[i + 1], WIDTHS[i], 1) for i in range(3))
        self.up = nn.ModuleList(_Residual(width) for width in WIDTHS[:3])
        self.head = nn.Conv2d(WIDTHS[0], 16, 1)
        nn.init.constant_(self.head.bias, -3)

    def take(self, convolutions: list[tuple[Tensor, Tensor]]) -> None:
        """Takes the kernels and biases of an exported network, in the order in which they run."""
        layers = [layer for layer in self.down.modules() if isinstance(layer, _Layer)]
        for level in (2, 1, 0):
            layers += [self.narrow[level], self.up[level].layer]
        for layer, (kernel, bias) in zip([*layers, self.head], convolutions, strict=True):
            if isinstance(layer, _Layer):
                layer.unfold(kernel, bias)
            else:
                layer.load_state_dict({"weight": kernel, "bias": bias})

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
