"""The covariance, as the sum of its terms.

of the process:   polynomial + Matern, both on warped inputs
of the runs:      that + blocks + drift + noise
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from jarex.engine.gp.batch import Batched
from jarex.engine.gp.inputs import Columns, input_warp_slope
from jarex.engine.gp.terms.base import Derivatives, RunInputs
from jarex.engine.gp.terms.disturbances import Blocks, Drift, Noise
from jarex.engine.gp.terms.matern import Matern
from jarex.engine.gp.terms.polynomial import Polynomial
from jarex.engine.gp.training import TrainingData
from jarex.engine.space.axes import Array


class Features(NamedTuple):
    local: Tensor  # [b, n, f]: the Matern term measures plain distances between these
    polynomial: Tensor  # [b, n, t + 1]: that term is their dot product

    def take(self, points: Tensor | slice) -> "Features":
        return Features(self.local[:, points], self.polynomial[:, points])


@dataclass(frozen=True)
class Covariance(Batched):
    columns: Columns
    input_warp: Tensor | None  # [b, 1, e]
    polynomial: Polynomial
    matern: Matern
    blocks: Blocks
    drift: Drift
    noise: Noise

    def __len__(self) -> int:
        return len(self.noise.variance)

    def features(self, x: Tensor) -> Features:
        centred = self.columns.centred(x, self.input_warp, len(self))
        return Features(self.matern.features(centred), self.polynomial.features(centred))

    def between(self, a: Features, b: Features) -> Tensor:
        """Of the process, [b, points of a, points of b]."""
        return self.matern.between(a.local, b.local).baddbmm_(a.polynomial, b.polynomial.mT)

    def diagonal(self, a: Features) -> Tensor:
        return self.matern.variance.squeeze(-1) + a.polynomial.square().sum(-1)

    def inputs(self, data: TrainingData) -> RunInputs:
        numeric, warp = self.columns.split(data.x)[0], self.input_warp
        centred = self.columns.centred(data.x, warp, len(self))
        slope = (
            None if warp is None else input_warp_slope(numeric, warp, centred[..., : warp.shape[-1]] + 0.5)
        )
        return RunInputs(centred, slope, numeric, data.blocks, data.order.unsqueeze(-1))

    def of_runs(self, runs: RunInputs) -> tuple[Array, list[Derivatives]]:
        """[b, n, n], and the derivatives of each term."""
        total = np.zeros((len(self), runs.centred.shape[-2], runs.centred.shape[-2]))
        terms = self.polynomial, self.matern, self.blocks, self.drift, self.noise
        return total, [term.add(total, runs) for term in terms]

    def write_runs(self, runs: RunInputs, out: Tensor, band: int) -> None:
        """The same matrix, `band` rows at a time, so that `out` is the only large array."""
        process = Features(self.matern.features(runs.centred), self.polynomial.features(runs.centred))
        drift = self.drift.features(runs.order)
        for start in range(0, out.shape[-1], band):
            rows = slice(start, start + band)
            out[:, rows] = self.between(process.take(rows), process).baddbmm_(drift[:, rows], drift.mT)
            if runs.blocks.shape[-1]:
                out[:, rows] += self.blocks.between(runs.blocks[:, rows], runs.blocks)
        out.diagonal(dim1=-2, dim2=-1).add_(self.noise.at(runs.numeric))

    def switchable(self, runs: RunInputs) -> Tensor:
        """[b, n, t]: switching term j on adds the outer product of column j to the runs' covariance."""
        return torch.cat([self.polynomial.basis(runs.centred), self.drift.basis(runs.order)], -1)
