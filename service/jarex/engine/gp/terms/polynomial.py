"""The response surface of classical DoE: a constant, and linear and second-order terms that are on or off.

    k(a, b) = constant + sum over the terms j of on_j scale_j^2 phi_j(a) phi_j(b)

A term phi_j is a column, coded from -1 to 1, or the product of two. Its coefficient has a normal prior with
standard deviation scale_j, and is integrated out, so the model is still a GP.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import torch
from torch import Tensor

from jarex.engine.gp.batch import Batched
from jarex.engine.gp.inputs import Columns
from jarex.engine.gp.terms.base import Derivative, Derivatives, RunInputs, Solved, column_dots
from jarex.engine.space.axes import Array


def candidate_terms(columns: Columns, paired: Tensor) -> Tensor:
    """[b, 2, t]: the two columns of every linear term, and of every product of the columns `paired` [b, k].

    The column after the last is all ones: the second factor of a linear term.
    """
    count = len(columns)
    linear = torch.stack([torch.arange(count), torch.full((count,), count)]).expand(len(paired), -1, -1)
    products = paired[:, torch.triu_indices(paired.shape[-1], paired.shape[-1])]
    return torch.cat([linear, products], -1)


def possible_terms(columns: Columns, factors: Tensor) -> Tensor:
    """[b, t]: two levels of one category have no product worth a term."""
    first, second = torch.cat([columns.parameter, torch.tensor([-1])])[factors].unbind(1)
    return (first != second) | (factors[:, 0] < columns.numeric)


@dataclass(frozen=True)
class Polynomial(Batched):
    constant: Tensor  # [b, 1, 1]: a variance
    pick: Tensor  # [b, 2, f + 1, t]: the two factors of each term, one-hot
    scale: Tensor  # [b, 1, t]
    on: Tensor  # [b, 1, t]; other than 0 or 1, it multiplies the term's variance

    def basis(self, centred: Tensor) -> Tensor:
        """[b, n, t]: every term times its scale, on or not."""
        first, second = self._factors(centred, self.scale)
        return first * second

    def features(self, centred: Tensor) -> Tensor:
        first, second = self._factors(centred, self.scale * self.on.sqrt())
        return torch.cat([first * second, self.constant.sqrt().expand(-1, centred.shape[-2], 1)], -1)

    def pruned(self) -> "Polynomial":
        """The same covariance, with as few terms as the GP that has most of them on."""
        kept = self.on.argsort(dim=-1, descending=True, stable=True)[..., : int((self.on > 0).sum(-1).max())]
        pick = self.pick.take_along_dim(kept.unsqueeze(1), -1)
        return replace(self, pick=pick, scale=self.scale.gather(-1, kept), on=self.on.gather(-1, kept))

    def add(self, total: Array, runs: RunInputs) -> Derivatives:
        scale = self.scale * self.on.sqrt()
        first, second = (own.numpy() for own in self._factors(runs.centred, scale))
        phi, pick = first * second, self.pick.numpy()
        total += phi @ phi.mT.copy()
        total += self.constant.numpy()

        def derivatives(solved: Solved) -> Iterator[Derivative]:
            # Moving phi by dphi gives dC = dphi phi' + phi dphi'.
            pulled, alpha = solved.sensitivity @ phi, solved.alpha
            linear = pick[:, 1, -1]
            degrees = np.stack([linear, 1 - linear], -1)
            yield Derivative(
                "effect_scale",
                (column_dots(phi, pulled)[:, None] @ degrees)[:, 0],
                lambda: 2 * (phi * (alpha.mT @ phi)) @ degrees,
            )
            if runs.warp_slope is None:
                return
            # By the product rule, a column moves each term that it is a factor of by the other factor.
            turn = 2 * runs.warp_slope.numpy()
            onto_first, onto_second = (pick[:, k, : turn.shape[-1]].mT for k in (0, 1))
            onto_first = onto_first * scale.numpy().mT

            def by_column(weights: Array) -> Array:
                return np.asarray((second * weights) @ onto_first + (first * weights) @ onto_second)

            def shift() -> Array:
                turned = alpha * turn
                moved = second.mT @ turned * onto_first + first.mT @ turned * onto_second
                return np.asarray(by_column(alpha.mT @ phi) * turn + phi @ moved)

            yield Derivative("input_warp", column_dots(by_column(pulled), turn), shift)

        return derivatives

    def _factors(self, centred: Tensor, scale: Tensor) -> tuple[Tensor, Tensor]:
        """Both [b, n, t]; the first carries the scale."""
        # Far outside the bounds, which only a slip reaches, a square would swamp the arithmetic.
        coded = torch.nn.functional.pad(2 * centred.clamp(-20, 20), (0, 1), value=1.0)
        return coded @ (self.pick[:, 0] * scale), coded @ self.pick[:, 1]
