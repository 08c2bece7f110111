"""Terms that the runs cannot tell apart, as the squares in a factorial with centre points.

The samples would settle on one of them by luck. So when one is on they all are, and the intervals hold every
explanation.
"""

import torch
from torch import Tensor

from jarex.domain.notices import Notice, notice
from jarex.engine.gp.hyperparameters import Hyperparameters, Model
from jarex.engine.gp.terms.polynomial import possible_terms
from jarex.engine.space.coordinates import Space

_ALIASED, _CLEAR_EFFECT = 0.995, 2.5
_CANDIDATES, _MOST_RUNS_NAMED = 256, 4


class Aliasing:
    def __init__(self, model: Model) -> None:
        self.model, measured = model, model.data.measured.unsqueeze(-1)
        terms = self._terms(model.data.x) * measured
        self._mean = terms.sum(1, keepdim=True) / measured.sum(1, keepdim=True)
        terms = (terms - self._mean) * measured
        self._size = terms.norm(dim=1, keepdim=True)
        possible = possible_terms(model.columns, model.factors)
        self._unseen = (self._size[:, 0] < 1e-6) & possible
        terms = terms / self._size.clamp(min=1e-6) * possible.unsqueeze(1)
        self._contrasts, self._correlation = terms, terms.mT @ terms
        self._aliased = self._correlation.abs() > _ALIASED

    def spread(self, at: Hyperparameters) -> Hyperparameters:
        """`at` holds samples. A term that never varied is aliased with the mean, and is always on."""
        outputs, count = self._unseen.shape
        on = at.on.clone().view(outputs, -1, at.on.shape[-1])
        # Any one of them may have the whole effect, so each gets the variance of all that were on.
        on[..., :count] = (on[..., :count] @ self._aliased.double()).maximum(self._unseen.unsqueeze(1))
        return at._replace(on=on.flatten(0, 1))

    def notices(self, output: int, name: str, space: Space, spread: Hyperparameters) -> list[Notice]:
        """For each set of aliased terms that has an effect, and that some runs could part."""
        outputs, count = self._unseen.shape
        aliased, on = (
            self._aliased[output],
            spread.on.view(outputs, -1, spread.on.shape[-1])[output, :, :count],
        )
        leads = (aliased.sum(-1) > 1) & ~aliased.tril(-1).any(-1) & ((on > 0).double().mean(0) > 0.9)
        notices = []
        for lead in leads.nonzero().flatten().tolist():
            group = aliased[lead].nonzero().flatten()
            if not self._has_effect(output, group, spread):
                continue
            if len(x := self._runs_that_part(output, group, space)):
                runs = [
                    ", ".join(f"{key} = {_shown(value)}" for key, value in at.items())
                    for at in space.decode(x)
                ]
                terms = list(dict.fromkeys(self._name(space, output, term) for term in group.tolist()))
                notices.append(notice("aliased_terms", objective=name, terms=terms, conditions=runs))
        return notices

    def _has_effect(self, output: int, group: Tensor, spread: Hyperparameters) -> bool:
        """Whether the readings show an effect, by a t test without these terms. They may be on by chance."""
        samples = len(spread.on) // len(self._unseen)
        at = spread.select(slice(output * samples, (output + 1) * samples))
        at = at._replace(on=at.on.index_fill(-1, group, 0))
        model = self.model.select(torch.full((samples,), output))
        without, contrast = model.likelihood(at, curved=False), self._contrasts[output, :, group[0]]
        t = without.alpha[..., 0] @ contrast / (without.precision @ contrast @ contrast).sqrt()
        return bool(t.abs().median() > _CLEAR_EFFECT)

    def _terms(self, x: Tensor) -> Tensor:
        """[m, n, t], without input warps."""
        factors = self.model.factors
        coded = 2 * self.model.columns.centred(x, None, len(factors)).clamp(-20, 20)
        coded = torch.nn.functional.pad(coded, (0, 1), value=1.0)
        return coded.take_along_dim(factors[:, :1], -1) * coded.take_along_dim(factors[:, 1:], -1)

    def _runs_that_part(self, output: int, group: Tensor, space: Space) -> Tensor:
        """Greedily, the runs on three levels at which the terms differ most in a new way."""
        anchors = space.sample(_CANDIDATES, 0)
        x = space.repair(torch.where(space.free, (2 * anchors).round() / 2, anchors), anchors)
        terms = ((self._terms(x) - self._mean) / self._size.clamp(min=1e-6))[output][:, group]
        terms = terms * self._correlation[output, group[0], group].sign() * self._size[output, 0, group[0]]
        differences = terms - terms.mean(-1, keepdim=True)
        chosen: list[int] = []
        while len(chosen) < _MOST_RUNS_NAMED and differences.norm(dim=-1).max() > 0.2:
            chosen.append(int(differences.norm(dim=-1).argmax()))
            direction = differences[chosen[-1]] / differences[chosen[-1]].norm()
            differences = differences - torch.outer(differences @ direction, direction)
        return x[chosen]

    def _name(self, space: Space, output: int, term: int) -> str:
        columns = self.model.columns
        factors = [column for column in self.model.factors[output, :, term].tolist() if column < len(columns)]
        names = [space.names[int(columns.parameter[column])] for column in factors]
        return f"{names[0]}²" if len(factors) > len(set(factors)) else " \N{MULTIPLICATION SIGN} ".join(names)


def _shown(value: float | str) -> str:
    return value if isinstance(value, str) else f"{value:.6g}"
