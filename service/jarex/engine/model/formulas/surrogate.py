"""A surrogate with formulas among its outputs."""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import replace

import torch
from torch import Tensor

from jarex.domain.control import Offset
from jarex.domain.errors import InvalidInputError
from jarex.domain.formulas.derivation import Derivation
from jarex.domain.formulas.intervals import ANYTHING, Interval, worked_out
from jarex.domain.objectives import Objective
from jarex.engine.model.formulas.extended import Extended
from jarex.engine.model.formulas.output import FormulaOutput
from jarex.engine.model.formulas.propagation import Propagation
from jarex.engine.model.outputs import NumericOutput
from jarex.engine.model.scatter import VarianceDraws
from jarex.engine.model.surrogate import Surrogate

# A correlation seen in n runs counts for n / (n + this) of itself.
_PRIOR_RUNS = 6
_LARGEST_ERROR = 3.0
_TYPICAL_RUNS = 128


class WithFormulas(Surrogate):
    _fitted: Surrogate
    gp: Extended

    def __init__(self, fitted: Surrogate, derivation: Derivation, objectives: Sequence[Objective]) -> None:
        """Every input of these objectives is among the fitted outputs."""
        self.__dict__.update(vars(fitted), _fitted=fitted)
        first = sum(output.objective is not None for output in fitted.outputs)
        names = [objective.name for objective in objectives]
        formulas, inputs = derivation.needed_for(names), self._inputs(derivation, names)
        possible = self._possible(derivation, names)
        outputs = [
            FormulaOutput.of(
                own,
                self.design,
                self.runs,
                [*self._inputs(derivation, [own.name]).values()],
                possible[own.name],
            )
            for own in objectives
        ]
        self._held_out = self._held_out_inputs(list(inputs))
        propagation = Propagation(self.space, formulas, outputs, inputs, self._correlation(list(inputs)))
        self.gp = Extended.around(fitted.gp, propagation, first)
        noises = self._extend_scatter().sqrt().tolist()
        derived = [replace(output, noise=noise) for output, noise in zip(outputs, noises, strict=True)]
        self.outputs = [*fitted.outputs[:first], *derived, *fitted.outputs[first:]]
        limits = self.lower.new_tensor([output.limits for output in outputs])
        self.lower, self.upper = self.gp.among(torch.stack([self.lower, self.upper], -1), limits).T
        self._uncertain = self.gp.among(
            torch.ones(fitted.num_outputs), torch.tensor([float(not output.exact) for output in outputs])
        )
        # A suspect input is a suspect reading of each formula that uses it.
        self.suspects = fitted.suspects + [
            suspect._replace(output=j, passed=objective.passes(value) is not False)
            for j, objective in enumerate(objectives, start=first)
            for suspect in fitted.suspects
            if suspect.output in self._inputs(derivation, [objective.name])
            and (value := self.runs[suspect.run].values.get(objective.name)) is not None
        ]

    def at_plant(self, offsets: Mapping[str, Offset]) -> Surrogate:
        propagation, moved = self.gp.propagation, copy.copy(self)
        used = {name for formula in propagation.formulas.values() for name in formula.names}
        own = {name: offset for name, offset in offsets.items() if name in used}
        moved.gp = replace(self.gp, propagation=replace(propagation, offsets=own))
        return moved

    def noise_variance(self, x: Tensor) -> Tensor:
        points, propagation = x.reshape(-1, x.shape[-1]), self.gp.propagation
        # An offset's uncertainty is no part of the scatter between batches.
        shifts = {name: Offset(shift=offset.shift) for name, offset in propagation.offsets.items()}
        propagation = replace(propagation, offsets=shifts) if shifts else propagation
        noise = self._fitted.noise_variance(points).T
        derived = propagation(points, self._fitted.gp.mean(points), noise).variance
        return self.gp.among(noise, derived).T.reshape(*x.shape[:-1], -1)

    def leave_one_out(self, output: int, every: int = 1) -> tuple[Tensor, Tensor, Tensor, Tensor]:
        """A formula is predicted from its inputs' own held-out predictions."""
        own, first = self.outputs[output], self.gp.first
        if not isinstance(own, FormulaOutput):
            return self._fitted.leave_one_out(min(output, first), every)
        readings, runs = own.readings, own.readings.read.nonzero().flatten()[::every]
        _, mean, std = self._held_out[:, :, runs]
        found = self.gp.propagation(self.design.x[runs], mean, std.square())
        z = own.warp.forward(readings.u[runs].unsqueeze(0))[0][0]
        return z, found.mean[output - first], found.variance[output - first].sqrt(), readings.side[runs] == 0

    def _further_error(self, x: Tensor, mean: Tensor) -> Tensor:
        return super()._further_error(x, mean) * self._uncertain.unsqueeze(-1)

    def _inputs(self, derivation: Derivation, names: Sequence[str]) -> dict[int, NumericOutput]:
        used = derivation.inputs(names)
        return {
            j: output
            for j, output in enumerate(self._fitted.outputs)
            if isinstance(output, NumericOutput) and output.objective in used
        }

    def _possible(self, derivation: Derivation, names: Sequence[str]) -> dict[str, tuple[float, float]]:
        known = dict.fromkeys(self.space.names, ANYTHING)
        known |= {own.name: Interval.of(*own.bounds) for own in self._inputs(derivation, names).values()}
        for name, formula in derivation.needed_for(names).items():
            try:
                known[name] = worked_out(formula, known)
            except InvalidInputError:
                known[name] = ANYTHING
        return {name: (float(known[name].low), float(known[name].high)) for name in names}

    def _held_out_inputs(self, inputs: list[int]) -> Tensor:
        """[3, m, runs]: each plain reading's error in deviations, else 0; and its mean and std."""
        found: Tensor = self.lower.new_zeros(3, self._fitted.num_outputs, len(self.runs))
        for j in inputs:
            (z, mean, std, _), readings = self._fitted.leave_one_out(j), self._fitted.outputs[j].readings
            found[:, j, readings.read] = torch.stack([(z - mean) / std, mean, std])
            found[0, j] = found[0, j].clamp(-_LARGEST_ERROR, _LARGEST_ERROR).masked_fill(~readings.exact, 0)
        return found

    def _correlation(self, inputs: list[int]) -> Tensor:
        """Impurities often rise and fall together, which makes their sum far less certain."""
        errors = self._held_out[0, inputs]
        counts = (errors != 0).double().sum(-1, keepdim=True)
        units = torch.nn.functional.normalize(errors, dim=-1) * (counts / (counts + _PRIOR_RUNS)).sqrt()
        return (units @ units.T).fill_diagonal_(1)

    def _extend_scatter(self) -> Tensor:
        """Gives each formula's typical variance of a new reading. Its draws follow those of its inputs."""
        fitted, gp = self._fitted, self.gp
        x, inputs = self.design.x[:: len(self.runs) // _TYPICAL_RUNS + 1], list(gp.propagation.inputs)
        found = gp.propagation(x, fitted.gp.mean(x), fitted.noise_variance(x).T)
        variance, shares = found.variance.median(-1).values, found.shares.square().mean(1).T
        exact, (model, noise, blocks) = (1 - shares.sum(0)).clamp(min=0), fitted.scatter.draws
        scaled = shares / (noise + blocks).mean(0)[inputs].unsqueeze(-1) * variance
        own = (
            model[:, inputs] @ shares + exact,
            noise[:, inputs] @ scaled + exact * variance,
            blocks[:, inputs] @ scaled,
        )
        self.scatter = copy.copy(fitted.scatter)
        self.scatter.draws = VarianceDraws(
            *(gp.among(*pair, dim=1) for pair in zip(fitted.scatter.draws, own, strict=True))
        )
        # A formula's noise differs from place to place, so none of it is planned on as a shift of the batch.
        self.scatter.batch_variance = gp.among(fitted.scatter.batch_variance, 0 * variance)
        return variance
