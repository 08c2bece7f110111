"""The smooth remainder: Matern-5/2 on sheared and rescaled columns (Rasmussen and Williams 2006, 4.17).

    k(a, b) = variance (1 + r + r^2 / 3) exp(-r),    r = sqrt(5) |(a - b) (I + shear) / lengthscale|

Shear lets an output vary quickly along a mix of parameters, such as a ratio, and slowly across it.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import torch
from torch import Tensor

from jarex.engine.gp.batch import Batched
from jarex.engine.gp.inputs import Columns
from jarex.engine.gp.terms.base import Derivative, Derivatives, RunInputs, Solved, column_dots
from jarex.engine.space.axes import Array

_LOG2_E = math.log2(math.e)
# Beyond this the correlation is 1e-23; smaller values would breed slow denormal numbers.
_FARTHEST_SQUARED = 3600.0


def _correlation(a: Tensor, b: Tensor) -> tuple[Tensor, Tensor]:
    """The correlation, and (1 + r) exp(-r), which is -6 times its slope in r^2."""
    squared = torch.baddbmm(a.square().sum(-1, keepdim=True), a, b.mT, alpha=-2)
    squared.add_(b.square().sum(-1).unsqueeze(-2)).clamp_(1e-30, _FARTHEST_SQUARED)
    # rsqrt and exp2 are three times as fast as sqrt and exp on many processors.
    distance = squared.rsqrt().mul_(squared)
    decay = distance.mul(-_LOG2_E).exp2_()
    slope = distance.add_(1).mul_(decay)
    return torch.addcmul(slope, squared, decay, value=1 / 3, out=squared), slope


class _Correlation(torch.autograd.Function):
    @staticmethod
    def forward(ctx: Any, a: Tensor, b: Tensor) -> Tensor:
        correlation, slope = _correlation(a, b)
        ctx.save_for_backward(a, b, slope)
        return correlation

    @staticmethod
    def backward(ctx: Any, grad: Tensor) -> tuple[Tensor | None, ...]:
        a, b, slope = ctx.saved_tensors
        pull = grad * slope
        return tuple(
            (pulls @ other - own * pulls.sum(-1, keepdim=True)) / 3 if wanted else None
            for own, other, pulls, wanted in zip(
                (a, b), (b, a), (pull, pull.mT), ctx.needs_input_grad, strict=True
            )
        )


@dataclass(frozen=True)
class Matern(Batched):
    columns: Columns
    variance: Tensor  # [b, 1, 1]
    scale: Tensor  # [b, 1, f]: sqrt(5) / lengthscale
    metric: Tensor | None  # [b, f, f]: (I + shear) * scale, if there are shears
    sheared: Tensor  # [b, shears]: their places in the flattened `metric`

    def features(self, centred: Tensor) -> Tensor:
        return centred * self.scale if self.metric is None else centred @ self.metric

    def between(self, a: Tensor, b: Tensor) -> Tensor:
        correlation: Tensor = _Correlation.apply(a, b)  # type: ignore[no-untyped-call]
        return correlation * self.variance

    def weighted(self, a: Tensor, b: Tensor, weights: Tensor) -> Tensor:
        """`between(a, b) @ weights`."""
        correlation: Tensor = _Correlation.apply(a, b)  # type: ignore[no-untyped-call]
        return correlation @ (weights * self.variance)

    def add(self, total: Array, runs: RunInputs) -> Derivatives:
        features = self.features(runs.centred)
        correlation, slope = (own.numpy() for own in _correlation(features, features))
        local, variance, scale = features.numpy(), self.variance.numpy(), self.scale.numpy()
        total += correlation * variance

        def derivatives(solved: Solved) -> Iterator[Derivative]:
            # A hyperparameter that moves column j of `local` by u has dC = -k'(u_a - u_b)(v_a - v_b), where
            # v is that column and k' = variance * slope / 3. Each sum over pairs then takes one product.
            alpha, factor = solved.alpha, variance / -3
            pulled = (slope * solved.sensitivity) @ np.concatenate([local, np.ones_like(alpha)], -1)
            by_local = (local * pulled[..., -1:] - pulled[..., :-1]) * factor

            def shift(u: Array, v: Array) -> Array:
                by_u, by_v, by_both = slope @ (alpha * np.stack([u, v, u * v]))
                return np.asarray((u * (v * (slope @ alpha) - by_v) - v * by_u + by_both) * factor)

            yield Derivative(
                "lengthscale",
                self._by_parameter(-column_dots(local, by_local)),
                lambda: self._by_parameter(-shift(local, local)),
            )
            yield Derivative(
                "matern_variance",
                0.5 * np.einsum("bij,bij->b", solved.sensitivity, correlation)[:, None] * variance[:, 0],
                lambda: correlation @ alpha * variance,
            )
            if runs.warp_slope is not None:
                turn = runs.warp_slope.numpy()
                yield Derivative(
                    "input_warp",
                    column_dots(turn, self._back(by_local)),
                    lambda: shift(turn, self._back(local)),
                )
            if self.metric is not None:
                centred, gps = runs.centred.numpy(), np.arange(len(local))[:, None]
                rows, columns = np.divmod(self.sheared.numpy(), local.shape[-1])
                yield Derivative(
                    "shear",
                    (centred.mT @ by_local * scale)[gps, rows, columns],
                    lambda: shift(centred[gps, :, rows].mT, (local * scale)[gps, :, columns].mT),
                )

        return derivatives

    def _back(self, values: Array) -> Array:
        """[b, n, e]: the transpose of `features`, for the numeric columns."""
        back: Array = values * self.scale.numpy() if self.metric is None else values @ self.metric.numpy().mT
        return back[..., : self.columns.numeric]

    def _by_parameter(self, values: Array) -> Array:
        """The levels of a category share one lengthscale."""
        if not self.columns.mixed:
            return values
        parameter = self.columns.parameter.numpy()
        return np.asarray(values @ np.eye(parameter.max() + 1)[parameter])
