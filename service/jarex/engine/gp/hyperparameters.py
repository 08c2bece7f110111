"""From rows and switches to a covariance, an output warp, and the likelihood of the readings."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import torch
from torch import Tensor

from jarex.engine.gp.batch import Batched
from jarex.engine.gp.covariance import Covariance
from jarex.engine.gp.inputs import Columns
from jarex.engine.gp.likelihood import Likelihood, Targets, negative_log_marginal_likelihood
from jarex.engine.gp.output_warp import OutputWarp
from jarex.engine.gp.priors import Layout
from jarex.engine.gp.terms.disturbances import Blocks, Drift, Noise
from jarex.engine.gp.terms.matern import Matern
from jarex.engine.gp.terms.polynomial import Polynomial
from jarex.engine.gp.training import TrainingData

_STEP = 1e-6
# The output warp as it is, and with each of its three settings nudged: its derivatives, in one pass.
_NUDGES = (1 + _STEP * torch.eye(4, 3, dtype=torch.float64).roll(1, 0)).unsqueeze(-2)


class Hyperparameters(NamedTuple):
    rows: Tensor  # [b, p]
    on: Tensor  # [b, t]: the polynomial's terms, then the drift's

    def select(self, gps: Tensor | slice) -> "Hyperparameters":
        return Hyperparameters(self.rows[gps], self.on[gps])


@dataclass(frozen=True)
class Model(Batched):
    """A batch of GPs and their data, short only of their hyperparameters."""

    layout: Layout
    columns: Columns
    data: TrainingData
    sheared: Tensor  # [b, shears]: places in a flattened f x f matrix
    factors: Tensor  # [b, 2, polynomial terms]
    drift_start: Tensor  # [b, drift terms]
    prior_mean: Tensor  # [b, p], in the units of a row
    held_warp: OutputWarp | None = None  # in place of the one in the rows

    def free(self) -> Tensor:
        """[b, p]: the hyperparameters that these readings can tell something about."""
        data, free = self.data, torch.ones(len(self.sheared), len(self.layout.mean), dtype=torch.bool)
        warped = data.warped & (self.held_warp is None)
        for name, wanted in (
            ("output_warp", warped),
            ("block_variance", data.blocked),
            ("noise_slope", data.uneven),
        ):
            if name in self.layout.places:
                free[:, self.layout.places[name]] = wanted
        return free

    @cached_property
    def tails(self) -> Tensor:
        """[b, p]: an explanation that moves a prior makes it a normal one."""
        return torch.where(self.prior_mean == 0, self.layout.tails, 0.0)

    def covariance(self, at: Hyperparameters) -> Covariance:
        data, values, terms = self.data, self.layout.values(at.rows), self.factors.shape[-1]
        warp, none = values.get("input_warp"), at.rows[:, :0]
        on = at.on.unsqueeze(1)
        scale = values["effect_scale"].exp().gather(-1, self._degree) if terms else none
        return Covariance(
            self.columns,
            None if warp is None else torch.where(warp.abs() < 1e-6, 1e-6, warp).unsqueeze(1),
            Polynomial(data.level_variance.unsqueeze(-1), self._pick, scale.unsqueeze(1), on[..., :terms]),
            self._matern(values),
            Blocks(values["block_variance"].exp() * data.blocked if "block_variance" in values else none),
            Drift(self.drift_start.unsqueeze(1), on[..., terms:]),
            self.noise(values),
        )

    @staticmethod
    def noise(values: dict[str, Tensor]) -> Noise:
        slope = values.get("noise_slope")
        return Noise(values["noise"].exp(), None if slope is None else slope.unsqueeze(-1))

    def output_warp(self, rows: Tensor) -> OutputWarp:
        return self.held_warp or self._warped(self._warp_settings(rows))[0]

    def holding_warp(self, rows: Tensor) -> "Model":
        return replace(self, held_warp=self.output_warp(rows))

    def likelihood(self, at: Hyperparameters, *, curved: bool) -> Likelihood:
        """Of the readings in u, so with the output warp's Jacobian; derivatives are by the row's entries."""
        covariance, places, std = self.covariance(at), self.layout.places, self.layout.std
        if self.held_warp is not None:
            targets, jacobian = self._held_targets
        else:
            _, z, slope = self._warped(self._warp_settings(at.rows) * _NUDGES)
            (z, variance, *_), jacobian = targets_of(self.data, z, slope), self._jacobian(slope)
            slopes = (
                ((values[1:] - values[0]) / _STEP).permute(1, 2, 0) for values in (z, variance - variance[0])
            )
            targets = Targets(z[0], variance[0], *slopes)
        found = negative_log_marginal_likelihood(
            covariance, covariance.inputs(self.data), targets, places, curved=curved
        )
        if len(jacobian) > 1 and "output_warp" in places:
            found.gradient[:, places["output_warp"]] -= ((jacobian[1:] - jacobian[0]) / _STEP).T
        found.loss.sub_(jacobian[0])
        found.gradient.mul_(std)
        if curved:
            found.curvature.mul_(std * std.unsqueeze(-1))
        return found

    @cached_property
    def _held_targets(self) -> tuple[Targets, Tensor]:
        assert self.held_warp is not None
        z, slope = self.held_warp.forward(self.data.u)
        return targets_of(self.data, z, slope), self._jacobian(slope).unsqueeze(0)

    @cached_property
    def _pick(self) -> Tensor:
        return (self.factors.unsqueeze(-2) == torch.arange(len(self.columns) + 1).unsqueeze(-1)).double()

    @cached_property
    def _degree(self) -> Tensor:
        """[b, t]: 0 for a linear term, and 1 for a second-order one."""
        return (self.factors[:, 1] < len(self.columns)).long()

    def _jacobian(self, slope: Tensor) -> Tensor:
        """log dz/du over the numbers, less what the other runs add to the loss."""
        return torch.where(self.data.exact, slope.log(), -self.data.site_loss).sum(-1)

    def _matern(self, values: dict[str, Tensor]) -> Matern:
        scale, count = math.sqrt(5) * (-values["lengthscale"]).exp(), len(self.columns)
        scale = (scale[:, self.columns.parameter] if self.columns.mixed else scale).unsqueeze(1)
        metric = None
        if "shear" in values:
            identity = torch.eye(count, dtype=scale.dtype).view(1, -1).expand(len(scale), -1)
            metric = identity.scatter(-1, self.sheared, values["shear"]).view(-1, count, count) * scale
        return Matern(
            self.columns, values["matern_variance"].exp().unsqueeze(-1), scale, metric, self.sheared
        )

    def _warp_settings(self, rows: Tensor) -> Tensor:
        return self.layout.values(rows).get("output_warp", rows.new_zeros(len(rows), 3)).exp()

    def _warped(self, settings: Tensor) -> tuple[OutputWarp, Tensor, Tensor]:
        data, (floor_gap, ceiling_gap, width) = self.data, settings.chunk(3, -1)
        gaps = floor_gap * data.median, ceiling_gap * (1 - data.median)
        weight = data.measured.double() / data.measured.sum(-1, keepdim=True)
        return OutputWarp.standardizing(data.u, weight, data.limit, data.warped, gaps, width)


def targets_of(data: TrainingData, z: Tensor, slope: Tensor) -> Targets:
    """From the readings in z and dz/du there."""
    return Targets(z + data.site_offset, (data.error * slope).square() + data.site_variance)
