"""The optimiser of the networks' kernels."""

import torch
from torch import Tensor

_DECAY = 0.012
# Where the processor has no 16-bit arithmetic, imitating it is many times slower than 32 bits.
PRECISION = torch.bfloat16 if torch.cpu._is_avx512_bf16_supported() else torch.float32


class Muon(torch.optim.Optimizer):
    """Momentum whose step is made orthogonal. PyTorch's own takes matrices only, not convolutions."""

    def __init__(self, kernels: list[Tensor]) -> None:
        super().__init__(kernels, {"lr": 0.0})

    @torch.no_grad()
    def step(self) -> None:
        rate = self.param_groups[0]["lr"]
        for kernel in self.param_groups[0]["params"]:
            momentum = self.state[kernel].setdefault("momentum", torch.zeros_like(kernel))
            momentum.lerp_(kernel.grad, 0.07)
            step = kernel.grad.lerp(momentum, 0.93).flatten(1)
            step = (step / (step.norm() + 1e-12)).to(PRECISION)
            for _ in range(5):  # Newton-Schulz
                gram = step @ step.T
                step = 3.4445 * step + (-4.775 * gram + 2.0315 * gram @ gram) @ step
            kernel.mul_(1 - rate * _DECAY).sub_(step.view(kernel.shape), alpha=rate)
