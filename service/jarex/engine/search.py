"""Maximizes an acquisition: score a pool of candidates, then polish the best few together."""

import torch
from torch import Tensor

from jarex.engine.level_set import LevelSetAcquisition
from jarex.engine.minimize import minimize_rows
from jarex.engine.pending import Pending
from jarex.engine.space import Space

_RESTARTS = 10
_ITERATIONS = 20


def polished(acquisition: LevelSetAcquisition, pending: Pending, space: Space, starts: Tensor) -> Tensor:
    """Runnable points at the local maxima nearest to the first few `starts`, which are sorted best first."""
    starts = starts[:_RESTARTS]
    free = space.free.nonzero().flatten()
    if not len(free):
        return starts

    def value(x: Tensor) -> Tensor:
        return acquisition.score(*pending.moments(pending.surrogate.gp.project(x)))

    # Scores shrink as a campaign learns; the tolerance is a share of the best one.
    unit = value(starts[:1]).abs().clamp(min=1e-9)

    def loss(moved: Tensor, rows: Tensor) -> Tensor:
        return -value(starts[rows].index_copy(1, free, moved / 10)) / unit

    # In tenths of a range, so that the first step stays near its start.
    low, high = 10 * space.bounds[:, free]
    best, _ = minimize_rows(loss, 10 * starts[:, free], low, high, tolerance=2e-3, iterations=_ITERATIONS)
    return space.repair(starts.index_copy(1, free, best / 10), starts)


def best_of(scores: Tensor, allowed: Tensor, count: int) -> Tensor:
    """Indices of the highest allowed scores, best first."""
    ranked = torch.where(allowed, scores.nan_to_num(-1e300), -torch.inf)
    return ranked.topk(min(count, int(allowed.sum()))).indices
