"""Fits a campaign's surrogate. The same data always gives the same model."""

from collections.abc import Sequence
from typing import NamedTuple

import torch

from jarex.domain.errors import FitError, NotEnoughDataError
from jarex.domain.notices import Notice
from jarex.domain.objectives import Objective
from jarex.domain.snapshot import Run, Snapshot
from jarex.domain.specification import Specification
from jarex.engine import enough
from jarex.engine.gp.average import Average
from jarex.engine.gp.inference import fit_plain
from jarex.engine.gp.posterior import Posterior
from jarex.engine.gp.sampling import MOST_RUNS_AVERAGED, Samples, at_mode, posterior_of, sample
from jarex.engine.gp.training import TrainingData
from jarex.engine.model.aliasing import Aliasing
from jarex.engine.model.disturbance_notices import disturbance_notices
from jarex.engine.model.fit_cache import cached_fit
from jarex.engine.model.formulas.surrogate import WithFormulas
from jarex.engine.model.gross_errors import without_gross_errors
from jarex.engine.model.outputs import Output, output_kind
from jarex.engine.model.readings import Readings, read_as_yes_or_no, read_failures, read_objective
from jarex.engine.model.scatter import Scatter
from jarex.engine.model.surrogate import Surrogate
from jarex.engine.model.suspects import suspects_of
from jarex.engine.model.training_data import Design, training_data
from jarex.engine.space.coordinates import Space

# Noise variance added on each attempt: a covariance that will not factorize does so with a little more.
_JITTERS = (0.0, 1e-4, 1e-2)
# The probability from which an output clearly needs the flexible explanation. Among few runs, 0.9 is chance.
_CLEARLY = 0.99
# Where the size of the averaged covariance is matched.
_SPREAD_OUT = torch.rand(32, 64, dtype=torch.float64, generator=torch.Generator().manual_seed(0))


def runs_the_paper(specification: Specification) -> bool:
    """Whether runs are chosen as in the paper, and so with its model: one Matern GP at its mode."""
    fixed = all(objective.transform != "auto" for objective in specification.deciding)
    return fixed and not specification.strategy.plans_ahead


def fit_surrogate(snapshot: Snapshot, *, steering_only: bool = False, plain: bool = False) -> Surrogate:
    """Raises NotEnoughDataError, or FitError when every attempt fails."""
    specification, runs = snapshot.specification, snapshot.runs
    needed = enough.to_fit(specification)
    objectives, required = [], [*specification.deciding, *specification.steering]
    for objective in sorted(specification.objectives, key=lambda own: own.formula is not None):
        if steering_only and objective not in required:
            continue
        count = sum(objective.name in run.values for run in runs)
        if count >= needed:
            objectives.append(objective)
        elif objective in required:
            raise NotEnoughDataError(
                "too_few_readings",
                objective=objective.name,
                needed=needed,
                count=count,
                missing=needed - count,
            )
    formulas = specification.derivation.formulas
    definition = specification.parameters, specification.constraints, objectives, formulas, plain
    return cached_fit(
        definition, runs, len(objectives), lambda: _fit_with_retries(snapshot, objectives, plain)
    )


def _fit_with_retries(snapshot: Snapshot, objectives: Sequence[Objective], plain: bool) -> Surrogate:
    for jitter in _JITTERS:
        try:
            with torch.inference_mode(False), torch.no_grad():
                return _fit(snapshot, objectives, plain, jitter)
        except (torch.linalg.LinAlgError, FloatingPointError) as error:  # type: ignore[attr-defined]
            reason = str(error).splitlines()[0]
    raise FitError("fit_failed", attempts=len(_JITTERS), reason=reason)


class _Fitted(NamedTuple):
    readings: list[Readings]  # with their suspects set aside
    samples: Samples
    posterior: Posterior
    data: TrainingData
    nonlinear: bool
    notices: Sequence[Notice] = ()


def _plain(design: Design, runs: Sequence[Run], readings: list[Readings], jitter: float) -> _Fitted:
    data = training_data(design, readings, plain=True)
    samples = at_mode(fit_plain(design.space, data), cautious=True)
    return _Fitted(
        readings, samples, *posterior_of(samples.model, samples.kept, data, jitter), nonlinear=True
    )


def _averaged(design: Design, runs: Sequence[Run], readings: list[Readings], jitter: float) -> _Fitted:
    clean = without_gross_errors(design, runs, readings, jitter)
    samples, posterior, data = sample(clean.found, len(runs)), clean.posterior, clean.data
    aliasing = Aliasing(samples.model)
    spread = aliasing.spread(samples.kept)
    notices = [
        found
        for j, own in enumerate(readings)
        for found in aliasing.notices(j, own.name, design.space, spread)
    ]
    # A large campaign predicts from the mode, whose posterior is dear and may be at hand.
    if posterior is None or len(runs) <= MOST_RUNS_AVERAGED or not torch.equal(spread.on, samples.kept.on):
        posterior = clean.posterior = None
        posterior, data = posterior_of(samples.model, spread, data, jitter)
    nonlinear = bool(clean.found.weights[:, 0].max() > _CLEARLY)
    return _Fitted(clean.readings, samples._replace(kept=spread), posterior, data, nonlinear, notices)


def _fit(snapshot: Snapshot, objectives: Sequence[Objective], plain: bool, jitter: float) -> Surrogate:
    runs, space = snapshot.runs, Space.of(snapshot.specification)
    design = Design.of(space, runs)
    # A formula needs its inputs as numbers.
    numbers = any(objective.formula for objective in snapshot.specification.objectives)
    readings = [
        (None if numbers else read_as_yes_or_no(objective, runs)) or read_objective(objective, runs)
        for objective in objectives
        if objective.formula is None
    ]
    if any(run.failed for run in runs):
        readings.append(read_failures(runs))

    if plain:
        design = design._replace(blockings=[])
    readings, samples, each, data, nonlinear, aliased = (_plain if plain else _averaged)(
        design, runs, readings, jitter
    )
    if not each.alpha.isfinite().all():
        raise FloatingPointError("the readings or the conditions are too extreme for the model")

    scatter = Scatter(samples, design.blockings, data, each)
    # Off a mixture's plane the samples may disagree wildly, which says nothing of blends that exist.
    typical = (
        space.sample(len(_SPREAD_OUT), 0) if space.constrained else space.spread(_SPREAD_OUT[:, : space.dim])
    )
    gp = Average.of(each, scatter.drift_std, typical)
    warp = samples.model.output_warp(samples.kept.rows)
    noise = scatter.draws.noise.mean(0) + scatter.block_variance
    outputs: list[Output] = [
        output_kind(own)(
            own,
            warp.select(slice(index, index + 1)),
            tuple(run for run, read in zip(runs, own.read.tolist(), strict=True) if read),
            design.x[own.read],
            noise[index].sqrt().item(),
        )
        for index, own in enumerate(readings)
    ]
    surrogate = Surrogate(design, runs, outputs, data, gp, scatter)
    surrogate.nonlinear = nonlinear
    surrogate.suspects = suspects_of(design, runs, outputs, gp)
    surrogate.notices += [suspect.notice for suspect in surrogate.suspects]
    surrogate.notices += disturbance_notices(surrogate)
    surrogate.notices += aliased
    if derived := [objective for objective in objectives if objective.formula is not None]:
        surrogate = WithFormulas(surrogate, snapshot.specification.derivation, derived)
    _note_doubts(surrogate, snapshot.specification)
    return surrogate


def _note_doubts(surrogate: Surrogate, specification: Specification) -> None:
    guard, design, runs, outputs = surrogate.guard, surrogate.design, surrogate.runs, surrogate.outputs
    limits, shared = (surrogate.lower, surrogate.upper), surrogate.scatter.batch_variance.tolist()
    guard.note_gaps(design, surrogate.gp, [output.readings for output in outputs])
    guard.note_unseen_edge(design, specification, runs, outputs)
    guard.note_contradictions(design, surrogate.gp, runs, outputs, limits, surrogate.suspects, shared)
    surrogate.notices += guard.notices
