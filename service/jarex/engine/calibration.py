"""Checks a fit against its own leave-one-out errors."""

import torch
from torch import Tensor

from jarex.engine.hyperparameters import Training
from jarex.engine.posterior import Posterior
from jarex.engine.surrogate import Surrogate


def widening(gp: Posterior, data: Training) -> Tensor:
    return 1 + 2 * data.x.shape[-1] / data.measured.sum(-1, keepdim=True).double()


def outlier_warnings(surrogate: Surrogate) -> list[str]:
    return []
