"""A snapshot with its model, and the work that several answers share."""

import hashlib
import json
import math
from collections.abc import Sequence
from functools import cached_property
from typing import TypedDict

import numpy as np
import torch
from torch import Tensor

from jarex.analysis.axes import ParameterAxis
from jarex.analysis.criteria import MeanCriterion, ToleranceCriterion
from jarex.analysis.diagnostics.leave_one_out import LeaveOneOut, leave_one_out
from jarex.analysis.posterior import Flags, PosteriorSummary
from jarex.domain.control import Control
from jarex.domain.findings import AboutBatches
from jarex.domain.notices import Notice
from jarex.domain.objectives import Objective
from jarex.domain.snapshot import Confidence, Snapshot
from jarex.engine.control.plant import Plant
from jarex.engine.control.wander import Wander, targets
from jarex.engine.model.fitting import fit_surrogate
from jarex.engine.model.surrogate import Surrogate
from jarex.engine.space.axes import Array
from jarex.engine.space.coordinates import Space

# Every sample is drawn from this seed, so that the same data gives the same answer.
SEED = 0
_SURVEY_POINTS = 4096
# With fewer passing points than this, shares would be coarse, so the survey is made denser.
_FEW_PASSES = 150
# Multiplications per predicted point up to which searches run in full: about 600 runs of 3 objectives.
_FULL_EFFORT_COST = 1.5e6


class Basis(TypedDict):
    revision: int
    observations: int
    observation_ids: list[str]
    data_hash: str
    notices: list[Notice]
    control: Control | None


class Study:
    """The model is fitted on first use, so that a bad question is refused without waiting for a fit."""

    def __init__(self, snapshot: Snapshot, control: Control | None = None, extra_margin: float = 0.0) -> None:
        """Without a `control`, it speaks of the laboratory's mean, whatever the campaign has stored."""
        self.control, self._extra_margin = control or Control(), extra_margin
        self.snapshot, self.specification = snapshot, snapshot.specification
        self.space = Space.of(self.specification)
        self.axes = tuple(ParameterAxis(self.space, column) for column in range(self.space.dim))

    def about(self, question: AboutBatches) -> "Study":
        """Under the stored control strategy, as far as the question does not overrule it."""
        control = (question.use_control and self.specification.control) or Control()
        if question.proportion is not None:
            control = control.model_copy(update={"proportion": question.proportion})
        return self if control == self.control else self.under(control)

    def under(self, control: Control, extra_margin: float = 0.0) -> "Study":
        return type(self)(self.snapshot, control, extra_margin)

    def across(self, point: Sequence[float], column: int, count: int, moving: Sequence[int] = ()) -> Array:
        """Up to `count` values of one parameter, as far as it can go from a point, with others `moving`."""
        return self.axes[column].grid(count)

    @cached_property
    def target(self) -> dict[int, float]:
        """By column, the values at which the plant aims."""
        aims = targets(self.space, self.control)
        return {i: axis.read(aims[axis.name]) for i, axis in enumerate(self.axes) if axis.name in aims}

    @cached_property
    def wander(self) -> Wander:
        return Wander(self.space, self.control)

    @cached_property
    def plant(self) -> Plant:
        return Plant(self.surrogate, self.control.offsets)

    @cached_property
    def criterion(self) -> MeanCriterion:
        if self.control.proportion is None:
            return MeanCriterion(self.plant, self._extra_margin)
        return ToleranceCriterion(self.plant, self.control.proportion, self._extra_margin)

    @cached_property
    def surrogate(self) -> Surrogate:
        return fit_surrogate(self.snapshot)

    @cached_property
    def limited(self) -> list[int]:
        """The outputs that decide a pass."""
        return self.plant.limited

    @cached_property
    def run_coordinates(self) -> Array:
        return self.space.encode([run.parameters for run in self.snapshot.runs]).numpy()

    @cached_property
    def run_passed(self) -> Flags:
        verdicts = (self.specification.passed(run.values, failed=run.failed) for run in self.snapshot.runs)
        return np.array([verdict is True for verdict in verdicts])

    @cached_property
    def effort(self) -> float:
        """1, or less for a campaign so large that every prediction is dear."""
        sizes = [len(output.runs) for output in self.surrogate.outputs]
        cost = sum(n * (n + 200 + 4 * self.space.dim) for n in sizes)
        return min(1.0, math.sqrt(_FULL_EFFORT_COST / cost))

    def afford(self, wanted: int, least: int) -> int:
        return max(least, round(wanted * self.effort))

    def posterior(self, x: Array) -> PosteriorSummary:
        return PosteriorSummary(self.criterion, x)

    def headrooms(self, x: Tensor, confidence: Confidence) -> Tensor:
        """[n, the criterion's columns], differentiable in `x`."""
        return self.criterion.headrooms(x, *self.plant.moments(x), confidence)

    def feasible(self, x: Array) -> Flags:
        return self.space.feasible(torch.from_numpy(np.ascontiguousarray(x))).numpy()

    @cached_property
    def survey(self) -> PosteriorSummary:
        """The posterior at an even sample of every condition that can be run."""
        n = self.afford(_SURVEY_POINTS, 512)
        survey = self._survey(self.space, n)
        sparse = len(survey.x) == n and survey.p_pass.sum() < _FEW_PASSES * self.effort
        return self._survey(self.space, 3 * n) if sparse else survey

    def survey_of(self, space: Space) -> PosteriorSummary:
        """The same for a slice of the space."""
        return self.survey if space is self.space else self._survey(space, self.afford(_SURVEY_POINTS, 256))

    def _survey(self, space: Space, n: int) -> PosteriorSummary:
        x = space.enumerate(n)
        return self.posterior((space.sample(n, SEED) if x is None else x).numpy())

    @property
    def leave_one_out(self) -> dict[int, LeaveOneOut]:
        """By output, for those that stand for an objective."""
        return leave_one_out(self.surrogate)

    def basis(self, *notices: Notice) -> Basis:
        """What an answer rests on, with the notices that every answer carries."""
        fits = [warning for check in self.leave_one_out.values() if (warning := check.warning)]
        return self.basis_without_model(
            *notices, *fits, *self.surrogate.guard.edge_unseen, *self.surrogate.notices
        )

    def basis_without_model(self, *notices: Notice) -> Basis:
        runs = self.snapshot.runs
        return Basis(
            revision=self.snapshot.revision,
            observations=len(runs),
            observation_ids=[run.id for run in runs],
            data_hash=self._data_hash,
            control=None if self.control == Control() else self.control,
            notices=[*notices, *self.snapshot.notices],
        )

    @cached_property
    def _data_hash(self) -> str:
        definition = self.specification.model_dump(include={"parameters", "objectives", "constraints"})
        # A field that release 0.1.0 lacked counts only where it is used, so that its hashes still hold.
        for dumped, objective in zip(definition["objectives"], self.specification.objectives, strict=True):
            del dumped["limit_decimals"]
            for field in ("type", "decimals", "floor", "ceiling", "kind", "formula"):
                if getattr(objective, field) == Objective.model_fields[field].default:
                    del dumped[field]
        data = [
            [[axis.read(run.parameters[axis.name]) for axis in self.axes], run.values, run.std, run.failed]
            + ([run.blocks, run.repeats] if run.blocks or run.repeats else [])
            for run in self.snapshot.runs
        ]
        text = json.dumps([definition, data], sort_keys=True, default=dict)
        return hashlib.sha256(text.encode()).hexdigest()
