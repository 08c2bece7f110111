"""The negative log marginal likelihood of a batch of GPs, with its gradient and curvature in closed form.

    loss = z' C^-1 z / 2 + log det(C) / 2 + n log(2 pi) / 2

A hyperparameter that moves C by dC and z by dz moves the loss by

    sum((C^-1 - alpha alpha') * dC) / 2 + alpha . dz                (Rasmussen and Williams 2006, 5.9)

The curvature is the "average information" of Gilmour, Thompson and Cullis (1995), R' C^-1 R / 2 with one
column R = dC alpha - 2 dz for each hyperparameter. It costs little more than the gradient, is never
negative, and lets Newton's method converge in a dozen steps.
"""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from jarex.engine.gp.covariance import Covariance
from jarex.engine.gp.terms.base import Derivative, RunInputs, Solved, diagonal_of


class Targets(NamedTuple):
    z: Tensor  # [b, n]
    variance: Tensor  # [b, n]: what is known to add to each one's noise
    z_slopes: Tensor | None = None  # [b, n, k]: how both move with the k settings of the output warp
    variance_slopes: Tensor | None = None


class Likelihood(NamedTuple):
    loss: Tensor  # [b]; infinite where the covariance cannot be factorized
    gradient: Tensor  # [b, p]
    curvature: Tensor  # [b, p, p]; [b, 0, 0] if it was not asked for
    precision: Tensor  # [b, n, n]: C^-1
    alpha: Tensor  # [b, n, 1]


@np.errstate(all="ignore")
def negative_log_marginal_likelihood(
    covariance: Covariance, runs: RunInputs, targets: Targets, places: Mapping[str, slice], *, curved: bool
) -> Likelihood:
    """`places` says where in a row the hyperparameters of each name stand."""
    total, terms = covariance.of_runs(runs)
    diagonal_of(total)[:] += targets.variance.numpy()
    z, (gps, count) = targets.z.numpy(), targets.z.shape
    # A symmetric matrix is its own transpose, which has the layout that LAPACK wants.
    cholesky, failed = torch.linalg.cholesky_ex(torch.from_numpy(total.mT))
    failed = failed.numpy() > 0
    cholesky.numpy()[failed] = np.eye(count)
    precision = torch.cholesky_inverse(cholesky).numpy().mT
    alpha = precision @ z[..., None]
    loss = (np.log(diagonal_of(cholesky.numpy())) + 0.5 * alpha[..., 0] * z).sum(-1)
    loss = np.where(failed, math.inf, loss + 0.5 * count * math.log(2 * math.pi))

    solved = Solved(alpha, precision - alpha * alpha.mT)
    size = max(place.stop for place in places.values())
    gradient, shifts = np.zeros((gps, size)), np.zeros((gps, count, size * curved))
    for derivatives in (*(term(solved) for term in terms), _of_targets(targets, solved)):
        for name, own, shift in derivatives:
            if name in places:
                gradient[:, places[name]] += own
                if curved:
                    shifts[..., places[name]] += shift()
    curvature = 0.5 * shifts.mT @ (precision @ shifts)
    return Likelihood(*map(torch.from_numpy, (loss, gradient, curvature, precision, alpha)))


def _of_targets(targets: Targets, solved: Solved) -> Iterator[Derivative]:
    if targets.z_slopes is not None and targets.variance_slopes is not None:
        dz, dv = targets.z_slopes.numpy(), targets.variance_slopes.numpy()
        gradient = 0.5 * diagonal_of(solved.sensitivity)[:, None] @ dv + solved.alpha.mT @ dz
        yield Derivative("output_warp", gradient[:, 0], lambda: solved.alpha * dv - 2 * dz)
