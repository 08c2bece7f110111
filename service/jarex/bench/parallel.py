"""Plays many campaigns at once, on this machine's cores or on a Dask cluster, and saves each as it ends."""

import multiprocessing
import os
import pkgutil
from collections.abc import Mapping
from concurrent.futures import Executor, ProcessPoolExecutor, as_completed
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress, TimeElapsedColumn

from jarex.bench.records import Record, Trial, load, save
from jarex.settings import Settings


def play_all(
    wanted: Mapping[Trial, int], folder: Path, workers: int | None = None, *, rescore: bool = False
) -> dict[Trial, Record]:
    """A record of each trial with at least the wanted number of runs. Finished ones are only read."""
    records = {trial: load(trial, folder) for trial in wanted}
    if rescore:
        records = {trial: record.model_copy(update={"scores": {}}) for trial, record in records.items()}
    # Seed by seed, so that an interrupted study already has every method on its first seeds.
    unfinished = sorted(
        (t for t, runs in wanted.items() if not records[t].covers(runs)), key=lambda t: t.seed
    )
    if not unfinished:
        return records
    with executor(workers) as pool, progress_bar() as progress:
        bar = progress.add_task("Campaigns", total=len(wanted), completed=len(wanted) - len(unfinished))
        futures = [pool.submit(call, "jarex.bench.runner:extend", records[t], wanted[t]) for t in unfinished]
        try:
            for future in as_completed(futures):
                record = future.result()
                save(record, folder)
                records[record.trial] = record
                progress.advance(bar)
        finally:
            pool.shutdown(cancel_futures=True)
    return records


def executor(workers: int | None) -> AbstractContextManager[Executor]:
    if scheduler := Settings.from_environment().dask_scheduler:
        from jarex.compute.cluster import cluster_executor

        return cluster_executor(scheduler)
    return local_executor(workers)


def local_executor(workers: int | None) -> Executor:
    os.environ["OMP_NUM_THREADS"] = "1"  # for the workers: one thread is the fastest on small matrices
    return ProcessPoolExecutor(workers, mp_context=multiprocessing.get_context("spawn"))


def progress_bar(refresh_per_second: float = 2) -> Progress:
    columns = *Progress.get_default_columns(), MofNCompleteColumn(), TimeElapsedColumn()
    return Progress(
        *columns,
        console=Console(stderr=True),
        refresh_per_second=refresh_per_second,
        speed_estimate_period=600,
    )


def call(task: str, *args: object) -> Any:
    """Run "module:function", so that only the worker has to import it, and torch with it."""
    return pkgutil.resolve_name(task)(*args)
