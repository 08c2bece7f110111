"""Each measurement yields one sample for each seed, from a service that was started for it alone."""

import subprocess
import sys
import threading
import time
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from jarex.bench.processes import Process
from jarex.bench.speed.service import Service, observation, running_service
from jarex.bench.speed.workloads import KINETIC, campaign, random_conditions
from jarex.bench.workers import call, local_executor
from jarex.domain.snapshot import Run, Snapshot

Sample = dict[str, float]

_DIRECT = "jarex.bench.speed.direct"
_POSTS = 200
_CONTROL_ROUTES = ("design-space?proportion=0.99", "capability", "setpoint", "criticality")
# Well inside the kinetic model's pass region.
_OPERATING_RANGE = {"Z0": [1.2, 1.4], "Y0": [2.0, 2.4], "Cat0": [0.04, 0.06], "T": [320, 326]}


def against_stock(seeds: Iterable[int], *, observations: int, q: int) -> Iterator[Sample]:
    with running_service() as service, local_executor(1) as baseline:
        baseline.submit(call, f"{_DIRECT}:warm_stock").result()
        for seed in seeds:
            snapshot = campaign(KINETIC, observations, seed)
            ours = service.suggest(service.load(snapshot), q)
            stock, peak = baseline.submit(call, f"{_DIRECT}:time_stock", snapshot, q).result()
            times = {"service, s": ours, "stock, s": stock, "ratio": stock / ours}
            yield times | service.peak_memory() | {"stock peak, MB": peak}


def at_scale(
    seeds: Iterable[int], *, process: Process, observations: int, q: int = 0, predictions: int = 0
) -> Iterator[Sample]:
    with running_service() as service:
        for seed in seeds:
            path, sample = service.load(campaign(process, observations, seed)), {}
            if q:
                sample["suggestion, s"] = service.suggest(path, q)
            if predictions:
                points = random_conditions(process, predictions, seed)
                sample["predictions, s"] = service.timed(f"{path}/predictions", {"points": points})[0]
            yield sample | service.peak_memory()


def linear_algebra(seeds: Iterable[int], *, observations: int, q: int) -> Iterator[Sample]:
    """The request is timed without the profiler, which would slow everything but the linear algebra."""
    with running_service() as service, local_executor(1) as profiled:
        profiled.submit(call, "jarex.engine.warmup:warm_up").result()
        for seed in seeds:
            snapshot = campaign(KINETIC, observations, seed)
            request = service.suggest(service.load(snapshot), q)
            floor = profiled.submit(call, f"{_DIRECT}:linear_algebra_seconds", snapshot, q).result()
            yield {
                "request, s": request,
                "factorizations and solves, s": floor,
                "share, %": 100 * floor / request,
            }


def posting(seeds: Iterable[int], *, observations: int) -> Iterator[Sample]:
    """Results go to the very campaign that is being fitted. Idle is measured before and after."""
    with running_service() as service, ThreadPoolExecutor(1) as robot:
        for seed in seeds:
            snapshot = campaign(KINETIC, observations + 2 * _POSTS, seed)
            path = service.load(replace(snapshot, runs=snapshot.runs[:observations]))
            quiet, loud = snapshot.runs[observations:-_POSTS], snapshot.runs[-_POSTS:]
            idle = _post_each(service, path, quiet[::2])
            stop = threading.Event()
            fitting = robot.submit(_keep_fitting, service, path, stop)
            try:
                busy = _post_each(service, path, loud)
            finally:
                stop.set()
            fitting.result()
            idle += _post_each(service, path, quiet[1::2])
            (idle_p50, idle_p99), (busy_p50, busy_p99) = 1e3 * np.percentile([idle, busy], [50, 99], axis=1).T
            yield {
                "idle p50, ms": idle_p50,
                "idle p99, ms": idle_p99,
                "during a fit p50, ms": busy_p50,
                "during a fit p99, ms": busy_p99,
                "ratio of p99": busy_p99 / idle_p99,
            }


def _post_each(service: Service, path: str, runs: Sequence[Run]) -> list[float]:
    return [service.timed(f"{path}/observations", observation(run))[0] for run in runs]


def _keep_fitting(service: Service, path: str, stop: threading.Event) -> None:
    while not stop.is_set():
        service.suggest(path)


def first_suggestion(seeds: Iterable[int], *, observations: int) -> Iterator[Sample]:
    for seed in seeds:
        snapshot, started = campaign(KINETIC, observations, seed), time.perf_counter()
        with running_service() as service:
            ready = time.perf_counter() - started
            first, second = (service.suggest(service.load(_nudged(snapshot, n))) for n in range(2))
        yield {"until ready, s": ready, "first suggestion, s": first, "second suggestion, s": second}


def importing(seeds: Iterable[int], *, arguments: Sequence[str]) -> Iterator[Sample]:
    for _ in seeds:
        started = time.perf_counter()
        command = [sys.executable, "-X", "importtime", *arguments]
        imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr.splitlines()
        modules = [line.rpartition("|")[2].strip().partition(".")[0] for line in imports]
        yield {"time, s": time.perf_counter() - started, "torch modules loaded": modules.count("torch")}


def analysis_routes(seeds: Iterable[int], *, observations: int) -> Iterator[Sample]:
    """Every request finds a campaign of its own, so no fit, answer or figure comes from a cache."""
    bodies: dict[str, object] = {
        "status": None,
        "predictions": {"points": random_conditions(KINETIC, 100, seed=0)},
        "ranges": None,
        "design-space": None,
        "design-space/check": {"box": _OPERATING_RANGE},
        "map": None,
        "diagnostics": None,
        **dict.fromkeys(_CONTROL_ROUTES),
        "report": None,
        "report?format=docx": None,
    }
    with running_service() as service:
        for seed in seeds:
            snapshot = campaign(KINETIC, observations, seed)
            suggestion = service.suggest(service.load(snapshot))
            sample = {"a suggestion, s": suggestion}
            for n, (route, body) in enumerate(bodies.items(), start=1):
                path = service.load(_nudged(snapshot, n))
                if route in _CONTROL_ROUTES:
                    _store_control(service, path)
                seconds = service.timed(f"{path}/{route}", body)[0]
                sample[f"{route}, times a suggestion"] = seconds / suggestion
            dragged = _profiler(service, service.load(_nudged(snapshot, len(bodies) + 1)))
            yield sample | {
                f"{name}, times a suggestion": each / suggestion for name, each in dragged.items()
            }


def _store_control(service: Service, path: str) -> None:
    change = {"control": {"normal_range": _OPERATING_RANGE, "proportion": 0.99}, "reason": "benchmark"}
    service.http.patch(path, json=change).raise_for_status()


def _profiler(service: Service, path: str) -> dict[str, float]:
    """With normal ranges, on the fit that its page has made: a move, and the whole page once it rests."""
    _store_control(service, path)
    page, held = f"{path.removeprefix('/v1')}/profiler", "wait&at.Z0=1.3&at.Y0=2.2&at.Cat0=0.05&at.T="
    service.timed(f"{page}?{held}323")
    moves = [service.timed(f"{page}/update?{held}{heat}")[0] for heat in range(312, 321)]
    return {
        "profiler's update": float(np.median(moves)),
        "profiler at rest": service.timed(f"{page}?{held}320")[0],
    }


def _nudged(snapshot: Snapshot, n: int) -> Snapshot:
    """The same problem, but with data that no cache has seen."""
    first, *rest = snapshot.runs
    values = {name: float(value) * (1 + n * 1e-9) for name, value in first.values.items()}
    return replace(snapshot, runs=(replace(first, values=values), *rest))
