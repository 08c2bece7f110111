"""Finds the most probable row of every GP at once, by Newton steps in a trust region."""

from typing import NamedTuple

import torch
from torch import Tensor

from jarex.engine.gp.hyperparameters import Hyperparameters, Model
from jarex.engine.gp.likelihood import Likelihood
from jarex.engine.gp.priors import with_tails

# The most steps, and the gain in log posterior that a step has to promise.
_FINE, _ROUGH = (20, 0.12), (13, 0.3)
# Among more parameters than this, some are expected to be idle: the lengthscales' prior has its heavy tail.
_MANY_PARAMETERS = 6
_LONGEST_STEP = 1.5
# How much clearer than chance the data must be, to keep one shear and to keep any. Set on the tuning seeds.
_EACH_SHEAR, _ANY_SHEAR = 1.2, 2.0
# With fewer runs than this for each shear, some fit the noise by chance, so the bar rises in proportion.
_RUNS_PER_SHEAR = 3
_STEPS_BEFORE_PRUNING = 2
_HOPELESS = 6.0  # in log posterior


class Mode(NamedTuple):
    at: Hyperparameters
    prior_precision: Tensor  # [b, p]: of each entry's normal prior
    likelihood: Likelihood

    def select(self, gps: Tensor) -> "Mode":
        likelihood = Likelihood(*(values[gps] for values in self.likelihood))
        return Mode(self.at.select(gps), self.prior_precision[gps], likelihood)

    def log_evidence(self, prior_mean: Tensor, free: Tensor) -> Tensor:
        """[b]: the log likelihood with the free entries integrated out, by Laplace's approximation."""
        precision = self.prior_precision
        cholesky = hessian_cholesky(self.likelihood.curvature, precision, free)
        occam = (cholesky.diagonal(dim1=-2, dim2=-1) / precision.sqrt()).log()
        return -self.likelihood.loss - (
            free * (0.5 * precision * (self.at.rows - prior_mean).square() + occam)
        ).sum(-1)

    def degrees_of_freedom(self, free: Tensor) -> Tensor:
        """[b, p], effective: from 0 where the prior sets an entry to 1 where the data does (MacKay 1992)."""
        covariance = torch.cholesky_inverse(
            hessian_cholesky(self.likelihood.curvature, self.prior_precision, free)
        )
        return 1 - self.prior_precision * covariance.diagonal(dim1=-2, dim2=-1)


@torch.inference_mode()
def find_mode(
    model: Model, start: Hyperparameters, free: Tensor, prior_precision: Tensor | None = None
) -> Mode:
    """Moves only the `free` entries, and each row as if it were alone. The switches stay.

    The prior of each shear narrows as the search goes, unless the data clearly wants it: MacKay's evidence
    update, as in sparse Bayesian learning.

    The full model's GPs are rival explanations in twos, and one that cannot catch up with the other stops.
    """
    rows, layout = start.rows.clone(), model.layout
    precision = torch.ones_like(rows) if prior_precision is None else prior_precision.clone()
    best = model.likelihood(start, curved=True)
    mode = Mode(Hyperparameters(rows, start.on), precision, best)
    radius = torch.full_like(rows[:, :1], _LONGEST_STEP)
    moving = free.any(-1, keepdim=True)
    shears, lengthscales = layout.place("shear"), layout.place("lengthscale")
    paired, tailed = "effect_scale" in layout.places, lengthscales.stop > _MANY_PARAMETERS
    tails = model.tails.clone()
    tails[:, lengthscales] *= tailed
    # The plain model's mode is its answer. The full model's is only where its chains start.
    steps, tolerance = _ROUGH if paired and not tailed else _FINE
    any_shear = _ANY_SHEAR * max(1, _RUNS_PER_SHEAR * (shears.stop - shears.start) / model.data.u.shape[-1])
    active, own = torch.arange(len(rows)), model
    for count in range(steps):
        if count >= _STEPS_BEFORE_PRUNING and shears.stop:
            freedom = mode.degrees_of_freedom(free)[:, shears].clamp(min=1e-6)
            size = rows[:, shears].square() + 1e-9
            wanted = torch.maximum(
                _EACH_SHEAR * freedom / size, any_shear * freedom.sum(-1, True) / size.sum(-1, True)
            )
            precision[:, shears] = torch.where(moving, wanted.clamp(1, 1e3), precision[:, shears])
        precision[:] = with_tails(precision, rows, tails * moving)
        gradient = torch.addcmul(best.gradient, precision, rows - model.prior_mean)
        movable = free & torch.where(gradient > 0, rows > layout.low, rows < layout.high)
        gradient *= movable
        cholesky = hessian_cholesky(best.curvature, precision, movable)
        step = torch.cholesky_solve(-gradient.unsqueeze(-1), cholesky).squeeze(-1)
        length = step.abs().amax(-1, keepdim=True)
        step *= (radius / length).clamp(max=1)
        promise = -(step * gradient).sum(-1, keepdim=True)
        moving &= promise > tolerance
        if paired and count >= _STEPS_BEFORE_PRUNING:
            pairs = (best.loss + 0.5 * (precision * (rows - model.prior_mean).square()).sum(-1)).view(-1, 2)
            moving &= (pairs - pairs.flip(-1)).view(-1, 1) < _HOPELESS + 2 * promise
        if not moving.any():
            break
        if moving.sum() < len(active):
            active = moving.squeeze(-1).nonzero().squeeze(-1)
            own = model.select(active)
        trial = (rows + step).clamp(layout.low, layout.high)
        found = own.likelihood(Hyperparameters(trial, start.on).select(active), curved=True)
        allowance = 0.5 * (precision * (rows - trial) * (rows + trial - 2 * model.prior_mean)).sum(-1)
        better = found.loss - best.loss[active] < allowance[active]
        kept, refused = active[better], active[~better]
        rows[kept] = trial[kept]
        for held, new in zip(best, found, strict=True):
            held[kept] = new[better]
        radius[kept] = (1.5 * radius[kept]).clamp(max=_LONGEST_STEP)
        radius[refused] = 0.35 * radius.minimum(length)[refused]
    return mode


def hessian_cholesky(curvature: Tensor, prior_precision: Tensor, free: Tensor) -> Tensor:
    """Of the negative log posterior, with the entries that are not free uncoupled from the others."""
    hessian = torch.where(free.unsqueeze(-1) & free.unsqueeze(-2), curvature, 0.0)
    hessian.diagonal(dim1=-2, dim2=-1).add_(prior_precision)
    cholesky, failed = torch.linalg.cholesky_ex(hessian)
    if failed.any():
        # Rounding can spoil the curvature of a nearly singular fit; its diagonal still gives a descent.
        diagonal = hessian[failed > 0].diagonal(dim1=-2, dim2=-1)
        cholesky[failed > 0] = diagonal.abs().nan_to_num(1, 1).sqrt().diag_embed()
    result: Tensor = cholesky
    return result
