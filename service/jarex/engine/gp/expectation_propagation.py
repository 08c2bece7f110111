"""Readings that are only bounds, such as "<0.05" or a yes, as Gaussian sites by expectation propagation.

A site is the made-up reading, with its own variance, that moves the GP as the bound does (Rasmussen and
Williams 2006, 3.6). All sites are updated at once, with damping.
"""

import math
from dataclasses import replace

import numpy as np
import torch
from scipy.special import log_ndtr
from torch import Tensor

from jarex.engine.gp.covariance import Covariance
from jarex.engine.gp.output_warp import OutputWarp
from jarex.engine.gp.training import TrainingData
from jarex.engine.space.axes import Array

_SWEEPS = 8
_DAMPING = 0.6
# Past this many runs, the sites are worked out part by part.
_PART = 500
_WEAKEST_PRECISION = 1e-6


def with_ep_sites(covariance: Covariance, warp: OutputWarp, data: TrainingData) -> TrainingData:
    offset, variance, loss = data.site_offset.clone(), data.site_variance.clone(), data.site_loss.clone()
    runs = data.u.shape[-1]
    parts = math.ceil(runs / _PART)
    for gp in data.side.any(-1).nonzero().flatten().tolist():
        one = slice(gp, gp + 1)
        for number in range(parts):
            index = torch.arange(number, runs, parts)
            index = index[data.measured[gp, index]]
            part = data.select(one).at(index.unsqueeze(0))
            if part.side.any():
                bounds = index[part.side[0] != 0]
                offset[gp, bounds], variance[gp, bounds], loss[gp, bounds] = _propagate(
                    covariance.select(one), warp.select(one), part
                )
    return replace(data, site_offset=offset, site_variance=variance, site_loss=loss)


def _propagate(model: Covariance, warp: OutputWarp, data: TrainingData) -> tuple[Tensor, Tensor, Tensor]:
    side = data.side[0]
    bounded, exact = side != 0, side == 0
    z, slope = (values[0] for values in warp.forward(data.u))
    covariance = torch.from_numpy(model.of_runs(model.inputs(data))[0][0])
    covariance += (data.error[0] * slope).square().diag()

    # The distribution of the noisy values behind the bounds, given the exact readings, measured from the
    # bounds.
    cholesky = torch.linalg.cholesky(covariance[exact][:, exact])
    whitened = torch.linalg.solve_triangular(
        cholesky, torch.cat([covariance[exact][:, bounded], z[exact].unsqueeze(-1)], -1), upper=False
    )
    prior_mean = whitened[:, :-1].T @ whitened[:, -1] - z[bounded]
    prior = covariance[bounded][:, bounded] - whitened[:, :-1].T @ whitened[:, :-1]

    mean, variance, loss = _sites(prior_mean.numpy(), prior, side[bounded].numpy())
    return torch.from_numpy(mean), torch.from_numpy(variance), torch.from_numpy(loss)


@np.errstate(all="ignore")
def _sites(prior_mean: Array, prior: Tensor, side: Array) -> tuple[Array, Array, Array]:
    """For values with this normal distribution that lie on these sides of 0."""
    precision, shifted = np.full_like(side, _WEAKEST_PRECISION), np.zeros_like(side)
    for _ in range(_SWEEPS):
        total = prior + torch.from_numpy(np.diag(1 / precision))
        inverse = torch.cholesky_inverse(torch.linalg.cholesky(total)).numpy()
        site_mean, diagonal = shifted / precision, inverse.diagonal()
        cavity_mean = site_mean - inverse @ (site_mean - prior_mean) / diagonal
        cavity_variance = np.maximum(1 / diagonal - 1 / precision, 1e-9)
        cavity_std = np.sqrt(cavity_variance)
        inside = (side * cavity_mean / cavity_std).clip(-8, 8)
        hazard = np.exp(-0.5 * inside**2 - log_ndtr(inside)) / math.sqrt(2 * math.pi)
        shrink = (hazard * (hazard + inside)).clip(1e-12, 1 - 1e-6)
        new_precision = np.maximum(shrink / ((1 - shrink) * cavity_variance), _WEAKEST_PRECISION)
        new_mean = cavity_mean + side * cavity_std / (hazard + inside)
        # A bound that the model contradicts outright still pulls the value onto its own side.
        new_mean = side * np.maximum(side * new_mean, 0)
        precision += _DAMPING * (new_precision - precision)
        shifted += _DAMPING * (new_precision * new_mean - shifted)
    # A site is scaled so that, given its cavity, it is as likely as the bound.
    site_mean, spread = shifted / precision, cavity_variance + 1 / precision
    log_density = -0.5 * ((site_mean - cavity_mean) ** 2 / spread + np.log(2 * math.pi * spread))
    return site_mean, 1 / precision, log_density - log_ndtr(side * cavity_mean / cavity_std)
