"""The runs that open a campaign, before there is a model."""

import itertools
import math

import numpy as np
import torch
from torch import Tensor

from jarex.domain.parameters import Categorical
from jarex.domain.strategy import Strategy
from jarex.engine.policy.optimal_design import optimal_hypercube
from jarex.engine.space.axes import Array, Grid
from jarex.engine.space.coordinates import Space

# Past this many runs, a full factorial gives way to a fraction of resolution IV.
_FRACTION_BITS = 7
MAX_FACTORIAL_RUNS = 2**_FRACTION_BITS
# Between these ratios of its bounds, a range goes from narrow to wide.
_WIDE = (2, 4)
_MAX_HYPERCUBES = 128
_DISTANCE_BUDGET = 500_000


def hypercube_size(space: Space, strategy: Strategy) -> int:
    # Three parameters are few enough to open with the ten runs that a full quadratic takes.
    quadratic = strategy.plans_ahead and space.dim == 3 and bool(space.free.all())
    return strategy.initial_points or (10 if quadratic else max(4, 2 * space.dim))


def initial_design(space: Space, strategy: Strategy, seed: int) -> Tensor:
    """Distinct feasible runs, in the order in which to make them; fewer if the space has too few."""
    rng = np.random.default_rng(seed % 2**63)
    size = hypercube_size(space, strategy)
    if strategy.initial_design == "latin_hypercube" and _leaves_the_choice(space, strategy, size):
        x = _place(space, optimal_hypercube(size, _gentleness(space), rng), rng)
    elif strategy.initial_design == "latin_hypercube":
        x = _latin_hypercube(space, size, rng)
    else:
        plan = _corners(space, rng)
        if strategy.initial_design == "central_composite":
            plan = np.vstack([plan, _star(space, rng)])
        x = _place(space, rng.permutation(plan), rng)
    return x[np.sort(np.unique(x.numpy().round(12), axis=0, return_index=True)[1])]


def _gentleness(space: Space) -> Array:
    """[d]: 1 for a narrow range, and 0 for a category or a range so wide that its ends are other regimes."""
    ratios = [
        math.inf if isinstance(p, Categorical) else p.high / p.low if p.low > 0 else 1.0
        for p in space.parameters
    ]
    return np.asarray(np.interp(ratios, _WIDE, (1, 0)))


def _leaves_the_choice(space: Space, strategy: Strategy, size: int) -> bool:
    """With one or two parameters, or few settings, an even hypercube is as good."""
    default = strategy.plans_ahead and strategy.initial_points is None
    return default and int(space.free.sum()) > 2 and space.enumerate(4 * size) is None


def _latin_hypercube(space: Space, n: int, rng: np.random.Generator) -> Tensor:
    """Of many random hypercubes, the one whose runs keep furthest apart."""
    if (everything := space.enumerate(n)) is not None:
        return everything[rng.permutation(len(everything))]
    tries = min(max(_DISTANCE_BUDGET // (n * n * space.dim), 1), _MAX_HYPERCUBES)
    strata = rng.random((tries, n, space.dim)).argsort(axis=1)
    # One offset for all strata of a column uses the values of a grid equally often.
    on_grid = [isinstance(axis, Grid) for axis in space.axes]
    offsets = np.where(on_grid, rng.random((tries, 1, space.dim)), rng.random(strata.shape))
    designs = space.spread(torch.from_numpy((strata + offsets) / n))
    if not space.feasible(designs).all():
        allowed = space.sample(tries * n, int(rng.integers(2**31))).reshape(designs.shape)
        designs[..., space.constrained] = allowed[..., space.constrained]
    if tries == 1:
        return designs[0]
    first, second = np.triu_indices(n, 1)
    gaps = designs.numpy()[:, first] - designs.numpy()[:, second]
    # Two levels of a category count as half the range of a numeric parameter.
    squared = np.square(np.where(np.array(space.levels) > 0, (gaps != 0) / 2, gaps)).sum(axis=-1)
    return designs[int(((squared + 1e-9) ** -3).sum(axis=1).argmin())]


def _corners(space: Space, rng: np.random.Generator) -> Array:
    """Each free numeric parameter at 0 and 1, as the bits of the run number or odd sums of them."""
    factors = int(space.free.sum())
    bits = min(factors, _FRACTION_BITS)
    sums = [m for m in range(2**bits) if m.bit_count() % 2 and m.bit_count() > 1]
    masks = [1 << bit for bit in range(bits)] + sorted(sums, key=int.bit_count, reverse=True)
    signs = [[(run & mask).bit_count() % 2 for mask in masks[:factors]] for run in range(2**bits)]
    return _with_categories(space, np.array(signs, dtype=float), rng)


def _star(space: Space, rng: np.random.Generator) -> Array:
    """The centre, and the middle of each face."""
    axes = np.eye(int(space.free.sum()))
    return _with_categories(space, 0.5 + np.vstack([np.zeros((1, len(axes))), axes, -axes]) / 2, rng)


def _with_categories(space: Space, numeric: Array, rng: np.random.Generator) -> Array:
    """Repeat a plan for every mix of categories, or deal the categories out evenly if that is too many."""
    counts = {i: axis.count or 1 for i, axis in enumerate(space.axes) if space.levels[i]}
    mixes = math.prod(counts.values())
    if len(numeric) * mixes <= MAX_FACTORIAL_RUNS:
        levels = np.array(list(itertools.product(*map(range, counts.values())))).repeat(len(numeric), axis=0)
    else:
        runs = MAX_FACTORIAL_RUNS // len(numeric) * len(numeric)
        levels = np.column_stack([rng.permutation(np.arange(runs) % count) for count in counts.values()])
    plan = np.zeros((len(levels), space.dim))
    plan[:, space.free.numpy()] = np.tile(numeric, (len(levels) // len(numeric), 1))
    plan[:, list(counts)] = (levels + 0.5) / list(counts.values())
    return plan


def _place(space: Space, plan: Array, rng: np.random.Generator) -> Tensor:
    """Set a plan in the space, and move the runs that break a constraint to feasible ones nearby."""
    x = space.spread(torch.from_numpy(plan))
    if not space.constrained:
        return x
    allowed = space.sample(1024, int(rng.integers(2**31)))
    distances = torch.cdist(x[:, space.constrained], allowed[:, space.constrained])
    return space.repair(x, allowed[distances.argmin(dim=1)])
