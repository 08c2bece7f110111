"""Pays every import and first-call cost before a worker takes requests."""

from dataclasses import replace

import torch

from jarex.domain.snapshot import Run, Snapshot
from jarex.domain.specification import Specification
from jarex.engine.suggest import suggest


def warm_up() -> None:
    torch.set_num_threads(1)
    specification = Specification.model_validate(
        {
            "name": "warm-up",
            "parameters": [{"name": "a", "low": 0, "high": 1}, {"name": "b", "low": 0, "high": 1}],
            "objectives": [{"name": "y", "min": 1}],
        }
    )
    snapshot = Snapshot(specification, seed=0)
    opening = [proposal.parameters for proposal in suggest(snapshot, 6).proposals]
    runs = tuple(Run(str(i), at, {"y": float(at["a"]) + float(at["b"])}) for i, at in enumerate(opening))
    suggest(replace(snapshot, runs=runs, suggested=len(runs)), 4)
