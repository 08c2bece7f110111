"""What truly happens to the batches of a noisy test process. It shares no code with what it judges.

Searches take the errors as normal and independent. Verdicts draw readings from the process's own noise.
"""

import numpy as np
from scipy.special import ndtr, ndtri
from scipy.stats import qmc

from jarex.bench.answers.true_box import largest_true_share, surface_and_inside
from jarex.bench.processes.process import Process, Scatter, as_conditions, sobol_points
from jarex.domain.control import Control
from jarex.domain.objectives import Objective
from jarex.domain.parameters import Categorical
from jarex.engine.space.axes import Array, axis_of

# Each side of a normal range, as a share of the parameter's studied range.
NORMAL_SIDE = 0.05
_READINGS = 20_000


class TrueBatches:
    """Points are in the user's units, with a category as its index."""

    def __init__(self, process: Process, noise: str) -> None:
        scatter = process.noises[noise]
        assert isinstance(scatter, Scatter)
        self.process, self.scatter, self.parameters = process, scatter, process.specification.parameters
        self.noise = noise
        self._ends = np.array(
            [(0, 0) if isinstance(p, Categorical) else (p.low, p.high) for p in self.parameters], float
        ).T
        self._log = np.array([axis_of(p).log for p in self.parameters])
        self._side = NORMAL_SIDE * np.ptp(self._scaled(self._ends), axis=0)

    def sigma_level(self, x: Array) -> Array:
        """z, such that the share Phi(z) of batches passes."""
        y = self.process.simulate(x)
        lower, upper = np.array([objective.limits for objective in self.process.specification.objectives]).T
        std = np.maximum(self.scatter.std(y), 1e-12)
        nearest = (np.minimum(y - lower, upper - y) / std).min(axis=1)
        share = (ndtr((upper - y) / std) - ndtr((lower - y) / std)).prod(axis=1)
        # Far from any edge the share rounds to 0 or 1, and the nearest limit says the same with a slope.
        return np.asarray(np.where(np.abs(nearest) < 6, ndtri(np.clip(share, 1e-300, 1 - 1e-16)), nearest))

    def share_passing(self, x: Array, each: int) -> float:
        """Of so many simulated batches at each point."""
        rows, y = np.repeat(x, each, axis=0), np.repeat(self.process.simulate(x), each, axis=0)
        return float(
            self.process.within_limits(self.scatter(rows, y, np.random.default_rng(0))).all(axis=1).mean()
        )

    def worst_share(self, x: Array) -> float:
        return self.share_passing(x[[self.sigma_level(x).argmin()]], _READINGS)

    def largest_share(self, proportion: float) -> float:
        """The volume of the largest box in which this share of batches passes everywhere."""
        level = Objective(name="sigma level", min=float(ndtri(proportion)))
        specification = self.process.specification.model_copy(update={"objectives": [level]})
        return largest_true_share(Process(specification, lambda x: self.sigma_level(x)[:, None], {}))

    def failure_rate(self, target: Array) -> float:
        return 1 - self.share_passing(self._wandered(target, 1024), 64)

    def targets_failing(self, low: float, high: float, count: int, seed: int) -> list[Array]:
        """Up to so many at which the failure rate, with wander, lies in this range."""
        x, z = self._targets(seed)
        found = []
        for target in x[(ndtr(-z) < high) & (z < 5)][:100]:
            if low <= ndtr(-self.sigma_level(self._wandered(target, 64))).mean() <= high:
                found.append(target)
            if len(found) == count:
                break
        return found

    def target_with_worst_corner(self, low: float, high: float, seed: int) -> Array | None:
        """One whose normal ranges have their least sigma level in this range."""
        x, z = self._targets(seed)
        corners = 2 * surface_and_inside(256, len(self._side)) - 1
        for target in x[z > low][:400]:
            if low <= self.sigma_level(self._moved(target, corners)).min() <= high:
                return np.asarray(target)
        return None

    def control(self, target: Array, proportion: float | None = None) -> Control:
        ends = self._moved(target, np.array([[-1.0], [1.0]])).T.tolist()
        ranges = {p.name: side for p, side in zip(self.parameters, ends, strict=True) if side[0] < side[1]}
        (aims,) = as_conditions(self.process.specification, target[None])
        return Control(target=aims, normal_range=ranges, proportion=proportion)

    def _targets(self, seed: int) -> tuple[Array, Array]:
        """In random order, those whose normal ranges keep to the bounds, and their sigma levels."""
        x = np.random.default_rng(seed).permutation(
            sobol_points(self.process.specification, self.process.truth_points // 2)
        )
        low, high = self._scaled(self._ends)
        x = x[
            (
                (self._side == 0)
                | ((self._scaled(x) >= low + self._side) & (self._scaled(x) <= high - self._side))
            ).all(axis=1)
        ]
        return x, self.sigma_level(x)

    def _wandered(self, target: Array, n: int) -> Array:
        return self._moved(target, np.clip(ndtri(qmc.Sobol(len(target), seed=5).random(n)) / 3, -2, 2))

    def _moved(self, target: Array, sides: Array) -> Array:
        moved = self._scaled(target) + sides * self._side
        return np.asarray(np.where(self._log, np.exp(np.where(self._log, moved, 0)), moved))

    def _scaled(self, x: Array) -> Array:
        return np.where(self._log, np.log(np.where(self._log, x, 1)), x)
