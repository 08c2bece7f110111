"""The map's accuracy without a ground truth, now and as the runs came in."""

import numpy as np

from jarex.analysis.belief import Belief, Mask
from jarex.analysis.study import Study
from jarex.domain.findings import Accuracy
from jarex.engine.axes import Array
from jarex.engine.fitting import readings_needed

_EARLIER_ENTRIES = 8
# Steadiness compares today's map with the one from this share of the runs.
_LOOK_BACK = 0.8


def estimated_jaccard(called: Mask, p_pass: Array, weights: Array | float = 1.0) -> float:
    """The expected intersection of the called and the true pass region, over their expected union."""
    union = np.sum(weights * np.where(called, 1, p_pass))
    return float(np.sum(weights * p_pass * called) / union) if called.any() else 0.0


def history(study: Study) -> tuple[list[Accuracy], float]:
    """The estimate on ever more of the runs, and the overlap of today's map with a recent one."""
    survey, ids = study.survey, [run.id for run in study.snapshot.runs]
    rows, weights = _thinned(survey, study.afford(1024, 256))
    now, recent = survey.passes()[rows], int(_LOOK_BACK * len(ids))
    first = min(readings_needed(study.specification), recent)
    counts = np.linspace(first, recent, study.afford(_EARLIER_ENTRIES - 1, 2)).round().astype(int).tolist()
    if study.effort == 1:
        counts.append((recent + len(ids)) // 2)
    entries, steadiness = [], 0.0
    for count in sorted(set(counts)):
        then = Belief(study.surrogate.as_of(ids[:count]), survey.x[rows])
        called = then.passes()
        entries.append(
            Accuracy(
                observations=count,
                estimated_jaccard=estimated_jaccard(called, then.p_pass, weights),
                pass_share=weights[called].sum() / weights.sum(),
            )
        )
        if count == recent and now.any():
            steadiness = weights[called & now].sum() / weights[called | now].sum()
    today = Accuracy(
        observations=len(ids),
        estimated_jaccard=estimated_jaccard(survey.passes(), survey.p_pass),
        pass_share=survey.passes().mean(),
    )
    return [*entries, today], steadiness


def _thinned(survey: Belief, count: int) -> tuple[Mask, Array]:
    """About so many of the survey's points, more of them where it passes, with weights that undo that."""
    likely, chance = survey.p_pass > 0.05, np.ones(len(survey.x))
    rows = np.zeros(len(survey.x), bool)
    for stratum in (np.flatnonzero(likely), np.flatnonzero(~likely)):
        kept = stratum[: len(stratum) if len(survey.x) <= count else count // 2]
        rows[kept], chance[kept] = True, len(kept) / max(len(stratum), 1)
    return rows, 1 / chance[rows]
