"""How readings scatter about the process: noise, block effects and drift, each with its uncertainty."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import torch
from scipy.stats import chi2
from torch import Tensor

from jarex.engine.gp.posterior import Posterior
from jarex.engine.gp.sampling import Samples
from jarex.engine.gp.training import TrainingData
from jarex.engine.model.blocks import Blocking

_DRAWS = 256


class VarianceDraws(NamedTuple):
    """Equally likely, joint posterior draws [draws, m] of each output's latent variances."""

    model: Tensor  # multiplies the variance of `moments` and `covariance`
    noise: Tensor  # of one new reading, at typical conditions
    blocks: Tensor  # of the effects of its new blocks, together


class Drifted(NamedTuple):
    chance: float
    size: float  # from the first run to the last, latent
    start: int | None  # the first run after a shift; None for a trend


class Scatter:
    def __init__(
        self, samples: Samples, blockings: Sequence[Blocking], data: TrainingData, gps: Posterior
    ) -> None:
        """`gps` are those of the kept samples, on `data`."""
        model, self._outputs, self.blockings = samples.model, len(data.u), blockings
        states = len(samples.trace.rows) // self._outputs
        traced = model.layout.values(samples.trace.rows)
        self._columns, self._noise = model.columns, model.noise(traced)
        self._freedom = samples.noise_freedom
        empty = data.u.new_zeros(self._outputs * states, 0)
        self.blocks = self._by_output(traced.get("block_variance", empty).exp()) * data.blocked.unsqueeze(1)
        """[m, states, g]: each blocking's variance."""
        # As they are at the limit, where they decide something.
        slope = model.output_warp(samples.kept.rows).forward(data.limit)[1]
        self.stated = (
            (data.error * slope).masked_fill(~data.measured, torch.nan).nanmedian(-1).values
        ).square()
        """[m]: the variance that the user states for a typical reading."""
        self._at_runs = self._by_output(self._noise.at(self._columns.split(data.x[0])[0][:256]))
        self._typical = self._at_runs.mean(-1)

        drift, order = gps.covariance.drift, data.order[:1].unsqueeze(-1)
        features = drift.features(order)
        self._paths = self._by_output((features @ (features.mT @ gps.alpha)).squeeze(-1))
        self._drifts = self._by_output(samples.trace.on[:, model.factors.shape[-1] :])
        self._starts, self._order = model.drift_start, data.order[0]

    def noise(self, x: Tensor) -> Tensor:
        """[m, c]: the variance of a reading within its blocks, at x [c, d]."""
        numeric = self._columns.split(x)[0]
        own = self._noise.at(numeric[:1] if self._noise.slope is None else numeric)
        return self._by_output(own).mean(1).expand(-1, len(x))

    @cached_property
    def block_variance(self) -> Tensor:
        """[m]: of a new run's blocks, together."""
        return self.blocks.sum(-1).mean(1)

    @cached_property
    def batch_variance(self) -> Tensor:
        """[m]: the part of it that the runs of one new batch will share."""
        return self.blocks[..., [own.source != "sample" for own in self.blockings]].sum(-1).mean(1)

    @property
    def drift_std(self) -> Tensor:
        """[m]. The process may be at either end of its drift, so level 95 has to reach past both."""
        span = self._paths.amax(-1) - self._paths.amin(-1)
        return (span.square().mean(1) / 8).sqrt()

    def drift(self, output: int) -> Drifted:
        on, path = self._drifts[output], self._paths[output].mean(0)
        if not on.any():
            return Drifted(0.0, 0.0, None)
        start = (
            self._starts[output, on[:, 1:].sum(0).argmax() + 1] if on[:, 1:].sum() > on[:, 0].sum() else None
        )
        if start is None:
            return Drifted(on.amax(-1).mean().item(), (path[-1] - path[0]).item(), None)
        first = int(torch.searchsorted(self._order.contiguous(), start))
        return Drifted(on.amax(-1).mean().item(), (path[first:].mean() - path[:first].mean()).item(), first)

    @cached_property
    def draws(self) -> VarianceDraws:
        """The chains are too short to give tails, so the noise is taken as scaled inverse chi-squared.

        That is exact in regression. Its mean is the chains', and so is its spread unless they understate it.
        The spread is that at the median run: where scatter may be uneven, it is hardly known at a few
        outlying runs, and they would swamp what replicates have shown.

        Until something tells noise from misfit, the noise may also be far smaller. That distribution has no
        such tail, so its lower half gives way to a lognormal one with its median and the chains' spread.
        """
        mean, generator = self._typical.mean(1), torch.Generator().manual_seed(0)
        freedom = (
            (4 + 2 * self._at_runs.mean(1).square() / self._at_runs.var(1, correction=0))
            .median(-1)
            .values.minimum(self._freedom)
            .nan_to_num(5)
            .clamp(min=5)
        )
        ranks = torch.stack([torch.randperm(_DRAWS, generator=generator) for _ in mean], -1)
        above = (ranks.double() + 0.5) / _DRAWS
        ratio = torch.from_numpy(1 / chi2.ppf(above.numpy(), freedom.numpy()))
        ratio = ratio / ratio.mean(0)
        spread = self._at_runs.log().std(1, correction=0).median(-1).values
        lognormal = ratio.median(0).values * (-spread * torch.special.ndtri(above)).exp()
        factor = torch.where(above > 0.5, ratio.minimum(lognormal), ratio)
        noise = mean * factor / factor.mean(0)
        blocks = self.blocks.sum(-1).T
        return VarianceDraws(ratio, noise + self.stated, blocks[torch.arange(_DRAWS) % len(blocks)])

    def _by_output(self, values: Tensor) -> Tensor:
        return values.reshape(self._outputs, len(values) // self._outputs, *values.shape[1:])
