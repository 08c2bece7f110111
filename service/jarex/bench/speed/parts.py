"""The cases that `jarex bench speed` measures."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial

from jarex.bench.speed import measures
from jarex.bench.speed.workloads import KINETIC, widest
from jarex.domain.limits import MAX_BATCH, MAX_OBSERVATIONS, MAX_PREDICTION_POINTS

Measure = Callable[[Iterable[int]], Iterator[measures.Sample]]


@dataclass(frozen=True)
class Part:
    title: str
    cases: dict[str, Measure]
    most_repeats: int | None = None


def _sizes(measure: Callable[..., Iterator[measures.Sample]], *sizes: tuple[int, int]) -> dict[str, Measure]:
    return {f"{n:,} observations, q = {q}": partial(measure, observations=n, q=q) for n, q in sizes}


_kinetic = partial(measures.at_scale, process=KINETIC)
_widest = partial(measures.at_scale, process=widest())

PARTS = {
    "ratio": Part(
        "Against stock BoTorch",
        _sizes(measures.against_stock, (64, 1), (64, 8), (400, 1), (400, 8), (1_000, 1)),
    ),
    "scale": Part(
        "At scale",
        {
            **_sizes(_kinetic, (100, 1), (1_000, 1), (MAX_OBSERVATIONS, 1), (100, MAX_BATCH)),
            "100 observations, 20,000 predictions": partial(
                _kinetic, observations=100, predictions=MAX_PREDICTION_POINTS
            ),
            "30 parameters, 20 objectives, 200 observations, q = 1": partial(_widest, observations=200, q=1),
        },
    ),
    "limits": Part(
        "Every limit at once",
        {
            "30 parameters, 20 objectives, 5,000 observations, q = 96, 20,000 predictions": partial(
                _widest, observations=MAX_OBSERVATIONS, q=MAX_BATCH, predictions=MAX_PREDICTION_POINTS
            )
        },
        most_repeats=1,
    ),
    "floor": Part(
        "The share of linear algebra", _sizes(measures.linear_algebra, (64, 1), (400, 1), (1_000, 1))
    ),
    "posting": Part(
        "Posting a result", {"1,000 observations": partial(measures.posting, observations=1_000)}
    ),
    "start": Part("After a start", {"64 observations": partial(measures.first_suggestion, observations=64)}),
    "imports": Part(
        "Without the engine",
        {
            "`jarex --help`": partial(measures.importing, arguments=["-m", "jarex", "--help"]),
            "`import jarex.client`": partial(measures.importing, arguments=["-c", "import jarex.client"]),
        },
    ),
    "routes": Part(
        "Analysis routes, each with its own fit",
        {"128 observations": partial(measures.analysis_routes, observations=128)},
    ),
}
