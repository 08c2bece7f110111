"""What is learned about each output, the prior on it, and the search for its most probable value."""

import math
from dataclasses import dataclass, fields, replace
from typing import NamedTuple

import torch
from torch import Tensor

from jarex.domain.parameters import Categorical
from jarex.engine.kernel import Kernel
from jarex.engine.likelihood import negative_log_likelihood
from jarex.engine.minimize import minimize_rows
from jarex.engine.space import Space
from jarex.engine.transforms import Warp

# The noise variance of a run that was not measured: it then has no say.
UNMEASURED = 1e12
TOLERANCE = 0.01
ITERATIONS = 60


class Prior(NamedTuple):
    """A normal prior on one hyperparameter, most of them logarithms, and the range that is searched."""

    mean: float
    std: float
    low: float
    high: float


# After a lengthscale and a bend per parameter. The first two are all that a plain GP has.
SCALARS = {
    "variance": Prior(0.0, 1.2, -3.0, 6.0),
    "noise": Prior(-5.0, 2.5, -14.0, 1.0),
    "reading_noise": Prior(-7.0, 3.0, -16.0, 1.0),
    "trend_scale": Prior(0.0, 1.0, -4.0, 3.0),
    "floor_gap": Prior(1.0, 2.0, -6.0, 10.0),
    "ceiling_gap": Prior(1.0, 2.0, -6.0, 10.0),
    "width": Prior(1.0, 1.5, -3.0, 5.0),
}
LENGTHSCALE = (0.35, 0.8)
BEND = 0.8


@dataclass(frozen=True)
class Training:
    """Readings of m outputs at n runs each, padded with unmeasured ones."""

    x: Tensor  # [m, n, d]
    u: Tensor
    error: Tensor
    measured: Tensor
    side: Tensor
    offset: Tensor  # for a bound: how far past it, in z, its Gaussian stand-in lies
    slack: Tensor  # extra noise variance: that of a stand-in, or UNMEASURED
    weight: Tensor  # sums to 1 over the measured
    limit: Tensor  # [m, 1], in [0, 1]
    median: Tensor  # [m, 1], inside (0, 1)
    auto: Tensor  # [m, 1]: has bends and a trend
    curved: Tensor  # [m, 1]: has a learned warp

    def select(self, outputs: Tensor | slice) -> "Training":
        return Training(*(getattr(self, field.name)[outputs] for field in fields(self)))

    def at(self, runs: Tensor) -> "Training":
        """Keeps the runs [m, k] of each output."""
        rows = torch.arange(len(runs)).unsqueeze(-1)
        per_run = ("x", "u", "error", "measured", "side", "offset", "slack", "weight")
        kept = {name: getattr(self, name)[rows, runs] for name in per_run}
        kept["weight"] = kept["weight"] / kept["weight"].sum(-1, keepdim=True).clamp(min=1e-300)
        return replace(self, **kept)


class Noise(NamedTuple):
    """Noise variance in z: a constant, plus a constant in the user's units that the warp stretches."""

    latent: Tensor  # [m, 1]
    reading: Tensor  # [m, 1]

    def at(self, slope: Tensor) -> Tensor:
        return self.latent + self.reading * slope.square()


class Fitted(NamedTuple):
    kernel: Kernel
    warp: Warp
    noise: Noise

    def targets(self, data: Training, warped: tuple[Tensor, Tensor] | None = None) -> tuple[Tensor, Tensor]:
        """Each run's z and its noise variance."""
        z, slope = warped or self.warp.forward(data.u)
        return z + data.offset, self.noise.at(slope) + (data.error * slope).square() + data.slack

    def select(self, outputs: Tensor | slice) -> "Fitted":
        noise = Noise(self.noise.latent[outputs], self.noise.reading[outputs])
        return Fitted(self.kernel.select(outputs), self.warp.select(outputs), noise)


class Hyperparameters:
    """Each output's hyperparameters as one row, in prior standard deviations from the prior mean."""

    def __init__(self, space: Space) -> None:
        self.levels = space.levels
        self.dim = space.dim
        lengthscale = Prior(math.log(LENGTHSCALE[0] * math.sqrt(space.dim)), LENGTHSCALE[1], -4.0, 5.0)
        priors = [lengthscale] * space.dim + _bend_priors(space) + list(SCALARS.values())
        self.mean, self.std, low, high = torch.tensor(priors, dtype=torch.float64).T
        self.low, self.high = (low - self.mean) / self.std, (high - self.mean) / self.std

    def prior(self, outputs: int) -> Tensor:
        return self.mean.new_zeros(outputs, len(self.mean))

    def unpack(self, rows: Tensor, data: Training, warp: Warp | None = None) -> tuple[Fitted, Tensor, Tensor]:
        """The model that the rows stand for, with each run's z and dz/du. A given warp is held."""
        values = torch.addcmul(self.mean, rows, self.std)
        d = self.dim
        lengthscale, _, variance, noise, reading_noise, trend, gaps, width = values.exp().split(
            [d, d, 1, 1, 1, 1, 2, 1], -1
        )
        bend = values[:, d : 2 * d] * data.auto if data.auto.any() else None
        kernel = Kernel(self.levels, lengthscale, bend, variance.squeeze(-1), (trend * data.auto).squeeze(-1))
        if warp is None:
            gaps = gaps * torch.cat([data.median, 1 - data.median], -1)
            warp, z, slope = Warp.standardizing(data.u, data.weight, data.limit, data.curved, gaps, width)
        else:
            z, slope = warp.forward(data.u)
        typical_slope_squared = (2 * (slope.log() * data.weight).sum(-1, keepdim=True)).exp()
        reading = reading_noise * data.curved / typical_slope_squared
        return Fitted(kernel, warp, Noise(noise, reading)), z, slope

    def loss(self, rows: Tensor, data: Training, warp: Warp | None = None) -> Tensor:
        """The negative log posterior of the readings themselves: the warp's Jacobian is included."""
        fitted, z, slope = self.unpack(rows, data, warp)
        features = fitted.kernel.features(data.x)
        targets, noise = fitted.targets(data, (z, slope))
        likelihood = negative_log_likelihood(fitted.kernel.between(features, features), noise, targets)
        jacobian = (slope.log() * (data.measured & (data.side == 0))).sum(-1)
        return likelihood - jacobian + 0.5 * rows.square().sum(-1)

    def fit(self, start: Tensor, data: Training, warp: Warp | None = None) -> Tensor:
        def loss(rows: Tensor, outputs: Tensor) -> Tensor:
            if len(outputs) == len(start):
                return self.loss(rows, data, warp)
            return self.loss(rows, data.select(outputs), warp and warp.select(outputs))

        return minimize_rows(loss, start, self.low, self.high, tolerance=TOLERANCE, iterations=ITERATIONS)[0]


def _bend_priors(space: Space) -> list[Prior]:
    """Halfway between a linear and a log scale, wherever both make sense."""
    priors = []
    for parameter in space.parameters:
        log_scale = 0.0
        if not isinstance(parameter, Categorical) and parameter.scale == "linear" and parameter.low > 0:
            log_scale = min(math.log(parameter.high / parameter.low), 4.0)
        priors.append(Prior(log_scale / 2, math.hypot(BEND, log_scale / 3), -5.0, 7.0))
    return priors
