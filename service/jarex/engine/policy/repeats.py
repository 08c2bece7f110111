"""Runs that are worth making again."""

import torch
from torch import Tensor

from jarex.engine.model.probability import pass_probability
from jarex.engine.model.surrogate import Surrogate
from jarex.engine.model.suspects import REPEAT
from jarex.engine.policy.candidates import Used
from jarex.engine.space.coordinates import Space

# Below this chance of changing the verdict at its conditions, a suspect reading is left as it is.
_MATTERS = 0.15
_MOST_TIES = 32


def suspects_to_repeat(surrogate: Surrogate, space: Space, used: Used) -> Tensor:
    """[k, d]: where a suspect reading, if it is real, would overturn the model's verdict."""
    runs = []
    for suspect in surrogate.suspects:
        if not suspect.tried and suspect.run not in runs:
            x = used.done[suspect.run]
            chances = pass_probability(*surrogate.moments(x), surrogate.lower, surrogate.upper)
            if suspect.passed:
                chances[suspect.output] = 1 - chances[suspect.output]
            if chances.prod() >= _MATTERS:
                runs.append(suspect.run)
    return _runnable(surrogate, space, used, used.done[runs])


def ties(surrogate: Surrogate, space: Space, used: Used) -> Tensor:
    """[k, d]: earlier runs whose repeat would measure a new batch's shift, if that exceeds the noise."""
    scatter = surrogate.scatter
    if (scatter.batch_variance < scatter.draws.noise.mean(0)).all():
        return used.done[:0]
    worked = used.done[[not run.failed for run in surrogate.runs]]
    return _runnable(surrogate, space, used, worked[:: len(worked) // _MOST_TIES + 1])


def _runnable(surrogate: Surrogate, space: Space, used: Used, x: Tensor) -> Tensor:
    """Those that the request allows and that are not pending, on the parameters' steps."""
    if not len(x):
        return x
    snapped = space.snap(x)
    allowed = space.feasible(snapped) & ((snapped - surrogate.space.snap(x)).abs().amax(-1) <= REPEAT)
    if len(used.planned):
        allowed &= torch.cdist(snapped, used.planned, p=torch.inf).amin(-1) > 1e-3
    return snapped[allowed]
