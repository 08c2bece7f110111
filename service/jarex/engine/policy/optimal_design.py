"""The default initial design: a Latin hypercube pushed out to the bounds, and paired to be I-optimal.

A run on the bounds tells three times as much about a slope as one placed at random, and nine times as much
about an interaction. So two thirds of each parameter's settings go there, and the rest stay evenly spread.
They are paired so as to explain the most of a second-order polynomial's variance over the whole space:
Bayesian I-optimality (DuMouchel and Jones 1994), found by exchanges within a column.
"""

import numpy as np

from jarex.engine.space.axes import Array

# On the tuning seeds this gains 0.02 to 0.04 over an even hypercube in noisy studies, and costs others
# little.
_STRETCH = 3.0
# The prior variances of the constant, a linear term, a second-order term and the noise.
_CONSTANT, _LINEAR, _SECOND_ORDER, _NOISE = 10.0, 1.0, 0.02, 0.1
_ROUNDS, _EXCHANGES = 60, 32


def optimal_hypercube(runs: int, gentleness: Array, rng: np.random.Generator) -> Array:
    """[runs, d] in the unit cube. Each column is pushed out by its `gentleness`, from 0 to 1."""
    strata = 2 * (rng.random((runs, len(gentleness))).argsort(axis=0) + 0.5) / runs - 1
    coded = np.clip(strata * (1 + (_STRETCH - 1) * gentleness), -1, 1)
    best, each = _explained(coded[None])[0], np.arange(_EXCHANGES)
    for _ in range(_ROUNDS):
        (first, second), column = (
            rng.integers(runs, size=(2, _EXCHANGES)),
            rng.integers(len(gentleness), size=_EXCHANGES),
        )
        trials = np.repeat(coded[None], _EXCHANGES, axis=0)
        trials[each, first, column], trials[each, second, column] = (
            coded[second, column],
            coded[first, column],
        )
        if (explained := _explained(trials)).max() > best:
            best, coded = explained.max(), trials[explained.argmax()]
    return np.asarray((coded + 1) / 2)


def _explained(coded: Array) -> Array:
    """For designs [k, runs, d]: trace(K^-1 J), with K the runs' covariance and J the mean of k(x) k(x)'.

    The terms 1, x, x^2 - 1/3 and x y are orthogonal, with mean squares 1, 1/3, 4/45 and 1/9.
    """
    linear, squares, fourth = (own @ own.mT for own in (coded, coded**2 - 1 / 3, coded**2))
    products = (linear**2 - fourth) / 2
    covariance = (
        _CONSTANT + _LINEAR * linear + _SECOND_ORDER * (squares + products) + _NOISE * np.eye(coded.shape[1])
    )
    overlap = _CONSTANT**2 + _LINEAR**2 * linear / 3 + _SECOND_ORDER**2 * (squares * 4 / 45 + products / 9)
    return np.asarray(np.linalg.solve(covariance, overlap).trace(axis1=1, axis2=2))
