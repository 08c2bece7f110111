"""How many runs are enough, for each purpose. `d` is the number of parameters."""

from jarex.domain.specification import Specification
from jarex.engine.space.coordinates import Space

# Runs in or next to the normal ranges before they are said to hold or to fail: the customary three batches.
TO_SPEAK_FOR_RANGES = 3
# The same before they are said to fail by the scatter alone: until runs replicate, misfit passes for scatter.
TO_BLAME_THE_SCATTER = 10


def to_fit(specification: Specification) -> int:
    """Readings of an objective before it is modelled: a plane's d + 1, or a smaller initial design."""
    plane = max(len(specification.parameters) + 1, 4)
    return min(specification.strategy.initial_points or plane, plane)


def to_check_a_fit(space: Space) -> int:
    """Readings: a plane takes d + 1, so these leave two to miss it by; and R-squared says little under 6."""
    return max(6, space.dim + 3)


def to_judge_the_space(space: Space) -> int:
    """Readings before "nothing passes", "everything passes" or "the noise is too large" is said.

    Half the rule of thumb of 10 d runs for a Gaussian process, with a floor for few parameters.
    """
    return _or_every_setting(space, 5 + 5 * space.dim)


def to_stop(space: Space) -> int:
    """Readings before a map's own estimate of its accuracy is believed: about that rule of thumb."""
    return _or_every_setting(space, 10 + 8 * space.dim)


def _or_every_setting(space: Space, runs: int) -> int:
    return min(runs, space.size or runs)
