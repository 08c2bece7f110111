"""Withholds confidence that the runs do not support.

A GP measures every distance to a limit by how much its readings have varied. So it is sure of a solvent that
was never tried, of everything after a few runs that all passed, and of a failed run that it took for an
error. In such places the standard deviation grows, up to the whole distance to the limit, which leaves the
mean as it is and rules out levels 70 and 95.
"""

import math
from collections.abc import Callable, Sequence
from itertools import chain, repeat
from statistics import NormalDist

import torch
from torch import Tensor

from jarex.domain.notices import Notice, notice
from jarex.domain.objectives import Objective
from jarex.domain.snapshot import Run
from jarex.domain.specification import Specification
from jarex.engine import enough
from jarex.engine.gp.average import Average
from jarex.engine.gp.inputs import Columns
from jarex.engine.model.data_support import SLIGHT, DataSupport
from jarex.engine.model.outputs import Output
from jarex.engine.model.probability import LEVEL_MARGINS, margin, slack
from jarex.engine.model.readings import Readings, ids_of
from jarex.engine.model.suspects import Suspect
from jarex.engine.model.training_data import Design

_SAMPLE = 1024
# In deviations of the noise.
_CLEAR_MISS, _UNEXPLAINED_MISS = 4.0, 3.0
_MOST_DOUBTED, _NEIGHBOURS_IN_TIME, _ELSEWHERE = 128, 3, 0.3
# How far from itself, in coordinates, a run that passed vouches for a pass; and the margin of the rest.
_REACH, _BELOW_95 = 0.1, 1.8

# At x [c, d]: the share [c] of the distance to the limit that is added as an error.
Doubt = Callable[[Tensor], Tensor]


class ExtrapolationGuard:
    def __init__(self) -> None:
        self.notices: list[Notice] = []
        self.edge_unseen: list[Notice] = []
        """A warning for answers, but not for suggestions, which are already looking for the edge."""
        self.gaps: list[tuple[DataSupport, list[int]]] = []
        """Each incomplete support, with the outputs whose runs it describes."""
        self.doubted: list[str] = []
        """The ids of suspect runs that failed where the model expects a pass, until they are repeated."""
        self._doubted_passes: list[tuple[Doubt, list[int]]] = []

    def __bool__(self) -> bool:
        return bool(self.gaps or self._doubted_passes)

    def deviation(self, x: Tensor, mean: Tensor, lower: Tensor, upper: Tensor) -> Tensor:
        """[c, m]: the standard deviation of a further, independent error at x [c, d]."""
        room = slack(mean, lower, upper)
        shares = [x.new_zeros(len(x))] * len(lower)
        for support, outputs in self.gaps:
            beyond = support.beyond(x)
            for output in outputs:
                shares[output] = beyond
        for doubt, outputs in self._doubted_passes:
            share = doubt(x)
            for output in outputs:
                shares[output] = torch.maximum(shares[output], share * (room[:, output] > 0))
        return torch.stack(shares, -1) * room.abs()

    def note_gaps(self, design: Design, gp: Average, readings: Sequence[Readings]) -> None:
        """Readings are not missed where the process itself is expected to fail."""
        groups: dict[bytes, list[int]] = {}
        for output, own in enumerate(readings):
            if own.objective is None or own.objective.has_limit:
                groups.setdefault(own.read.numpy().tobytes(), []).append(output)
        for outputs in groups.values():
            support = DataSupport(design.space, design.x[readings[outputs[0]].read])
            if not support.complete and (readings[-1].objective or _could_be_read(support, gp)):
                self.gaps.append((support, outputs))
                names = [readings[output].name for output in outputs]
                self.notices.append(notice("unexplored", objectives=names, gaps=support.gaps()))

    def note_unseen_edge(
        self, design: Design, specification: Specification, runs: Sequence[Run], outputs: Sequence[Output]
    ) -> None:
        """After n passes and nothing else, a new place fails with chance 1 / (n + 2): Laplace's rule."""
        if any(specification.passed(run.values, failed=run.failed) is False for run in runs):
            return
        needed = enough.to_judge_the_space(design.space)
        few = {j: own for j, own in enumerate(outputs) if own.has_limit and len(own.runs) < needed}
        self._doubted_passes += [(_away_from_few(design, own.x), [j]) for j, own in few.items()]
        if few:
            count = min(len(own.runs) for own in few.values())
            self.edge_unseen.append(notice("edge_unseen", count=count, needed=needed))

    def note_contradictions(
        self,
        design: Design,
        gp: Average,
        runs: Sequence[Run],
        outputs: Sequence[Output],
        limits: tuple[Tensor, Tensor],
        suspects: Sequence[Suspect],
        shared: Sequence[float],
    ) -> None:
        """Runs that the model would call safe, although they did not pass and no noise explains that.

        `shared` is the part of each fitted output's noise variance that a whole batch has in common.
        """
        for index, (output, common) in enumerate(zip(outputs, chain(shared, repeat(0.0)), strict=False)):
            own, one = output.readings, slice(index, index + 1)
            passed = own.measured & torch.tensor([_passed(own.objective, run) for run in runs])
            doubted = own.read & ~passed
            for suspect in suspects:
                if suspect.output == index and (suspect.settled or suspect.passed):
                    doubted[suspect.run] = False
            if not doubted.any():
                continue
            # Only the runs that the GP misses most can qualify, and there may be thousands.
            strain = gp.by_output(gp.each.alpha)[index].mean(0).squeeze(-1).abs() + 1e30 * own.suspect
            doubted &= strain >= strain[doubted].topk(min(int(doubted.sum()), _MOST_DOUBTED)).values[-1]
            mean, variance = (values[0] for values in gp.output(index).moments(design.x[doubted]))
            z, slope = (values[0] for values in output.warp.forward(own.u[doubted].unsqueeze(0)))
            stated = own.error[doubted] * slope
            odd = (own.suspect | (own.side != 0))[doubted]
            odd |= torch.tensor(
                [_beyond_stated(own.objective, runs[run]) for run in doubted.nonzero().flatten().tolist()]
            )
            safe = margin(mean, variance.sqrt(), limits[0][one], limits[1][one]) >= LEVEL_MARGINS["70"]
            noise = (max(output.noise**2 - common, 0) + stated.square()).sqrt()
            for k in (
                (safe & ~odd & ((z - mean).abs() > _UNEXPLAINED_MISS * noise)).nonzero().flatten().tolist()
            ):
                run, miss = int(doubted.nonzero()[k]), (z - mean)[k].item()
                odd[k] = not _shared_elsewhere(design, gp.output(index), output, run, miss)
            doubted[doubted.clone()] = odd & safe
            if doubted.any():
                self.doubted += ids_of(runs, doubted & own.suspect)
                self._doubted_passes.append((_nearer(design, doubted, passed), [index]))
                self.notices.append(notice("pass_not_seen", objective=own.name, runs=ids_of(runs, doubted)))


class _Distance:
    """To the nearest of some runs."""

    def __init__(self, design: Design, runs: Tensor) -> None:
        self._columns = Columns(design.space.levels)
        self._runs = self._columns.centred(runs, None, 1)[0]

    def squared(self, x: Tensor) -> Tensor:
        points = self._columns.centred(x, None, 1)[0]
        with torch.no_grad():
            nearest = torch.cat(
                [torch.cdist(part, self._runs).argmin(-1) for part in torch.split(points, 1024)]
            )
        return (points - self._runs[nearest]).square().sum(-1)


def _away_from_few(design: Design, x: Tensor) -> Doubt:
    share, distance = 1 / min(NormalDist().inv_cdf(1 - 1 / (len(x) + 2)), _BELOW_95), _Distance(design, x)
    return lambda at: share * (distance.squared(at) / _REACH**2).clamp(max=1)


def _shared_elsewhere(design: Design, gp: Average, output: Output, run: int, miss: float) -> bool:
    """Whether a run's companions, in its blocks or in time, miss the same way at other conditions too.

    If they do not, what the model took for a block effect or a drift may as well be a cliff.
    """
    readings, order = output.readings, torch.arange(len(design.x))
    companions = (order - run).abs() <= _NEIGHBOURS_IN_TIME
    for blocking in design.blockings:
        companions |= blocking.ids == blocking.ids[run]
    far = _Distance(design, design.x[run : run + 1]).squared(design.x) > _ELSEWHERE**2
    others = (companions & far & readings.exact).nonzero().flatten()[:_MOST_DOUBTED]
    if not len(others):
        return False
    misses = output.warp.forward(readings.u[others].unsqueeze(0))[0] - gp.mean(design.x[others])
    return bool((misses / miss > 0.5).any())


def _nearer(design: Design, doubted: Tensor, passed: Tensor) -> Doubt:
    """1 at a doubted run, 0.6 halfway to a run that passed, and 0 there."""
    if not passed.any():
        return lambda x: x.new_ones(len(x))
    to_doubted, to_passed = _Distance(design, design.x[doubted]), _Distance(design, design.x[passed])

    def doubt(x: Tensor) -> Tensor:
        # Of two replicates, the doubted one decides.
        away = to_passed.squared(x) + 1e-8
        return (2 * away / (away + to_doubted.squared(x)) - 0.4).clamp(0, 1)

    return doubt


def _could_be_read(support: DataSupport, gp: Average) -> bool:
    """Whether the last output, that of process failure, expects a reading somewhere in the gaps."""
    x = support.space.sample(_SAMPLE, 0)
    return bool(((support.beyond(x) > SLIGHT) & (gp.output(-1).mean(x)[0] > 0)).any())


def _beyond_stated(objective: Objective | None, run: Run) -> bool:
    """Whether a number misses its limit by several times its stated error, whatever the model's scale."""
    if objective is None or isinstance(reading := run.values[objective.name], str):
        return False
    lower, upper = objective.limits
    return max(lower - reading, reading - upper) > _CLEAR_MISS * (run.std.get(objective.name) or math.inf)


def _passed(objective: Objective | None, run: Run) -> bool:
    if objective is None:
        return not run.failed
    return objective.name in run.values and objective.passes(run.values[objective.name]) is True
