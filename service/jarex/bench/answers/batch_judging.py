"""Holds what a campaign on a noisy process says of future batches against the truth."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from jarex.analysis.control.capability import tried_capability
from jarex.analysis.control.settling import Settling
from jarex.analysis.design_space.answer import design_space
from jarex.analysis.status.answer import status
from jarex.analysis.study import Study
from jarex.bench.answers.batch_judgement import (
    FOCUSED_RUNS,
    LONGER_RUNS,
    MOST_ADVISED_RUNS,
    MOST_SETTLING_RUNS,
    PROPORTION,
    RATES,
    TARGETS,
    BatchJudgement,
    Course,
    Rate,
)
from jarex.bench.answers.judgement import ANSWER_RUNS
from jarex.bench.answers.judging import points_in
from jarex.bench.answers.true_batches import TrueBatches
from jarex.bench.answers.true_box import surface_and_inside
from jarex.bench.simulation.records import Record
from jarex.domain.control import Control
from jarex.domain.findings import DesignSpaceQuestion
from jarex.domain.findings.control import CapabilityTrial
from jarex.domain.snapshot import Run, Snapshot
from jarex.engine.suggest import suggest
from jarex.engine.warmup import tune_process

# How far the true worst corner of a control strategy lies from the proportion, in standard deviations of a
# batch.
_CLEARANCE = (1.0, 1.5)
_LOOKS = (*range(4, 24, 4), *range(24, MOST_SETTLING_RUNS + 1, 8))


def judge_batches(record: Record) -> BatchJudgement:
    tune_process()
    truth = TrueBatches(record.trial.simulated, record.trial.noise)
    study = Study(record.snapshot(ANSWER_RUNS))
    space, worst_share = design_space(study, DesignSpaceQuestion(proportion=PROPORTION)), None
    if space.box is not None:
        worst_share = truth.worst_share(
            points_in(study, list(space.box.values()), surface_and_inside(1024, study.space.dim))
        )
    rates: dict[str, list[Rate]] = defaultdict(list)
    for target in truth.targets_failing(*RATES, TARGETS, record.trial.seed):
        control, true = truth.control(target, PROPORTION), truth.failure_rate(target)
        focused = _under(record.snapshot(ANSWER_RUNS - FOCUSED_RUNS), control, "control")
        for _ in range(2):
            focused = _with_batch(focused, truth, FOCUSED_RUNS // 2)
        for name, snapshot in (
            (f"{ANSWER_RUNS}", study.snapshot),
            (f"{ANSWER_RUNS}, {FOCUSED_RUNS} at the target", focused),
            (f"{LONGER_RUNS}", record.snapshot(LONGER_RUNS)),
        ):
            trial = CapabilityTrial(target=control.target, normal_range=control.normal_range)
            rate = tried_capability(Study(snapshot), trial).failure_rate
            rates[name].append(Rate(true, rate.value, rate.lower, rate.upper))
    return BatchJudgement(space.volume_share, worst_share, rates)


def settle(record: Record) -> dict[str, Course] | None:
    """By focus, on one control strategy: for an even seed one that truly holds, for an odd one that fails.

    None if the process has no such strategy. `record` has the runs under `region`, which no strategy moves.
    """
    tune_process()
    truth, holds = TrueBatches(record.trial.simulated, record.trial.noise), record.trial.seed % 2 == 0
    low, high = sorted(float(ndtri(PROPORTION)) + (1 if holds else -1) * each for each in _CLEARANCE)
    if (target := truth.target_with_worst_corner(low, high, record.trial.seed)) is None:
        return None
    control, right = truth.control(target, PROPORTION), "holds" if holds else "fails"
    opening = sum(result.source == "initial" for result in record.results)
    looks = [runs for runs in _LOOKS if runs > opening]

    def focused() -> Iterator[Snapshot]:
        snapshot = _under(record.snapshot(opening), control, "control")
        for runs in looks:
            yield (snapshot := _with_batch(snapshot, truth, runs - len(snapshot.runs)))

    mapped = (_under(record.snapshot(runs), control, "region") for runs in looks)
    return {"control": _course(focused(), right), "region": _course(mapped, right)}


def _course(snapshots: Iterator[Snapshot], right: str) -> Course:
    """Under `region` the model's bare verdict counts, with no run near the ranges.

    So it comes earlier, and is more often wrong; a wrong one is noted, and costs no runs.
    """
    settled_at, stopped_at, wrong, advised_until, forecasts = None, None, False, 0, []
    for snapshot in snapshots:
        done, specification, verdict = len(snapshot.runs), snapshot.specification, None
        focused = specification.strategy.focus == "control"
        if stopped_at is None and (focused or done <= MOST_ADVISED_RUNS):
            found, advised_until = status(Study(snapshot)), done
            if found.advice_code == "stop":
                stopped_at, verdict = done, found.control_verdict
            elif found.runs_needed:
                forecasts.append((done, found.runs_needed.lower, found.runs_needed.upper))
        if settled_at is None and not focused:
            verdict = Settling(Study(snapshot, specification.control)).outcome
        settled_at, wrong = done if verdict == right else settled_at, wrong or verdict not in (None, right)
        if stopped_at and (settled_at or focused):
            break
    return Course(right, settled_at, wrong, stopped_at, advised_until, forecasts)


def _under(snapshot: Snapshot, control: Control, focus: str) -> Snapshot:
    strategy = snapshot.specification.strategy.model_copy(update={"focus": focus})
    changes = {"control": control, "strategy": strategy}
    return replace(snapshot, specification=snapshot.specification.model_copy(update=changes))


def _with_batch(snapshot: Snapshot, truth: TrueBatches, q: int) -> Snapshot:
    done, runs = len(snapshot.runs), list(snapshot.runs)
    for number, proposal in enumerate(suggest(snapshot, q).proposals, start=done):
        values = truth.process.measure(
            proposal.parameters, np.random.default_rng([snapshot.seed, number]), truth.noise
        )
        runs.append(Run(str(number), proposal.parameters, values, batch=f"b{done}" if q > 1 else None))
    return replace(snapshot, runs=tuple(runs), suggested=len(runs))
