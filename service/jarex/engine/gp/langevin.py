"""Samples the hyperparameters: Langevin steps for the rows, and Gibbs sweeps for the switches.

With U the negative log posterior and H = R^-T R^-1 its curvature, a step of size h in (0, 1] proposes

    row + R (sqrt(h (2 - h)) noise - h R' grad U)

and Metropolis-Hastings accepts or refuses it. For a normal posterior this is exact at any h, and h = 1 draws
afresh, so a few dozen steps go a long way (the preconditioned Crank-Nicolson scheme; Cotter et al. 2013).
"""

import numpy as np
import torch
from torch import Tensor

from jarex.engine.gp.hyperparameters import Hyperparameters, Model
from jarex.engine.gp.likelihood import Likelihood
from jarex.engine.gp.newton import Mode, hessian_cholesky
from jarex.engine.gp.priors import with_tails
from jarex.engine.gp.switches import Switches

_STEPS_PER_SWEEP = 3
# These settle where about two steps in three are accepted.
_FIRST_SIZE, _GROWTH, _SHRINKAGE = 0.25, 1.3, 0.6


class Chains:
    """Chains that start at the modes `origins` [m, count]. Chain k of output j is GP j * count + k."""

    def __init__(self, model: Model, mode: Mode, free: Tensor, origins: Tensor) -> None:
        (self._outputs, self.count), each = origins.shape, origins.flatten()
        self.model, mode = model.select(each), mode.select(each)
        self.at = mode.at
        siblings = (each.unsqueeze(-1) == each).double()
        self._sibling_mean = siblings / siblings.sum(-1, keepdim=True)
        self._switches = Switches(self.model)
        # An entry that the data presses against a bound would refuse every step.
        self._free = free[each] & (mode.at.rows > model.layout.low) & (mode.at.rows < model.layout.high)
        self._precision = mode.prior_precision
        self._current = mode.likelihood
        self._curvature, self._size = (
            mode.likelihood.curvature,
            torch.full((len(each), 1), _FIRST_SIZE).double(),
        )
        self._root = torch.zeros_like(self._curvature)  # R'
        # Every output gets the same numbers, so that its fit does not depend on which others are fitted.
        self._random = np.random.default_rng(0)

    @torch.inference_mode()
    def advance(self, *, adapt: bool) -> list[Hyperparameters]:
        """One sweep and a few steps. If `adapt`, the curvature follows the chains."""
        threshold = self._random.logistic(size=(self.count, self.at.on.shape[-1]))
        on = self._switches.sweep(self.at, self._current, np.tile(threshold, (self._outputs, 1)))
        self.at = self.at._replace(on=torch.where(self._free.any(-1, keepdim=True), on, self.at.on))
        self._current = self.model.likelihood(self.at, curved=adapt)
        if adapt:
            seen = torch.tensordot(self._sibling_mean, self._current.curvature.nan_to_num(0, 0, 0), 1)
            self._curvature = (self._curvature + seen) / 2
            cholesky = hessian_cholesky(self._curvature, self._precision, self._free)
            self._root = torch.linalg.solve_triangular(
                cholesky, self._free.double().diag_embed(), upper=False
            )
        return [self._step() for _ in range(_STEPS_PER_SWEEP)]

    def hold_warp(self) -> None:
        """From now on the chains of an output share one output warp, their mean, and so one latent scale."""
        place, rows = self.model.layout.place("output_warp"), self.at.rows.clone()
        rows[:, place] = (
            rows[:, place].reshape(self._outputs, self.count, -1).mean(1).repeat_interleave(self.count, 0)
        )
        self.at, self.model = self.at._replace(rows=rows), self.model.holding_warp(rows)
        self._free = self._free & self.model.free()
        self._current = self.model.likelihood(self.at, curved=False)

    def _step(self) -> Hyperparameters:
        root = self._root

        def times(vectors: Tensor, matrices: Tensor) -> Tensor:
            return (vectors.unsqueeze(1) @ matrices).squeeze(1)

        rows, size, layout = self.at.rows, self._size, self.model.layout
        noise = torch.from_numpy(
            np.tile(self._random.standard_normal((self.count, rows.shape[-1])), (self._outputs, 1))
        )
        noise *= self._free
        spread = (size * (2 - size)).sqrt()
        energy, gradient = self._energy(rows, self._current)
        move = spread * noise - size * times(gradient, root.mT)
        wanted = rows + times(move, root)
        trial = wanted.clamp(layout.low, layout.high)
        found = self.model.likelihood(self.at._replace(rows=trial), curved=False)
        new_energy, new_gradient = self._energy(trial, found)
        back = (size * times(new_gradient, root.mT) - move) / spread
        log_ratio = energy - new_energy + 0.5 * (noise.square() - back.square()).sum(-1)
        luck = torch.from_numpy(np.tile(np.log(self._random.random(self.count)), self._outputs))
        accepted = ((luck < log_ratio) & (trial == wanted).all(-1)).unsqueeze(-1)
        self.at = self.at._replace(rows=torch.where(accepted, trial, rows))
        refused = (~accepted[:, 0]).nonzero()[:, 0]
        for name in ("loss", "gradient", "precision", "alpha"):
            getattr(found, name)[refused] = getattr(self._current, name)[refused]
        self._current = found
        self._size = (size * torch.where(accepted, _GROWTH, _SHRINKAGE)).clamp(max=1)
        return self.at

    def _energy(self, rows: Tensor, likelihood: Likelihood) -> tuple[Tensor, Tensor]:
        """U and its gradient."""
        tails, rows = self.model.tails, rows - self.model.prior_mean
        precision = with_tails(self._precision, rows, tails)
        prior = (0.5 * precision * rows.square() + (rows * tails).clamp(min=1).log()).sum(-1)
        return likelihood.loss + prior, torch.addcmul(likelihood.gradient, precision, rows) * self._free
