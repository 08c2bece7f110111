"""The posterior averaged over s samples of the hyperparameters, as the one GP with the mixture's moments.

mean = the mean of the samples' means
covariance = the mean of their covariances + the covariance of their means + what drift leaves open
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import torch
from torch import Tensor

from jarex.engine.gp.covariance import Features
from jarex.engine.gp.posterior import CHUNK_ENTRIES, Posterior

_MOST_FEW = 4


class Projection(NamedTuple):
    """Points as the model sees them: enough to give their covariance with any other projected points."""

    mean: Tensor  # [m, c]
    variance: Tensor  # [m, c]
    spread: Tensor  # [m, c, s + 1]: their dot products are the covariance that no single sample has
    local: Tensor  # this and the next two are [m * k, c, ...]
    polynomial: Tensor
    whitened: Tensor

    def take(self, points: Tensor | slice) -> "Projection":
        return Projection(*(values[:, points] for values in self))

    @staticmethod
    def join(parts: Sequence["Projection"]) -> "Projection":
        return (
            parts[0]
            if len(parts) == 1
            else Projection(*(torch.cat(own, 1) for own in zip(*parts, strict=True)))
        )


@dataclass(frozen=True)
class Average:
    """A mean is cheap and varies much from sample to sample. A covariance is dear and varies little but for
    its size. So all samples give means, and a few give covariances, scaled to the size that all would give.
    """

    each: Posterior  # m * s GPs, the samples of an output together
    few: Posterior  # m * k of them
    others: Posterior | None  # the rest of them
    size: Tensor  # [m, 1]: turns a sum over the few into a mean over all
    drift_std: Tensor  # [m]: of an error that all conditions share

    @staticmethod
    def of(each: Posterior, drift_std: Tensor, x: Tensor) -> "Average":
        """The size is matched at the points x."""
        index = torch.arange(len(each.z)).view(len(drift_std), -1)
        samples = index.shape[-1]
        if samples <= 2:
            return Average(each, each, None, drift_std.new_full((len(index), 1), 1 / samples), drift_std)
        few = min(samples // 2, _MOST_FEW)  # the two samples of a chain are much alike
        chosen = index[:, torch.arange(few) * samples // few]
        others = each.select(index[~torch.isin(index, chosen)])
        variance = each.variance(each.whiten(x)).mean(-1)
        size = variance[index].mean(-1, keepdim=True) / variance[chosen].sum(-1, keepdim=True)
        return Average(each, each.select(chosen.flatten()), others, size, drift_std)

    def output(self, index: int) -> "Average":
        outputs = len(self.size)
        index %= outputs

        def own(gps: Posterior) -> Posterior:
            return gps.select(slice(index * len(gps.z) // outputs, (index + 1) * len(gps.z) // outputs))

        one, others = slice(index, index + 1), self.others and own(self.others)
        return Average(own(self.each), own(self.few), others, self.size[one], self.drift_std[one])

    def project(self, x: Tensor) -> Projection:
        return Projection.join([self._project(chunk) for chunk in self._split(x)])

    def moments(self, x: Tensor) -> tuple[Tensor, Tensor]:
        """Mean and variance, [m, c], in bounded memory."""
        means, variances = zip(*(self._project(chunk)[:2] for chunk in self._split(x)), strict=True)
        return torch.cat(means, -1), torch.cat(variances, -1)

    def mean(self, x: Tensor) -> Tensor:
        return self.by_output(torch.cat([self.each.mean(chunk) for chunk in self._split(x)], 1)).mean(1)

    def covariance(self, a: Projection, b: Projection) -> Tensor:
        """[m, points of a, points of b]."""
        own = self.few.covariance.between(Features(a.local, a.polynomial), Features(b.local, b.polynomial))
        own = self.by_output(own.baddbmm_(a.whitened, b.whitened.mT, alpha=-1)).sum(1)
        return own.mul_(self.size.unsqueeze(-1)).baddbmm_(a.spread, b.spread.mT)

    def earlier_moments(self, x: Tensor, counts: Sequence[int]) -> tuple[Tensor, Tensor]:
        """Mean and variance, [counts, m, c], given only the first so many runs.

        The factor of the first runs is a corner of the whole factor, so nothing is factorized again.
        """
        each = self.each
        first = (torch.arange(each.z.shape[-1]).unsqueeze(-1) < torch.tensor(counts)).double()
        innovations = each.cholesky @ each.alpha
        means, variances = [], []
        for points in map(each.whiten, self._split(x)):
            means.append(points.whitened @ (innovations * first))
            variances.append(each.variance(points).unsqueeze(-1) + points.whitened.square() @ (1 - first))
        mean, variance = self.pooled(torch.cat(means, 1), torch.cat(variances, 1))
        return mean.movedim(-1, 0), variance.movedim(-1, 0) + self.drift_std.square().unsqueeze(-1)

    def pooled(self, means: Tensor, variances: Tensor) -> tuple[Tensor, Tensor]:
        """[m, ...] from the samples' moments [m * s, ...]."""
        mean, spread = self._spread(means)
        return mean, self.by_output(variances).mean(1) + spread.square().sum(1)

    def by_output(self, values: Tensor) -> Tensor:
        return values.reshape(len(self.size), len(values) // len(self.size), *values.shape[1:])

    def _spread(self, means: Tensor) -> tuple[Tensor, Tensor]:
        """The variance of a new draw about the mean of s draws is (1 + 1 / s) times their own."""
        means, count = self.by_output(means), len(means) // len(self.size)
        mean = means.mean(1)
        return mean, (means - mean.unsqueeze(1)) * math.sqrt((1 + 1 / count) / max(count - 1, 1))

    def _split(self, x: Tensor) -> tuple[Tensor, ...]:
        chunks: tuple[Tensor, ...] = torch.split(x, max(2 * CHUNK_ENTRIES // self.each.z.numel(), 96))
        return chunks

    def _project(self, x: Tensor) -> Projection:
        points = self.few.whiten(x)
        means = points.mean
        if self.others is not None:
            means = torch.cat([self.by_output(means), self.by_output(self.others.mean(x))], 1).flatten(0, 1)
        mean, spread = self._spread(means)
        spread = torch.cat([spread.mT, self.drift_std.view(-1, 1, 1).expand(-1, len(x), 1)], -1)
        variance = self.by_output(self.few.variance(points)).sum(1) * self.size + spread.square().sum(-1)
        return Projection(mean, variance, spread, *points.features, points.whitened)
