"""What passes between the likelihood and a term of the covariance.

Derivatives are worked out in NumPy: they take hundreds of small products, each a third as dear as in torch.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from torch import Tensor

from jarex.engine.space.axes import Array


class RunInputs(NamedTuple):
    centred: Tensor  # [b, n, f]
    warp_slope: Tensor | None  # [b, n, e]: how the numeric columns move with their input warps
    numeric: Tensor  # [b, n, e], not warped
    blocks: Tensor  # [b, n, g]: each run's block of each kind, as a number
    order: Tensor  # [b, n, 1]: from 0 for the first run to 1 for the last


class Solved(NamedTuple):
    alpha: Array  # [b, n, 1]
    sensitivity: Array  # [b, n, n]: C^-1 - alpha alpha', so the loss moves by sum(sensitivity * dC) / 2


class Derivative(NamedTuple):
    """For the k hyperparameters of one name, each of which moves C by its own dC."""

    name: str
    gradient: Array  # [b, k]: of the loss
    shift: Callable[[], Array]  # [b, n, k]: dC alpha; worked out only for the curvature


Derivatives = Callable[[Solved], Iterator[Derivative]]


def diagonal_of(matrices: Array) -> Array:
    """[b, n], as a view that can be written to."""
    return np.asarray(np.einsum("bii->bi", matrices))


def column_dots(a: Array, b: Array) -> Array:
    """[b, k]: the dot product of each column of `a` [b, n, k] with its like in `b`."""
    return np.asarray(np.einsum("bnk,bnk->bk", a, b))
