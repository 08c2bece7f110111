"""What runs that are planned, but not yet measured, will take off the variance. The mean stays."""

import math

import torch
from torch import Tensor

from jarex.engine.hyperparameters import UNMEASURED
from jarex.engine.posterior import Projection
from jarex.engine.surrogate import Surrogate


class Pending:
    def __init__(self, surrogate: Surrogate) -> None:
        self.surrogate = surrogate
        self.x = torch.empty(0, surrogate.space.dim, dtype=torch.float64)
        self._points: list[Projection] = []
        self._noise = self.x.new_empty(surrogate.num_outputs, 0)
        self._factor: Tensor | None = None

    def add(self, x: Tensor, awaited: Tensor | None = None) -> None:
        """`awaited` [m, p] says which outputs will be measured at each point; by default, all."""
        if not len(x):
            return
        points = self.surrogate.gp.project(x)
        noise = self.noise_at(points)
        noise = noise if awaited is None else torch.where(awaited, noise, UNMEASURED)
        self.x, self._noise = torch.cat([self.x, x]), torch.cat([self._noise, noise], -1)
        self._points, self._factor = [Projection.join([*self._points, points])], None

    def noise_at(self, points: Projection) -> Tensor:
        """The noise variance [m, c] of a reading at each point."""
        noise = self.surrogate.noise_variance(points.mean.T).T
        if self.surrogate.outputs[-1].objective is None:
            # A yes or a no tells at most 2 / pi of what a number would.
            noise[-1] += (math.pi / 2 - 1) * points.variance[-1]
        return noise + 1e-8 * self.surrogate.gp.widening

    def loadings(self, points: Projection) -> Tensor:
        """[m, c, p]: pending runs lower the covariance of two points by the product of their loadings."""
        if not self._points:
            return points.mean.new_zeros(*points.mean.shape, 0)
        gp, planned = self.surrogate.gp, self._points[0]
        if self._factor is None:
            self._factor = torch.linalg.cholesky(gp.covariance(planned, planned) + self._noise.diag_embed())
        loadings: Tensor = torch.linalg.solve_triangular(
            self._factor, gp.covariance(points, planned).mT, upper=False
        )
        return loadings.mT

    def moments(self, points: Projection) -> tuple[Tensor, Tensor]:
        """Mean and standard deviation, [c, m], once the pending runs are in."""
        variance = points.variance - self.loadings(points).square().sum(-1)
        return points.mean.T, variance.clamp(min=1e-14).sqrt().T
