"""The fitted model of a campaign: a BoTorch `Model` with one output per objective."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import torch
from botorch.models.model import Model
from botorch.posteriors.gpytorch import GPyTorchPosterior
from gpytorch.distributions import MultitaskMultivariateNormal, MultivariateNormal
from linear_operator import to_linear_operator
from torch import Tensor

from jarex.domain.objectives import Objective
from jarex.domain.snapshot import Run
from jarex.engine.posterior import Posterior
from jarex.engine.probability import pass_probability
from jarex.engine.readings import Readings
from jarex.engine.space import Space
from jarex.engine.training import UNMEASURED, Fitted
from jarex.engine.transforms import Warp


@dataclass(frozen=True)
class Output:
    readings: Readings
    warp: Warp
    runs: tuple[Run, ...]
    x: Tensor

    @property
    def name(self) -> str:
        return self.readings.name

    @property
    def objective(self) -> Objective | None:
        """None for the output that tells where the process itself fails."""
        return self.readings.objective

    @property
    def steers(self) -> bool:
        return self.objective is None or self.objective.steers

    @property
    def transform(self) -> str:
        """The transform in use; for `auto`, what the learned one does to the readings."""
        if not self.readings.auto:
            return self.readings.scale.link
        readings = self.readings.u[self.readings.measured]
        low, middle, high = self.warp.forward(readings.quantile(readings.new_tensor([0, 0.5, 1])))[1][
            0
        ].tolist()
        if max(low, middle, high) < 3 * min(low, middle, high):
            return "auto: nearly linear"
        if middle < min(low, high):
            return "auto: both ends stretched, like a logit"
        if middle > max(low, high):
            return "auto: both ends squeezed"
        return f"auto: {'low' if low > high else 'high'} readings stretched, like a log"

    def to_latent(self, y: Tensor) -> Tensor:
        return self.warp.forward(self.readings.scale.forward(y).reshape(1, -1))[0].reshape(y.shape)

    def to_user(self, z: Tensor) -> Tensor:
        y = self.readings.scale.inverse(self.warp.inverse(z.reshape(1, -1)).reshape(z.shape))
        return y.clamp(self.readings.floor, self.readings.ceiling)


class Surrogate(Model):  # type: ignore[misc]
    """Inputs are the space's coordinates; outputs are latent: transformed and standardized, increasing."""

    def __init__(
        self, space: Space, outputs: list[Output], fitted: Fitted, gp: Posterior, runs: tuple[Run, ...]
    ) -> None:
        super().__init__()
        self.space = space
        self.outputs = outputs
        self.fitted = fitted
        self.gp = gp
        self.runs = runs
        self.warnings = [warning for output in outputs for warning in output.readings.warnings]
        limits = torch.tensor([output.readings.limits for output in outputs], dtype=torch.float64)
        self.lower, self.upper = fitted.warp.forward(limits)[0].T

    @property
    def num_outputs(self) -> int:
        return len(self.outputs)

    @property
    def batch_shape(self) -> torch.Size:
        return torch.Size()

    def moments(self, x: Tensor) -> tuple[Tensor, Tensor]:
        """Mean and standard deviation without measurement noise, [..., m], at x [..., d]."""
        mean, variance = self.gp.moments(x.reshape(-1, x.shape[-1]))
        shape = (*x.shape[:-1], self.num_outputs)
        return mean.T.reshape(shape), variance.sqrt().T.reshape(shape)

    def mean(self, x: Tensor) -> Tensor:
        return self.gp.mean(x.reshape(-1, x.shape[-1])).T.reshape(*x.shape[:-1], self.num_outputs)

    def p_pass(self, x: Tensor) -> Tensor:
        """The probability that the true process meets every limit."""
        return pass_probability(*self.moments(x), self.lower, self.upper).prod(-1)

    def covariance(self, a: Tensor, b: Tensor) -> Tensor:
        first = self.gp.project(a)
        return self.gp.covariance(first, first if b is a else self.gp.project(b))

    def noise_variance(self, mean: Tensor) -> Tensor:
        """Of a new reading, where the latent value is `mean` [..., m]."""
        return self.fitted.noise.squeeze(-1).expand_as(mean)

    def leave_one_out(self, output: int) -> tuple[Tensor, Tensor, Tensor, Tensor]:
        """Per run: its reading, the mean and the noisy spread without it, and whether it is exact."""
        readings = self.outputs[output].readings
        runs = readings.measured.nonzero().flatten()
        mean, variance = self.gp.leave_one_out(output, runs)
        z, slope = (values[0] for values in self.outputs[output].warp.forward(readings.u[runs].unsqueeze(0)))
        noise = self.fitted.noise[output]
        spread = (
            variance * self.gp.widening[output] + noise + (readings.error[runs] * slope).square()
        ).sqrt()
        return z, mean, spread, readings.side[runs] == 0

    def as_of(self, run_ids: Iterable[str]) -> "Surrogate":
        """The same transforms and hyperparameters, conditioned on these runs alone. For predictions only."""
        wanted = set(run_ids)
        kept = [index for index, run in enumerate(self.runs) if run.id in wanted] or [0]
        noise = self.gp.noise[:, kept] + (0.0 if wanted else UNMEASURED)
        x = self.space.encode([self.runs[index].parameters for index in kept])
        gp = Posterior.of(self.gp.kernel, x, self.gp.z[:, kept], noise)
        return self._with_posterior(replace(gp, widening=self.gp.widening))

    def at_best_guess(self) -> "Surrogate":
        """With typical errors in place of cautious ones: for estimating the map's accuracy, never its safety.

        The widening covers the rare fit that is far off, so it overstates the errors of the usual one.
        """
        return self._with_posterior(replace(self.gp, widening=self.gp.widening**0.35))

    def _with_posterior(self, gp: Posterior) -> "Surrogate":
        return Surrogate(self.space, self.outputs, self.fitted, gp, self.runs)

    def posterior(
        self,
        X: Tensor,
        output_indices: list[int] | None = None,
        observation_noise: bool | Tensor = False,
        posterior_transform: Any = None,
    ) -> GPyTorchPosterior:
        """BoTorch's interface: the joint posterior of each batch of q points in X [..., q, d]."""
        *batch, q, _ = X.shape
        points = self.gp.project(X.reshape(-1, X.shape[-1]))
        local, trend, whitened = (
            values.reshape(self.num_outputs, -1, q, values.shape[-1])
            for values in (*points.features, points.whitened)
        )
        mean = points.mean.reshape(self.num_outputs, *batch, q)
        if isinstance(observation_noise, Tensor):
            noise = observation_noise.expand(*batch, q, self.num_outputs).movedim(-1, 0)
        else:
            noise = self.noise_variance(mean.movedim(0, -1)).movedim(-1, 0) * observation_noise
        normals = []
        for output in range(self.num_outputs) if output_indices is None else output_indices:
            own = type(points.features)(local[output], trend[output])
            prior = self.gp.kernel.select(slice(output, output + 1)).between(own, own)
            covariance = (prior - whitened[output] @ whitened[output].mT) * self.gp.widening[output]
            covariance = covariance.reshape(*batch, q, q) + noise[output].diag_embed()
            normals.append(MultivariateNormal(mean[output], to_linear_operator(covariance)))
        joint = (
            normals[0] if len(normals) == 1 else MultitaskMultivariateNormal.from_independent_mvns(normals)
        )
        posterior = GPyTorchPosterior(joint)
        return posterior if posterior_transform is None else posterior_transform(posterior)
