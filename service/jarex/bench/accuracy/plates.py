"""Batches that share one setting: chosen by the service, or rotated through low, middle and high."""

from collections.abc import Sequence
from pathlib import Path
from statistics import fmean

import numpy as np

from jarex.bench.accuracy.summary import standard_error
from jarex.bench.output import Row, section, write_whole
from jarex.bench.simulation.methods import PLATES
from jarex.bench.simulation.playing import play_all
from jarex.bench.simulation.records import Trial

# With the noise of each.
_PROCESSES = {"kinetic": "assay"} | dict.fromkeys(
    ("window", "islands", "rare", "consecutive", "crystallization", "typical_bent"), "noisy"
)
_PLATE, _RUNS = 8, 48


def run_plates(seeds: Sequence[int], folder: Path, workers: int | None) -> str:
    arms = {
        (name, method): [Trial(name, _PROCESSES[name], method, _PLATE, seed) for seed in seeds]
        for name in _PROCESSES
        for method in PLATES
    }
    records = play_all({trial: [_RUNS] for trials in arms.values() for trial in trials}, folder, workers)
    pairs = {
        name: [
            tuple(records[trial].scores[_RUNS].jaccard for trial in both)
            for both in zip(*(arms[name, method] for method in PLATES), strict=True)
        ]
        for name in _PROCESSES
    }
    pairs["all"] = [pair for own in pairs.values() for pair in own]
    rows = [{"process": name, **_compared(own)} for name, own in pairs.items()]
    text = section(
        f"Jaccard index after {_RUNS} runs in plates of {_PLATE}, with the lead's standard error", rows
    )
    write_whole(folder / "shared.md", text)
    return text


def _compared(pairs: list[tuple[float, ...]]) -> Row:
    leads = [shared - rotating for shared, rotating in pairs]
    error = standard_error(np.array(leads)) or 0
    return {
        **{method: f"{fmean(pair[k] for pair in pairs):.3f}" for k, method in enumerate(PLATES)},
        "lead": f"{fmean(leads):+.3f} ± {error:.3f}",
        "seeds won": f"{sum(lead > 0 for lead in leads)} of {len(leads)}",
    }
