"""How far the statements about future batches can be trusted, against the true processes and their noise."""

import math
from collections.abc import Sequence
from pathlib import Path
from statistics import fmean, median
from typing import Any

from jarex.bench.accuracy.studies import require_known
from jarex.bench.answers.batch_judgement import (
    ENOUGH_PASSING,
    LONGER_RUNS,
    MOST_ADVISED_RUNS,
    MOST_SETTLING_RUNS,
    PROPORTION,
    BatchJudgement,
    Course,
)
from jarex.bench.answers.judgement import ANSWER_RUNS
from jarex.bench.answers.true_batches import TrueBatches
from jarex.bench.output import Row, section, write_whole
from jarex.bench.processes import DRAWN, NONLINEAR, PROCESSES, process_named
from jarex.bench.simulation.playing import play_all
from jarex.bench.simulation.records import Trial
from jarex.bench.workers import call, executor, progress_bar
from jarex.domain.errors import InvalidInputError

Case = tuple[str, str]
_JUDGING = "jarex.bench.answers.batch_judging"
_NOISY: list[Case] = [(p.name, noise) for p in NONLINEAR for noise in p.noises if noise != "none"]
_NOISY.append(("typical_small", "noisy"))
_BATCH = 4


def _judged(
    judge: str,
    runs: int,
    processes: Sequence[str],
    noises: Sequence[str],
    seeds: Sequence[int],
    folder: Path,
    workers: int | None,
) -> dict[Case, list[Any]]:
    """For each seed, what `judge` makes of the default strategy's campaign, played if the folder lacks it."""
    require_known("process", processes, [*PROCESSES, *DRAWN])
    named = [(name, noise) for name in processes for noise in process_named(name).noises if noise != "none"]
    if not (cases := [case for case in (named if processes else _NOISY) if not noises or case[1] in noises]):
        raise InvalidInputError("bench_selection.empty")
    trials = {case: [Trial(*case, "default", _BATCH, seed) for seed in seeds] for case in cases}
    records = play_all({trial: [runs] for own in trials.values() for trial in own}, folder, workers)
    with executor(workers) as pool, progress_bar() as progress:
        futures = {trial: pool.submit(call, f"{_JUDGING}:{judge}", own) for trial, own in records.items()}
        found = {trial: own.result() for trial, own in progress.track(futures.items(), description="Judging")}
    return {case: [found[trial] for trial in own] for case, own in trials.items()}


def run_batches(
    processes: Sequence[str], noises: Sequence[str], seeds: Sequence[int], folder: Path, workers: int | None
) -> str:
    judged = _judged("judge_batches", LONGER_RUNS, processes, noises, seeds, folder, workers)
    drawn = {case: [(*case, seed if case[0] in DRAWN else 0) for seed in seeds] for case in judged}
    with executor(workers) as pool:
        largest = {process: pool.submit(_largest, *process) for process in set().union(*drawn.values())}
        volumes = {case: [largest[process].result() for process in own] for case, own in drawn.items()}
    text = batches_report({case: list(zip(own, volumes[case], strict=True)) for case, own in judged.items()})
    write_whole(folder / "batches.md", text)
    return text


def run_settling(
    processes: Sequence[str], noises: Sequence[str], seeds: Sequence[int], folder: Path, workers: int | None
) -> str:
    judged = _judged("settle", MOST_SETTLING_RUNS, processes, noises, seeds, folder, workers)
    text = settling_report({case: list(filter(None, own)) for case, own in judged.items()})
    write_whole(folder / "settling.md", text)
    return text


def _largest(name: str, noise: str, seed: int) -> float:
    return TrueBatches(process_named(name, seed), noise).largest_share(PROPORTION)


def batches_report(groups: dict[Case, list[tuple[BatchJudgement, float]]]) -> str:
    """Each judgement comes with the volume of its process's largest true box."""
    everything = {("all", ""): [each for group in groups.values() for each in group]}
    named = [({"process": name, "noise": noise}, own) for (name, noise), own in (groups | everything).items()]
    boxes = [{**row, **_boxes(group)} for row, group in named]
    rates = [{**row, **found} for row, group in named if (found := _rates([judged for judged, _ in group]))]
    return section(f"Boxes for {100 * PROPORTION:g} % of batches, after {ANSWER_RUNS} runs", boxes) + section(
        "The failure rate after so many runs: its median error as a factor, and the intervals that hold",
        rates,
    )


def _boxes(group: list[tuple[BatchJudgement, float]]) -> Row:
    worst = [judged.worst_share for judged, _ in group if judged.worst_share is not None]
    safe = sum(share >= ENOUGH_PASSING for share in worst)
    sizes = [judged.volume_share / largest for judged, largest in group if largest > 0]
    return {
        "boxes": f"{len(worst)} of {len(group)}",
        f"worst point passes {100 * ENOUGH_PASSING:g} %": f"{safe} of {len(worst)}",
        "least passing": f"{100 * min(worst):.1f} %" if worst else "-",
        "share of the largest true box": f"{100 * fmean(sizes):.0f} %" if sizes else "there is none",
    }


def _rates(group: list[BatchJudgement]) -> Row:
    row: dict[str, str] = {}
    for runs in {runs: None for judged in group for runs in judged.rates}:
        rates = [rate for judged in group for rate in judged.rates.get(runs, ())]
        error = median(abs(math.log(max(rate.value, 1e-12) / rate.true)) for rate in rates)
        held = sum(rate.lower <= rate.true <= rate.upper for rate in rates)
        row[runs] = f"{math.exp(error):.2f}; {held} of {len(rates)}"
    return row


def settling_report(groups: dict[Case, list[dict[str, Course]]]) -> str:
    every = [each for group in groups.values() for each in group]
    everything = {
        (f"all where it {verdict}", ""): [each for each in every if each["control"].right == verdict]
        for verdict in ("holds", "fails")
    } | {("all", ""): every}
    rows = [
        {"process": name, "noise": noise, "focus": focus, **_settling([each[focus] for each in group])}
        for (name, noise), group in (groups | everything).items()
        for focus in ("control", "region")
        if group
    ]
    return section(
        f"Runs until a control strategy is settled; one that is not counts as {MOST_SETTLING_RUNS}", rows
    )


def _settling(courses: list[Course]) -> Row:
    runs = [course.settled_at or MOST_SETTLING_RUNS for course in courses]
    # Of a campaign that never stopped, a range is known to be wrong if it ended before the campaign did.
    held = [
        course.stopped_at is not None and lower <= course.stopped_at - done <= upper
        for course in courses
        for done, lower, upper in course.forecasts
        if course.stopped_at is not None or done + upper <= course.advised_until
    ]
    widths = [upper / lower for course in courses for _, lower, upper in course.forecasts]
    return {
        "settled": f"{sum(course.settled_at is not None for course in courses)} of {len(courses)}",
        "wrongly": sum(course.wrong for course in courses),
        "mean runs": f"{fmean(runs):.0f}",
        f"counting at most {MOST_ADVISED_RUNS}": f"{fmean(min(own, MOST_ADVISED_RUNS) for own in runs):.0f}",
        "`runs_needed` held": f"{sum(held)} of {len(held)}",
        "its upper over its lower end": f"{median(widths):.1f}" if widths else "-",
    }
