"""The covariance function: Matern-5/2 on bent, rescaled inputs, plus a linear trend and a constant.

Shapes, here and throughout the engine: m outputs, n runs, c candidates, d parameters, and f columns once
each categorical parameter is spread over one column per level.
"""

import math
from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import torch
from torch import Tensor

_LOG2_E = math.log2(math.e)
# Beyond this the correlation is 1e-23; smaller values would breed slow denormal numbers.
_FARTHEST_SQUARED = 3600.0
_CATEGORY_WEIGHT = 0.5


def _distance_terms(a: Tensor, b: Tensor) -> tuple[Tensor, Tensor, Tensor]:
    """r^2, 1 + r and exp(-r). rsqrt and exp2 are three times as fast as sqrt and exp on many processors."""
    squared = torch.baddbmm(a.square().sum(-1, keepdim=True), a, b.mT, alpha=-2)
    squared.add_(b.square().sum(-1).unsqueeze(-2)).clamp_(1e-30, _FARTHEST_SQUARED)
    distance = squared.rsqrt().mul_(squared)
    decay = distance.mul(-_LOG2_E).exp2_()
    return squared, distance.add_(1), decay


class _Matern(torch.autograd.Function):
    @staticmethod
    def forward(ctx: Any, a: Tensor, b: Tensor) -> Tensor:
        squared, linear, decay = _distance_terms(a, b)
        slope = linear.mul_(decay)
        ctx.save_for_backward(a, b, slope)
        return torch.addcmul(slope, squared, decay, value=1 / 3, out=squared)

    @staticmethod
    def backward(ctx: Any, grad: Tensor) -> tuple[Tensor | None, Tensor | None]:
        a, b, slope = ctx.saved_tensors
        pull = grad * slope
        wants_a, wants_b = ctx.needs_input_grad
        return (
            torch.baddbmm(a * pull.sum(-1, keepdim=True), pull, b, beta=-1 / 3, alpha=1 / 3)
            if wants_a
            else None,
            torch.baddbmm(b * pull.sum(-2).unsqueeze(-1), pull.mT, a, beta=-1 / 3, alpha=1 / 3)
            if wants_b
            else None,
        )


def matern(a: Tensor, b: Tensor) -> Tensor:
    """Matern-5/2 correlation [m, na, nb] of points that are already scaled by sqrt(5) / lengthscale."""
    correlation: Tensor = _Matern.apply(a, b)  # type: ignore[no-untyped-call]
    return correlation


@cache
def _columns(levels: tuple[int, ...]) -> tuple[Tensor, Tensor, Tensor]:
    """Per column: its parameter, the level that it stands for (-1 if numeric), and its weight."""
    with torch.inference_mode(False):
        parameter = torch.tensor([i for i, count in enumerate(levels) for _ in range(count or 1)])
        level = torch.tensor([k for count in levels for k in (range(count) if count else (-1,))])
        return parameter, level, torch.where(level < 0, 1.0, _CATEGORY_WEIGHT).double()


def bent(x: Tensor, bend: Tensor) -> Tensor:
    """Maps [0, 1] onto itself, exp(bend) times steeper at 0 than at 1, and goes on straight outside.

    A bend of log(high / low) is a log scale.
    """
    bend = torch.where(bend.abs() < 1e-6, bend + 2e-6, bend)
    inside = x.clamp(0, 1)
    return torch.log1p(bend.expm1() * inside) / bend + (x - inside)


class Features(NamedTuple):
    local: Tensor
    trend: Tensor

    def take(self, index: Tensor | slice) -> "Features":
        return Features(self.local[:, index], self.trend[:, index])


@dataclass(frozen=True)
class Kernel:
    levels: tuple[int, ...]
    lengthscale: Tensor  # [m, d]
    bend: Tensor | None  # [m, d]
    variance: Tensor  # [m]
    trend_scale: Tensor  # [m]: prior standard deviation of each slope

    def features(self, x: Tensor) -> Features:
        """x is [n, d], or [m, n, d] when each output has points of its own."""
        scale, bend = math.sqrt(5) / self.lengthscale, self.bend
        if any(self.levels):
            parameter, level, weight = _columns(self.levels)
            x = x[..., parameter]
            x = torch.where(level < 0, x, (x == level).double())
            scale = scale[:, parameter] * weight
            bend = None if bend is None else bend[:, parameter]
        centred = (x if bend is None else bent(x, bend.unsqueeze(1))) - 0.5
        if any(self.levels):
            centred = centred + 0.5 * (level >= 0)
        slopes = centred * self.trend_scale[:, None, None]
        return Features(centred * scale.unsqueeze(1), torch.nn.functional.pad(slopes, (0, 1), value=1.0))

    def between(self, a: Features, b: Features) -> Tensor:
        return torch.baddbmm(matern(a.local, b.local) * self.variance[:, None, None], a.trend, b.trend.mT)

    def diagonal(self, a: Features) -> Tensor:
        return self.variance.unsqueeze(-1) + a.trend.square().sum(-1)

    def select(self, outputs: Tensor | slice) -> "Kernel":
        bend = None if self.bend is None else self.bend[outputs]
        return Kernel(
            self.levels, self.lengthscale[outputs], bend, self.variance[outputs], self.trend_scale[outputs]
        )
