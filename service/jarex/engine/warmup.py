"""Pays every import and first-call cost before a worker takes requests."""

import ctypes
import gc
import platform
from dataclasses import replace

import torch

from jarex.domain.snapshot import Run, Snapshot
from jarex.domain.specification import Specification
from jarex.engine.suggest import suggest

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3


def tune_process() -> None:
    """One thread is the fastest on small matrices, and gives the same sums on every machine size."""
    torch.set_num_threads(1)
    if platform.libc_ver()[0] == "glibc":
        # Otherwise each temporary array is handed back to the kernel and faulted in again.
        libc = ctypes.CDLL(None)
        libc.mallopt(_M_MMAP_THRESHOLD, 16 << 20)
        libc.mallopt(_M_TRIM_THRESHOLD, 64 << 20)


def warm_up() -> None:
    tune_process()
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
    # The libraries' objects are here to stay, and a full collection would visit each during a fit.
    gc.freeze()
