"""The prior on every continuous hyperparameter, and where each stands in a row.

The values were set on seeds from 100 up of the test processes that are not held out.
"""

import math
from typing import NamedTuple

import torch
from torch import Tensor

from jarex.domain.parameters import Categorical
from jarex.engine.space.coordinates import Space


class Prior(NamedTuple):
    """A normal prior, on a logarithm unless it is of a warp, a shear or a slope."""

    mean: float
    std: float
    low: float
    high: float
    start: float | None = None  # where the search for the mode begins, if not at the mean
    tail: int = 0  # the side, -1 or 1, on which it falls only like 1 / row past one standard deviation


# The paper's model: a Matern term and noise, and nothing else.
_PLAIN = {"matern_variance": [Prior(0.7, 1.2, -3.0, 6.0)], "noise": [Prior(-2.0, 2.5, -14.0, 1.0)]}
# The flexible explanation: the Matern term is most of the process.
_FLEXIBLE = {
    "matern_variance": [Prior(0.5, 1.2, -18.0, 6.0)],
    # The size of a linear effect, and of a second-order one.
    "effect_scale": [Prior(-1.2, 1.0, -4.0, 2.0), Prior(-2.0, 1.0, -5.0, 2.0)],
    # Noise is the safe reading of a misfit, but the tail lets exact readings show that they are.
    "noise": [Prior(-2.5, 2.2, -14.0, 1.5, tail=-1)],
}
# The gap below the lowest reading, that above the highest, and the width.
_OUTPUT_WARP = [Prior(1.0, 2.0, -6.0, 12.0)] * 2 + [Prior(1.0, 1.5, -3.0, 9.0)]
# The explanation like a regression: a polynomial is most of the process, and the readings' scale is about
# right. Its means and deviations, where they differ.
_REGRESSION = {
    "matern_variance": [(-8.0, 2.5)],
    "effect_scale": [(-0.5, 0.5), (-1.1, 0.5)],
    "output_warp": [(3.0, 2.0)] * 2 + [(3.5, 1.5)],
    "noise": [(-3.2, 1.6)],
}
_REGRESSION_INPUT_WARP = 0.6  # times the flexible deviation
_SHEAR = Prior(0.0, 0.6, -5.0, 5.0)
_NOISE_SLOPE = Prior(0.0, 2.0, -9.0, 9.0)
# A block that the user named probably has an effect; runs that only came together probably share none.
NAMED_BLOCK = Prior(-3.0, 2.2, -16.0, 3.0)
POSSIBLE_BLOCK = Prior(-12.0, 4.0, -28.0, 3.0, start=-4.0)


class Layout:
    """The hyperparameters of a row, by name. A row holds each in prior standard deviations from its mean."""

    def __init__(self, priors: dict[str, list[Prior]]) -> None:
        self.priors = {name: own for name, own in priors.items() if own}
        self.places: dict[str, slice] = {}
        rows: list[tuple[float, ...]] = []
        for name, own in self.priors.items():
            self.places[name] = slice(len(rows), len(rows) + len(own))
            rows += [(p.tail, *p[:4], p.mean if p.start is None else p.start) for p in own]
        table = torch.tensor(rows, dtype=torch.float64).T.contiguous()
        self.tails, self.mean, self.std = table[:3]
        self.low, self.high, self.start = (table[3:] - self.mean) / self.std

    def values(self, rows: Tensor) -> dict[str, Tensor]:
        sizes = [len(own) for own in self.priors.values()]
        return dict(
            zip(
                self.priors, torch.addcmul(self.mean, rows, self.std).split_with_sizes(sizes, -1), strict=True
            )
        )

    def regression_prior(self) -> tuple[Tensor, Tensor]:
        """Its mean and its precision, [p], in the units of a row."""
        mean, std = self.mean.clone(), self.std.clone()
        for name, own in _REGRESSION.items():
            mean[self.places[name]], std[self.places[name]] = mean.new_tensor(own).T
        std[self.place("input_warp")] *= _REGRESSION_INPUT_WARP
        return (mean - self.mean) / self.std, (self.std / std).square()

    def place(self, name: str) -> slice:
        return self.places.get(name, slice(0, 0))


def plain_layout(space: Space) -> Layout:
    return Layout({"lengthscale": _lengthscales(space), **_PLAIN})


def full_layout(space: Space, shears: int, blocks: list[Prior], *, uneven: bool) -> Layout:
    warps = _input_warps(space)
    return Layout(
        {
            "lengthscale": _lengthscales(space),
            "input_warp": warps,
            "shear": [_SHEAR] * shears,
            **_FLEXIBLE,
            "block_variance": blocks,
            "noise_slope": [_NOISE_SLOPE] * (len(warps) * uneven),
            "output_warp": _OUTPUT_WARP,
        }
    )


def with_tails(precision: Tensor, rows: Tensor, tails: Tensor) -> Tensor:
    """For a prior with a tail, the precision of the normal one that has the same slope at `rows`."""
    return torch.where(tails != 0, (rows * tails).clamp(min=1) ** -2, precision)


def _lengthscales(space: Space) -> list[Prior]:
    """Growing with the square root of the dimension, as distances do (Hvarfner et al. 2024).

    The tail lets an idle parameter drop out.
    """
    return [Prior(math.log(0.35 * math.sqrt(space.dim)), 0.8, -4.0, 5.0, tail=1)] * space.dim


def _input_warps(space: Space) -> list[Prior]:
    """Halfway between a linear and a log scale, wherever both make sense."""
    priors = []
    for parameter in space.parameters:
        if not isinstance(parameter, Categorical):
            positive = parameter.scale == "linear" and parameter.low > 0
            log_scale = min(math.log(parameter.high / parameter.low), 4.0) if positive else 0.0
            priors.append(Prior(log_scale * 0.5, math.hypot(0.45, log_scale / 3), -5.0, 7.0))
    return priors
