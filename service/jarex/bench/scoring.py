"""How well a fitted model maps a process's true pass region."""

import torch
from torch import Tensor

from jarex.analysis.accuracy import estimated_jaccard
from jarex.bench.processes import Process
from jarex.bench.records import Score
from jarex.engine.probability import LEVEL_MARGINS, margin, pass_probability


def called_pass(margins: Tensor) -> Tensor:
    """A point is called "pass" when every mean passes. `margins` is [n, m], in standard deviations."""
    return (margins >= 0).all(dim=-1)


def score(
    process: Process,
    mean: Tensor,
    std: Tensor,
    lower: Tensor,
    upper: Tensor,
    typical_std: Tensor | None = None,
) -> Score:
    """`mean` and `std` are [n, m] at the points of the process's truth, in the units of the limits.

    The estimate uses `typical_std`, as the status does, where `std` is widened for safety.
    """
    each_passes, passes = torch.from_numpy(process.truth.each_passes), torch.from_numpy(process.truth.passes)
    margins = margin(mean, std, lower, upper)
    called, sure = called_pass(margins), (margins >= LEVEL_MARGINS["95"]).all(dim=-1)
    p_pass = pass_probability(mean, std if typical_std is None else typical_std, lower, upper).prod(dim=-1)
    return Score(
        jaccard=_jaccard(called, passes),
        estimated_jaccard=estimated_jaccard(called.numpy(), p_pass.numpy()),
        jaccard_by_objective={
            objective.name: _jaccard(called_pass(margins[:, [j]]), each_passes[:, j])
            for j, objective in enumerate(process.specification.objectives)
        },
        truly_passing=int(passes.sum()),
        at_level_95=int(sure.sum()),
        failing_at_level_95=int((sure & ~passes).sum()),
    )


def _jaccard(called: Tensor, true: Tensor) -> float:
    return int((called & true).sum()) / int((called | true).sum())
