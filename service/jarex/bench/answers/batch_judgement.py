"""What is asked of the statements about future batches."""

from dataclasses import dataclass
from typing import NamedTuple

PROPORTION, ENOUGH_PASSING = 0.99, 0.98
# A campaign is followed to the first; advice under `region`, which is dear and seldom a stop, to the second.
MOST_SETTLING_RUNS, MOST_ADVISED_RUNS = 128, 80
# A failure rate is asked for after 80 runs that map the region; then with the last of them spent on the
# target instead; and after a longer campaign.
FOCUSED_RUNS, LONGER_RUNS = 16, 128
# The true failure rates at which capability is judged, and at how many targets for each campaign.
RATES, TARGETS = (0.03, 0.08), 2


class Rate(NamedTuple):
    true: float
    value: float
    lower: float
    upper: float


@dataclass(frozen=True)
class BatchJudgement:
    volume_share: float
    worst_share: float | None
    """The true share of batches that pass at the box's true worst point. None without a box."""
    rates: dict[str, list[Rate]]
    """By the runs that they rest on, at each target."""


@dataclass(frozen=True)
class Course:
    """One campaign that is asked after each batch. A number of runs is None if it ran out first."""

    right: str
    """The true verdict: `holds` or `fails`."""
    settled_at: int | None
    """When the right verdict was first given."""
    wrong: bool
    """Whether the wrong one came before that."""
    stopped_at: int | None
    advised_until: int
    forecasts: list[tuple[int, int, int]]
    """The runs so far, and the two ends of `runs_needed` then."""
