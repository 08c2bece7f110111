"""The one test for gross errors: slips of the pen, spoiled samples, instruments that failed.

A reading is gross with a small prior chance, and then comes from a much wider distribution (Box and Tiao
1968), or has its decimal point misplaced. Such readings would bend the fit that is to judge them, so the
candidates are set aside first, and each comes back unless the fit without them finds it far off. The rest
stay out if that explains the readings better than any fit with them.
"""

from collections.abc import Sequence

import torch
from scipy.special import stdtr
from torch import Tensor
from torch.distributions import Cauchy, StudentT

from jarex.domain.snapshot import Run
from jarex.engine.gp.inference import fit_full
from jarex.engine.gp.output_warp import OutputWarp
from jarex.engine.gp.posterior import Posterior
from jarex.engine.gp.sampling import at_mode, posterior_of
from jarex.engine.model.readings import Readings, read_objective
from jarex.engine.model.screening import MOST_SHARE, Strain, candidates
from jarex.engine.model.training_data import Design, training_data

_PRIOR_CHANCE = 0.02
# The share of gross errors that are a factor of 10, 100 or 1,000, and the scale of the others, in z.
_SLIP_SHARE, _GROSS_SCALE = 0.3, 3.0
_SLIPS = torch.tensor([1e-3, 1e-2, 0.1, 10, 100, 1000], dtype=torch.float64)
# A smaller miss, in z, is a flaw of the model however sure that was, and not a gross error. A process that
# needs the flexible explanation may have larger surprises.
_LEAST_MISS, _LEAST_MISS_IF_FLEXIBLE = 0.5, 1.0
# One fit at its mode is too sure of itself, so its errors get the tails of Student's t.
_TAILS = 8.0
# In log posterior. This and those above keep false alarms on the tuning seeds under 1 campaign in 10.
_CLEARLY_BETTER = 3.0
_ROUNDS = 4
# An explanation that is less likely than this is too far off to find gross errors with.
_RIVAL = 1e-12


class Attempt:
    """A fit at the mode, with some readings set aside."""

    def __init__(self, design: Design, readings: list[Readings], jitter: float) -> None:
        self.design, self.readings, data = design, readings, training_data(design, readings)
        self.found = fit_full(design.space, data, design.block_priors)
        model, at, *_ = at_mode(self.found.best)
        posterior, self.data = posterior_of(model, at, data, jitter)
        self.posterior: Posterior | None = posterior
        """None once it has made room for another."""
        self.warp = model.output_warp(at.rows)
        self.verdicts = [self._judge(output, posterior) for output in range(len(readings))]
        """For each output: the suspects that stay so, new candidates, and the loss in the user's units."""

    def _judge(self, output: int, posterior: Posterior) -> tuple[Tensor, Tensor, float]:
        own, one = self.readings[output], slice(output, output + 1)
        gp, stays, cost = posterior.select(one), own.suspect.clone(), 0.0
        least = _LEAST_MISS_IF_FLEXIBLE if self.found.flexible_wins[output] else _LEAST_MISS
        if own.suspect.any():
            stays[own.suspect], cost = self._retest(own, gp, self.warp.select(one), least)
        loss = self.found.loss[output] - own.scale.slope(own.y[own.exact]).log().sum() + cost
        return stays, candidates(own, gp, least, self._rival(output)), loss.item()

    def _rival(self, output: int) -> Strain | None:
        """The explanation like a regression, if it lost narrowly: it cannot bend to a single reading."""
        (model, mode, _), gp, own = self.found.fits, 2 * output + 1, self.readings[output]
        lost_narrowly = self.found.flexible_wins[output] and self.found.weights[output, 1] > _RIVAL
        if not lost_narrowly or model.data.u.shape[-1] < len(own.u):
            return None
        runs, likelihood = own.measured.nonzero().flatten(), mode.likelihood
        precision, alpha = likelihood.precision[gp][runs][:, runs], likelihood.alpha[gp, runs, 0]
        misfit = alpha @ torch.linalg.solve(precision, alpha) - mode.at.on[gp].sum()
        return Strain(runs, precision, alpha, misfit.item())

    def _retest(self, own: Readings, gp: Posterior, warp: OutputWarp, least: float) -> tuple[Tensor, float]:
        """Which suspects are more likely gross than not, and their negative log density as gross."""
        x, y, covariance = self.design.x[own.suspect], own.y[own.suspect], gp.covariance
        points = gp.whiten(x)
        # The mean that a reading has in its own blocks, where the other runs show their effect.
        blocks, order = self.data.blocks[:1], self.data.order[:1].unsqueeze(-1)
        shared = covariance.blocks.between(blocks[:, own.suspect], blocks)
        shared += covariance.drift.features(order[:, own.suspect]) @ covariance.drift.features(order).mT
        mean = (points.mean + (shared @ gp.alpha).squeeze(-1))[0]
        noise = covariance.noise.at(covariance.columns.split(x)[0]) + covariance.blocks.variance.sum()

        u = own.scale.forward(torch.cat([y[None], y / _SLIPS[:, None]])).nan_to_num().clamp(-1e12, 1e12)
        z, slope = (values.reshape(u.shape) for values in warp.forward(u.reshape(1, -1)))
        std = (gp.variance(points)[0] + noise[0] + (own.error[own.suspect] * slope[0]).square()).sqrt()
        slope = slope * torch.cat(
            [own.scale.slope(y)[None], own.scale.slope(y / _SLIPS[:, None]) / _SLIPS[:, None]]
        )
        usual = (StudentT(_TAILS, mean, std).log_prob(z).exp() * slope).nan_to_num().clamp(min=0)  # type: ignore[no-untyped-call]
        wide = Cauchy(mean, _GROSS_SCALE).log_prob(z[0]).exp() * slope[0]  # type: ignore[no-untyped-call]
        gross = _PRIOR_CHANCE * ((1 - _SLIP_SHARE) * wide + _SLIP_SHARE * usual[1:].mean(0))

        miss, side = z[0] - mean, own.side[own.suspect]
        # A bound has a probability where a number has a density.
        usual[0] = torch.where(
            side == 0, usual[0], torch.from_numpy(stdtr(_TAILS, (-side * miss / std).numpy()))
        )
        gross = torch.where(side == 0, gross, _PRIOR_CHANCE / 2)
        stays = (gross > usual[0]) & (miss.abs() > least)
        stays &= ~_corroborated(x, miss * stays, self.design.x[own.measured])
        return stays, -gross.clamp(min=1e-300).log().sum().item()


def without_gross_errors(
    design: Design, runs: Sequence[Run], readings: list[Readings], jitter: float
) -> Attempt:
    first = latest = Attempt(design, readings, jitter)

    def attempt(suspects: list[Tensor]) -> Attempt:
        for earlier in (latest, first):
            if all(
                torch.equal(own.suspect, wanted)
                for own, wanted in zip(earlier.readings, suspects, strict=True)
            ):
                return earlier
        first.posterior = latest.posterior = None  # at 5,000 runs, each takes 200 MB for every output
        again = [
            read_objective(own.objective, runs, wanted) if wanted.any() and own.objective else own
            for own, wanted in zip(readings, suspects, strict=True)
        ]
        return Attempt(design, again, jitter)

    tried = [torch.zeros_like(own.read) for own in readings]
    for round_ in range(_ROUNDS):
        suspects = []
        for own, seen, (stays, new, _) in zip(latest.readings, tried, latest.verdicts, strict=True):
            more = stays | (new & ~seen & (round_ == 0 or stays.any()))
            wanted = more if round_ < _ROUNDS - 1 and more.sum() <= MOST_SHARE * own.read.sum() + 1 else stays
            seen |= wanted
            suspects.append(wanted)
        latest = attempt(suspects)
    # The likelihood of a sample of the runs cannot be compared with that of another sample.
    compared = latest.found.fits.model.data.u.shape[-1] == len(runs)
    return attempt(
        [
            stays & (not compared or loss < before - _CLEARLY_BETTER)
            for (stays, _, loss), (_, _, before) in zip(latest.verdicts, first.verdicts, strict=True)
        ]
    )


def _corroborated(x: Tensor, miss: Tensor, others: Tensor) -> Tensor:
    """Gross errors fall anywhere. Suspects that miss the same way and lie together mark a cliff.

    They lie together if no other run is nearer, as for a repeat, or if all others lie on one side of them.
    """
    alike = (miss[:, None] * miss > 0) & ~torch.eye(len(x), dtype=torch.bool)
    neighbours = torch.cdist(x, x) <= torch.cdist(x, others).amin(-1, keepdim=True) + 1e-6
    beyond = torch.cat([x > others.amax(0), x < others.amin(0)], -1).double()
    together = alike & ((neighbours & neighbours.T) | (beyond @ beyond.T > 0))
    return together.any(-1)
