import itertools
from collections import Counter

import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import pdist
from scipy.stats import qmc
from tests.support.spaces import assert_runnable, fractions, parameter_lists, seeded, seeds, space_of, total

from jarex.domain.strategy import Strategy
from jarex.engine.policy.initial_design import initial_design

DESIGNS = ["latin_hypercube", "full_factorial", "central_composite"]
SOLVENT = {"name": "solvent", "type": "categorical", "values": ["a", "b", "c"]}


def design(space, seed=0, **strategy):
    return initial_design(space, Strategy(**strategy), seed)


def rows(space, x):
    return [tuple(setting.values()) for setting in space.decode(x)]


@seeded
@given(parameter_lists, st.sampled_from(DESIGNS), seeds)
def test_every_design_is_runnable_distinct_and_repeatable(parameters, kind, seed):
    space = space_of(parameters)
    x = design(space, seed, initial_design=kind)
    assert_runnable(space.decode(x), parameters)
    assert len(set(rows(space, x))) == len(x)
    assert torch.equal(x, design(space, seed, initial_design=kind))


@pytest.mark.parametrize(
    ("dim", "asked", "size"), [(1, None, 4), (5, None, 10), (3, 17, 17), (30, 5_000, 5_000)]
)
def test_a_latin_hypercube_has_one_run_in_each_stratum(dim, asked, size):
    x = design(space_of(fractions(dim)), initial_points=asked, lookahead=asked is not None)
    assert (x * size).floor().sort(dim=0).values.T.tolist() == [list(range(size))] * dim


def test_the_default_design_estimates_slopes_nearly_as_well_as_a_factorial():
    coded = 2 * design(space_of(fractions(6))) - 1
    assert (coded.abs() == 1).sum(0).tolist() == [8] * 6
    # Twelve runs at the corners give each slope a variance of 1 / 12, and an even hypercube 1 / 4 at best.
    assert torch.linalg.inv(coded.T @ coded).diagonal().mean() < 1.8 / 12


def test_a_range_of_a_factor_of_four_or_more_is_opened_evenly():
    ranges = {"narrow": (60, 80), "coded": (-1, 1), "wide": (0.5, 5), "wider": (1, 100)}
    x = design(space_of([{"name": name, "low": low, "high": high} for name, (low, high) in ranges.items()]))
    assert ((x == 0) | (x == 1)).sum(0).tolist() == [6, 6, 0, 0]
    assert (x[:, 2] * 8).floor().sort().values.tolist() == list(range(8))


def test_a_latin_hypercube_is_better_spread_than_most_random_ones():
    random = sorted(pdist(qmc.LatinHypercube(4, seed=seed).random(8)).min() for seed in range(100))
    assert all(pdist(design(space_of(fractions(4)), seed).numpy()).min() > random[80] for seed in range(5))


@pytest.mark.parametrize("constraints", [[], [total(3, min=1, max=1)]])
@pytest.mark.parametrize("size", [4, 8, 9])
def test_categories_are_balanced(size, constraints):
    space = space_of([*fractions(3), SOLVENT], constraints)
    for seed in range(5):
        counts = Counter(row[-1] for row in rows(space, design(space, seed, initial_points=size)))
        assert sorted(counts.values()) == sorted(Counter(i % 3 for i in range(size)).values())


def test_a_tiny_space_opens_with_each_setting_once():
    space = space_of([SOLVENT])
    assert sorted(rows(space, design(space))) == [("a",), ("b",), ("c",)]


def test_a_factorial_crosses_the_extremes_with_every_category():
    space = space_of([{"name": "x", "low": 1, "high": 2, "step": 0.3}, *fractions(1), SOLVENT])
    expected = itertools.product([1, 1.9], [0, 1], "abc")
    assert sorted(rows(space, design(space, initial_design="full_factorial"))) == sorted(expected)


def test_a_central_composite_adds_the_face_centres_and_the_centre():
    space = space_of(fractions(3))
    expected = [row for row in itertools.product([0, 0.5, 1], repeat=3) if row.count(0.5) != 1]
    assert sorted(rows(space, design(space, initial_design="central_composite"))) == expected


def test_many_factors_get_a_fraction_with_main_effects_clear_of_interactions():
    signs = 2 * design(space_of(fractions(30)), initial_design="full_factorial") - 1
    assert torch.equal(signs.T @ signs, 128 * torch.eye(30, dtype=torch.float64))
    assert not torch.einsum("ni,nj,nk->ijk", signs, signs, signs).any()


def test_many_categories_do_not_multiply_a_composite_design():
    space = space_of(fractions(10) + [{**SOLVENT, "name": f"c{i}"} for i in range(20)])
    assert 128 < len(design(space, initial_design="central_composite")) <= 256


@pytest.mark.parametrize("kind", DESIGNS)
def test_designs_keep_to_a_stepped_mixture(kind):
    problem = fractions(4, step=0.05), [total(4, min=1, max=1)]
    space = space_of(*problem)
    settings = space.decode(design(space, initial_design=kind))
    assert_runnable(settings, *problem)
    assert len(settings) >= 4
