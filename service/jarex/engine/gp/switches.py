"""Which terms are on: their prior, and Gibbs sampling of them (George and McCulloch 1993).

Switching a term phi on (sign = 1) or off (sign = -1) adds sign phi phi' to C. With s = phi' C^-1 phi and
q = phi' alpha, the log likelihood rises by

    (sign q^2 / (1 + sign s) - log(1 + sign s)) / 2

and C^-1 follows by the Sherman-Morrison formula, so a sweep over all terms factorizes nothing.
"""

import numpy as np
import torch
from torch import Tensor

from jarex.engine.gp.hyperparameters import Hyperparameters, Model
from jarex.engine.gp.likelihood import Likelihood
from jarex.engine.gp.terms.polynomial import possible_terms
from jarex.engine.space.axes import Array

# Effect sparsity and heredity (Chipman 1996). About three parameters are expected to have a linear term,
# within these chances for each. A second-order term has a chance by whether none, one or both of its
# factors do.
_ACTIVE, _LEAST_LINEAR, _MOST_LINEAR = 3, 0.4, 0.85
_SECOND_ORDER = np.array([0.02, 0.09, 0.38])
# Three numeric parameters are what a screening leaves, and a study of them is after curvature. With one or
# two, the runs soon settle the few terms, and a denser prior only lets a quadratic pass for a rough process.
_SCREENED, _SECOND_ORDER_IF_SCREENED = 3, np.array([0.05, 0.25, 0.7])
# The chance of a trend in run order, and that of a shift at any run.
_TREND, _SHIFT = 0.005, 0.02
_NEVER = 1e-300


def _gain(s: Array, q: Array, sign: Array | float = 1.0) -> Array:
    """The rise in the log likelihood."""
    scale = np.maximum(1 + sign * s, 1e-12)
    return np.asarray(0.5 * (sign * q * q / scale - np.log(scale)))


class Switches:
    def __init__(self, model: Model) -> None:
        self.model, self._count = model, len(model.columns)
        self._factors = model.factors[..., self._count :].numpy()
        self._possible = possible_terms(model.columns, model.factors).numpy()[:, self._count :]
        start = model.drift_start.numpy()
        self._drift = (
            np.where(start == 0, _TREND, _SHIFT / max(start.shape[-1], 1)) * model.data.drifts.numpy()
        )
        self._gps = np.arange(len(start))
        screened = model.columns.numeric == self._count == _SCREENED
        self._second_order = _SECOND_ORDER_IF_SCREENED if screened else _SECOND_ORDER

    def expected(self) -> Tensor:
        """[b, t]: every linear term, each second-order term at about its prior share, and no drift."""
        linear = np.ones((len(self._gps), self._count))
        return torch.from_numpy(
            np.hstack([linear, self._possible * self._second_order[-1] * 0.5, 0 * self._drift])
        )

    def log_prior(self, on: Tensor) -> Tensor:
        chance = self._chances(on.numpy()).clip(_NEVER)
        return torch.from_numpy(np.log(np.where(on.numpy() > 0.5, chance, 1 - chance)).sum(-1))

    def log_mass(self, at: Hyperparameters, current: Likelihood) -> Tensor:
        """[b]: `log_prior`, plus what the other settings add to the evidence, one switch at a time."""
        _, _, s, q = self._statistics(at, current)
        sign = 1 - 2 * at.on.numpy()
        gain = _gain(s, q, sign) + sign * self._log_odds(at.on.numpy())
        return self.log_prior(at.on) + torch.from_numpy(np.logaddexp(0, gain.clip(max=1)).sum(-1))

    def decided(self, at: Hyperparameters, current: Likelihood) -> Tensor:
        """From terms that are partly on: each is on if the data favours it, given the others as they are."""
        _, _, s, q = self._statistics(at, current)
        left = (1 - at.on.numpy() * s).clip(1e-12)
        on = _gain(s / left, q / left) + self._log_odds(self.expected().round().numpy()) > 0
        # Shifts at neighbouring runs are nearly the same term, so they come in one at a time.
        on[:, self.model.factors.shape[-1] :] = False
        return torch.from_numpy(on).double()

    def with_one_drift(self, at: Hyperparameters, current: Likelihood) -> Tensor:
        """The switches with the most favoured drift term on."""
        _, _, s, q = self._statistics(at, current)
        gain = _gain(s, q) + self._log_odds(at.on.numpy())
        first = self.model.factors.shape[-1]
        return at.on.scatter(-1, torch.from_numpy(first + gain[:, first:].argmax(-1, keepdims=True)), 1.0)

    def sweep(self, at: Hyperparameters, current: Likelihood, threshold: Array | None) -> Tensor:
        """Draws each switch in turn: it is on if its log odds exceed a logistic `threshold` [b, t].

        All switches are judged at once, and the work skips to the next one that changes. Without thresholds,
        the most favoured change is made until none is left.
        """
        phi, weighted, s, q = self._statistics(at, current)
        sign, gps = 1 - 2 * at.on.numpy(), self._gps
        odds = self._log_odds(at.on.numpy())
        terms, reached = np.arange(sign.shape[-1]), np.zeros((len(gps), 1), int)
        for _ in terms:
            gain = _gain(s, q, sign) + sign * (odds if threshold is None else odds - threshold)
            wanted = (gain > 0) & (terms >= reached)
            if threshold is None:
                # Linear terms wait, since one that left early would take its products' chance with it.
                wanted[:, : self._count] &= ~wanted[:, self._count :].any(-1, keepdims=True)
            term = (gain * wanted if threshold is None else wanted).argmax(-1)
            changes = wanted[gps, term]
            if not changes.any():
                break
            column = weighted[gps, term]
            overlap = (phi @ column[..., None])[..., 0]
            scale = np.maximum(1 + sign[gps, term] * s[gps, term], 1e-12)
            step = overlap * (changes * sign[gps, term] / scale)[:, None]
            weighted -= step[..., None] * column[:, None]
            s -= step * overlap
            q -= step * q[gps, term, None]
            sign[gps[changes], term[changes]] *= -1
            # Heredity ties the switches together. The linear ones come first, and only they move later odds.
            if threshold is None or (term[changes] < self._count).any():
                odds = self._log_odds((1 - sign) / 2)
            if threshold is not None:
                reached = np.where(changes, term + 1, len(terms))[:, None]
        return torch.from_numpy((1 - sign) / 2)

    def _statistics(self, at: Hyperparameters, current: Likelihood) -> tuple[Array, Array, Array, Array]:
        """phi' and phi' C^-1, [b, t, n]; then s and q, [b, t]."""
        covariance = self.model.covariance(at)
        phi = covariance.switchable(covariance.inputs(self.model.data)).mT.contiguous().numpy()
        weighted = phi @ current.precision.numpy()
        return phi, weighted, np.einsum("btn,btn->bt", phi, weighted), (phi @ current.alpha.numpy())[..., 0]

    def _parents(self, on: Array) -> Array:
        """[b, 2, second-order terms]: 1 for each factor whose linear term is on."""
        return np.asarray(on[self._gps[:, None, None], self._factors])

    def _chances(self, on: Array) -> Array:
        linear = np.clip(_ACTIVE / self.model.data.x.shape[-1], _LEAST_LINEAR, _MOST_LINEAR)
        second = self._second_order[self._parents(on).sum(1).astype(int)] * self._possible
        return np.hstack([np.full((len(on), self._count), linear), second, self._drift])

    def _log_odds(self, on: Array) -> Array:
        """Of each switch, given the others. A linear term also answers for its products."""
        chance = self._chances(on).clip(_NEVER)
        odds: Array = np.log(chance / (1 - chance))
        square = (self._factors[:, 0] == self._factors[:, 1])[:, None]
        partner = self._parents(on)[:, ::-1].astype(int)
        with_it, without = (
            self._second_order[np.where(square, 2, partner + 1)],
            self._second_order[np.where(square, 0, partner)],
        )
        child = on[:, None, self._count : self._count + square.shape[-1]] > 0.5
        support = np.log(np.where(child, with_it / without, (1 - with_it) / (1 - without)))
        np.add.at(
            odds, (self._gps[:, None, None], self._factors), support * self._possible[:, None] / (1 + square)
        )
        return odds
