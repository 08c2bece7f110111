"""From the modes to samples of the hyperparameters, and from those to posteriors."""

from dataclasses import replace
from typing import NamedTuple

import torch
from torch import Tensor

from jarex.engine.gp.expectation_propagation import with_ep_sites
from jarex.engine.gp.hyperparameters import Hyperparameters, Model, targets_of
from jarex.engine.gp.inference import Explanations, Fit
from jarex.engine.gp.langevin import Chains
from jarex.engine.gp.likelihood import Targets
from jarex.engine.gp.posterior import Posterior
from jarex.engine.gp.training import TrainingData


class Effort(NamedTuple):
    most_runs: float
    chains: int
    burn_in: int  # in sweeps
    sweeps: int  # after that


# More runs cost more, and leave the hyperparameters less in doubt. Each chain gives two samples.
_EFFORTS = [Effort(48, 6, 4, 5), Effort(96, 3, 2, 4), Effort(140, 2, 2, 3), Effort(torch.inf, 1, 1, 3)]
# Past this, predictions come from the mode alone, and the chain only gives the variances their intervals.
MOST_RUNS_AVERAGED = 140


class Samples(NamedTuple):
    model: Model  # m GPs, with the output warp held
    kept: Hyperparameters  # m * s of them, an output's together
    trace: Hyperparameters  # the same for every state that was visited
    noise_freedom: Tensor  # [m]: the degrees of freedom behind the noise, were all else known


def sample(found: Explanations, runs: int) -> Samples:
    """The chains are shared out between an output's explanations in proportion to their probabilities."""
    effort, best = next(own for own in _EFFORTS if runs <= own.most_runs), found.best
    shares = found.shares.unsqueeze(-1)
    second = (torch.arange(effort.chains) + 0.5) / effort.chains > shares
    chains = Chains(*found.fits, 2 * torch.arange(len(shares)).unsqueeze(-1) + second)
    if runs > MOST_RUNS_AVERAGED:
        chains.hold_warp()
    for _ in range(effort.burn_in):
        chains.advance(adapt=True)
    chains.hold_warp()
    states = [state for sweep in range(effort.sweeps) for state in chains.advance(adapt=not sweep)]
    if runs > MOST_RUNS_AVERAGED:
        return at_mode(best)._replace(trace=_joined(states))
    model = chains.model.select(slice(None, None, effort.chains))
    return Samples(
        model, _joined([states[-1], states[len(states) // 3]]), _joined(states), _noise_freedom(best)
    )


def at_mode(fit: Fit, *, cautious: bool = False) -> Samples:
    """One sample. If `cautious`, each lengthscale is shortened from its mode to the mean of its inverse.

    A parameter that merely has not shown an effect yet then still counts as having one.
    """
    layout, rows = fit.model.layout, fit.mode.at.rows.clone()
    if cautious:
        place = layout.places["lengthscale"]
        rows[:, place] -= 0.5 * (1 - fit.mode.degrees_of_freedom(fit.free)[:, place]) * layout.std[place]
    at = fit.mode.at._replace(rows=rows)
    return Samples(fit.model.holding_warp(rows), at, at, _noise_freedom(fit))


def _joined(states: list[Hyperparameters]) -> Hyperparameters:
    return Hyperparameters(*(torch.stack(values, 1).flatten(0, 1) for values in zip(*states, strict=True)))


def posterior_of(
    model: Model, at: Hyperparameters, data: TrainingData, jitter: float = 0.0
) -> tuple[Posterior, TrainingData]:
    """Given all of `data`, for m * s samples, and `data` with its sites. The model holds its output warp."""
    samples, warp = len(at.rows) // len(data.u), model.output_warp(at.rows)
    if model.data.u.shape == data.u.shape and samples > 1:
        data = model.data
    else:
        data = with_ep_sites(model.covariance(at.select(slice(None, None, samples))), warp, data)
    each = torch.arange(len(data.u)).repeat_interleave(samples)
    covariance = model.select(each).covariance(at)
    if model.factors.shape[-1]:
        covariance = replace(covariance, polynomial=covariance.polynomial.pruned())
    z, variance, *_ = targets_of(data, *warp.forward(data.u))
    return Posterior.of(covariance, data.select(each), Targets(z[each], variance[each] + jitter)), data


def _noise_freedom(fit: Fit) -> Tensor:
    """The information about a log variance is half its degrees of freedom."""
    layout = fit.model.layout
    place = layout.places["noise"]
    information: Tensor = (
        fit.mode.likelihood.curvature[:, place, place].flatten() / layout.std[place].square()
    )
    return 2 * information
