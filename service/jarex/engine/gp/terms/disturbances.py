"""What is in a reading but not in the process: block effects, drift in run order, and noise.

These terms join the covariance of the runs only. Predictions are of the process, in no block.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from jarex.engine.gp.batch import Batched
from jarex.engine.gp.terms.base import Derivative, Derivatives, RunInputs, Solved, diagonal_of
from jarex.engine.space.axes import Array

# The prior standard deviation of a drift from first to last, in z: one much smaller does no harm.
_DRIFT_SCALE = 0.7


@dataclass(frozen=True)
class Blocks(Batched):
    """Random effects: k(a, b) = the sum of the variances of the blocks that both runs are in."""

    variance: Tensor  # [b, g]

    def between(self, a: Tensor, b: Tensor) -> Tensor:
        return (self._shared(a, b) * self.variance[..., None, None]).sum(1)

    def add(self, total: Array, runs: RunInputs) -> Derivatives:
        if not self.variance.shape[-1]:
            return lambda solved: iter(())
        each = (self._shared(runs.blocks, runs.blocks) * self.variance[..., None, None]).numpy()
        for kind in range(each.shape[1]):
            total += each[:, kind]

        def derivatives(solved: Solved) -> Iterator[Derivative]:
            yield Derivative(
                "block_variance",
                0.5 * np.einsum("bgij,bij->bg", each, solved.sensitivity),
                lambda: (each @ solved.alpha[:, None])[..., 0].mT,
            )

        return derivatives

    @staticmethod
    def _shared(a: Tensor, b: Tensor) -> Tensor:
        return a.mT.unsqueeze(-1) == b.mT.unsqueeze(-2)


@dataclass(frozen=True)
class Drift(Batched):
    """A trend in run order, and a shift at any run, each on or off.

    Both run from -1/2 to 1/2, so the process is what lies midway between the first run and the last.
    """

    start: Tensor  # [b, 1, t]: where in the order each shift sets in; 0 stands for the trend
    on: Tensor  # [b, 1, t]

    def basis(self, order: Tensor) -> Tensor:
        return (torch.where(self.start == 0, order, order >= self.start) - 0.5) * _DRIFT_SCALE

    def features(self, order: Tensor) -> Tensor:
        used = self.on.any(0)[0]
        return Drift(self.start[..., used], self.on[..., used]).basis(order) * self.on[..., used].sqrt()

    def add(self, total: Array, runs: RunInputs) -> Derivatives:
        if self.on.any():
            phi = self.features(runs.order).numpy()
            total += phi @ phi.mT
        return lambda solved: iter(())


@dataclass(frozen=True)
class Noise(Batched):
    """Independent errors, with log variance linear in the numeric parameters if `slope` is given."""

    variance: Tensor  # [b, 1]: in the middle of the bounds
    slope: Tensor | None  # [b, e, 1]

    def at(self, numeric: Tensor) -> Tensor:
        """[b, n] from [n, e] or [b, n, e]."""
        if self.slope is None:
            return self.variance.expand(-1, numeric.shape[-2])
        return self.variance * ((numeric.clamp(0, 1) - 0.5) @ self.slope).squeeze(-1).exp()

    def add(self, total: Array, runs: RunInputs) -> Derivatives:
        variance = self.at(runs.numeric).numpy()
        diagonal_of(total)[:] += variance

        def derivatives(solved: Solved) -> Iterator[Derivative]:
            diagonal, moved = 0.5 * diagonal_of(solved.sensitivity)[:, None], variance[..., None]
            yield Derivative("noise", (diagonal @ moved)[:, 0], lambda: solved.alpha * moved)
            if self.slope is not None:
                tilted = moved * (runs.numeric.numpy().clip(0, 1) - 0.5)
                yield Derivative("noise_slope", (diagonal @ tilted)[:, 0], lambda: solved.alpha * tilted)

        return derivatives
