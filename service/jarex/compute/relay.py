"""The tasks that run inside a Dask worker and pass calls on to its worker processes."""

from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from jarex.compute.calls import unpack
from jarex.compute.process import WorkerProcess

_idle: deque[WorkerProcess] = deque()


def prepare(warm_up: str) -> None:
    with _borrowed(warm_up):
        pass


def forward(call: bytes, timeout: float, warm_up: str) -> bytes:
    with _borrowed(warm_up) as process:
        return process.call(call, timeout)


def evaluate(call: bytes) -> Any:
    with _borrowed(None) as process:
        answer = process.call(call, None)
    return unpack(answer)


@contextmanager
def _borrowed(warm_up: str | None) -> Iterator[WorkerProcess]:
    """A Dask worker with several threads ends up with as many processes."""
    process = _take_idle() or WorkerProcess()
    try:
        if warm_up is not None:
            process.warm_up(warm_up)
        yield process
    except BaseException:
        process.close()
        raise
    _idle.append(process)


def _take_idle() -> WorkerProcess | None:
    with suppress(IndexError):
        while not (process := _idle.pop()).alive:
            process.close()
        return process
    return None
