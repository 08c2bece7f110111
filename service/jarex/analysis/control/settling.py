"""Whether the normal ranges are shown to hold or to fail, and how many more runs that will take."""

from functools import cached_property
from typing import Literal

import numpy as np
import torch
from scipy.special import ndtr

from jarex.analysis.boxes.worst_case import WorstCase
from jarex.analysis.design_space.check import worst_of_allowed
from jarex.analysis.givens import normal_box
from jarex.analysis.status.advice import Advice
from jarex.analysis.study import SEED, Study
from jarex.domain.notices import Notice, notice
from jarex.engine import enough
from jarex.engine.model.probability import LEVEL_MARGINS
from jarex.engine.policy.control import Settler, near_the_ranges
from jarex.engine.space.axes import Array
from jarex.presentation import formatting

_SURE = LEVEL_MARGINS["95"]
_FUTURES, _WEAKEST = 400, 32
# Past so many runs, a forecast plans them in groups that grow by this share.
_SINGLY, _GROWTH = 16, 0.15


def _weakest(worst_case: WorstCase) -> Array:
    found = worst_case.polished, worst_case.sampled
    return np.vstack([own.x[own.margin.argsort()[:_WEAKEST]] for own in found])


def _least_margin(worst_case: WorstCase) -> float:
    """A margin is exact at the levels. Below them it says too little, as a scatter's lower tail is short."""
    margin = float(min(worst_case.polished.margin.min(), worst_case.sampled.margin.min()))
    if margin >= 0:
        return margin
    lowered = worst_case.study.under(worst_case.study.control, -_SURE)
    return min(float(lowered.posterior(_weakest(worst_case)).margin.min()) - _SURE, 0.0)


class Settling:
    """They hold if every point of them reaches level 95, and fail if some point is as sure not to pass."""

    def __init__(self, study: Study) -> None:
        self.study, self.worst_case = study, worst_of_allowed(study, normal_box(study, study.target), "95")[0]
        self.margin = _least_margin(self.worst_case)
        self.outcome: Literal["holds", "fails"] | None = (
            "holds" if self.margin >= _SURE else "fails" if self.margin <= -_SURE else None
        )
        self._runs = torch.from_numpy(study.run_coordinates)
        self._runs_near = int(near_the_ranges(study.space, study.control, self._runs).sum())
        self._readings = min(len(study.surrogate.outputs[j].runs) for j in study.limited)

    @property
    def notices(self) -> list[Notice]:
        loose = [axis.name for column, axis in enumerate(self.study.axes) if column not in self.study.target]
        return [notice("uncontrolled", parameters=loose)] if loose else []

    @cached_property
    def _needed_near(self) -> int:
        if self.outcome != "fails":
            return enough.TO_SPEAK_FOR_RANGES
        of_the_mean = self.study.under(self.study.control.model_copy(update={"proportion": None}))
        mean_fails = of_the_mean.posterior(_weakest(self.worst_case)).margin.min() <= -_SURE
        return enough.TO_SPEAK_FOR_RANGES if mean_fails else enough.TO_BLAME_THE_SCATTER

    @cached_property
    def advice(self) -> Advice:
        study, (point, worst), proportion = self.study, self.worst_case.worst(), self.study.control.proportion
        scope = " for the mean" if proportion is None else f" for {100 * proportion:.12g} % of batches"
        objective = worst.limiting_objective
        if self.outcome is None:
            chance = formatting.chance(float(ndtr(self.margin)))
            return Advice(
                "continue", notice("control_unsettled", scope=scope, chance=chance, objective=objective)
            )
        outcome, needed = self.outcome.removesuffix("s"), enough.to_check_a_fit(study.space)
        poor = [
            own.output.name
            for own in study.leave_one_out.values()
            if own.output.has_limit and own.fit == "poor" and own.effect_detected
        ]
        if self._readings < needed:
            doubt = notice("doubt.few_runs", count=self._readings, needed=needed)
        elif self._runs_near < self._needed_near:
            doubt = notice("doubt.few_runs_near", count=self._runs_near, needed=self._needed_near)
        elif poor and self.outcome == "holds":
            doubt = notice("doubt.poor_fit", objective=poor[0])
        elif self.outcome == "holds":
            return Advice("stop", notice("control_holds", scope=scope))
        else:
            where = formatting.conditions(point, study.specification.parameters)
            return Advice("stop", notice("control_fails", scope=scope, objective=objective, point=where))
        return Advice("continue", notice("control_unproven", outcome=outcome, doubt=doubt))

    def futures(self, most: int) -> Array:
        """The further runs until a stop in each of many simulated futures; infinite if `most` are too few.

        The runs are those that the policy would plan today. Before a reading is known, what it will do to the
        posterior mean is normal with the variance that it removes, so a future is a random walk of the rooms.
        """
        study, generator = self.study, torch.Generator().manual_seed(SEED)
        settler = Settler(study.surrogate, study.control, study.space, self._runs, self._runs[:0])
        doubt = settler.doubt
        # The policy's margins leave out that limits share their failures, so they start from the true ones.
        margins = torch.from_numpy(study.posterior(settler.references.numpy()).margins[:, study.limited])
        margins[margins == margins.min()] = self.margin
        rooms, runs, needed = (margins * doubt).expand(_FUTURES, -1, -1), 0, np.full(_FUTURES, np.inf)
        while runs < most and np.isinf(needed).any():
            count, before = 1 if runs < _SINGLY else round(_GROWTH * runs), settler.scatter_doubt
            moves = torch.stack(
                [settler.choose(count)[1], (before - settler.scatter_doubt).clamp(min=0).sqrt()]
            )
            luck = torch.randn(_FUTURES, 2, 1, rooms.shape[-1], generator=generator, dtype=rooms.dtype)
            rooms, runs = rooms + (luck * moves).sum(1), runs + count
            if (
                settler.runs_near >= enough.TO_SPEAK_FOR_RANGES
                and self._readings + runs >= enough.to_check_a_fit(study.space)
            ):
                holds = (rooms / settler.doubt).amin((1, 2)) >= _SURE
                blamed = settler.runs_near >= enough.TO_BLAME_THE_SCATTER
                left = rooms if blamed else rooms + settler.scatter_room
                settled = (holds | ((left / settler.doubt).amin((1, 2)) <= -_SURE)).numpy()
                needed[settled] = np.minimum(needed[settled], runs)
        return needed
