"""The Gaussian marginal likelihood of a batch of GPs, with its gradient in closed form."""

import math
from typing import Any

import torch
from torch import Tensor

# The loss of a covariance that cannot be factorized: it sends a line search back.
_INFEASIBLE = 1e10


class _NegativeLogLikelihood(torch.autograd.Function):
    @staticmethod
    def forward(ctx: Any, covariance: Tensor, noise: Tensor, z: Tensor) -> Tensor:
        noisy = covariance.clone()
        noisy.diagonal(dim1=-2, dim2=-1).add_(noise)
        factor, failed = torch.linalg.cholesky_ex(noisy)
        if failed.any():
            factor[failed > 0] = torch.eye(z.shape[-1], dtype=z.dtype)
        # The transpose of a symmetric matrix is itself, in the row-major order that the kernel uses.
        precision = torch.cholesky_inverse(factor).mT
        weights = precision @ z.unsqueeze(-1)
        ctx.save_for_backward(precision, weights)
        loss = 0.5 * (weights.squeeze(-1) * z).sum(-1) + factor.diagonal(dim1=-2, dim2=-1).log().sum(-1)
        return torch.where(failed > 0, _INFEASIBLE, loss + 0.5 * z.shape[-1] * math.log(2 * math.pi))

    @staticmethod
    def backward(ctx: Any, grad: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        precision, weights = ctx.saved_tensors
        by_covariance = torch.addcmul(precision, weights, weights.mT, value=-1).mul_(
            0.5 * grad[:, None, None]
        )
        return (
            by_covariance,
            by_covariance.diagonal(dim1=-2, dim2=-1),
            weights.squeeze(-1) * grad.unsqueeze(-1),
        )


def negative_log_likelihood(covariance: Tensor, noise: Tensor, z: Tensor) -> Tensor:
    """-log N(z; 0, covariance + diag(noise)), for [m, n, n], [m, n] and [m, n]."""
    loss: Tensor = _NegativeLogLikelihood.apply(covariance, noise, z)  # type: ignore[no-untyped-call]
    return loss
