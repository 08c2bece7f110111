import math
from collections import Counter

import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st
from tests.support.spaces import assert_runnable, parameter_lists, seeded, seeds, setting_of, space_of

from jarex.domain.errors import InvalidInputError

MIXED = [
    {"name": "T", "low": 273, "high": 333, "step": 0.5},
    {"name": "Cat0", "low": 0.001, "high": 0.1, "scale": "log"},
    {"name": "washes", "type": "integer", "low": 1, "high": 5},
    {"name": "rpm", "type": "discrete", "values": [800, 200, 400]},
    {"name": "solvent", "type": "categorical", "values": ["THF", "MeCN", "DMF"]},
]
MIDDLE = {"T": 303, "Cat0": 0.01, "washes": 3, "rpm": 400, "solvent": "DMF"}


def anywhere(space, seed):
    generator = torch.Generator().manual_seed(seed % 2**63)
    return 3 * torch.rand(20, space.dim, generator=generator, dtype=torch.float64) - 1


@seeded
@given(parameter_lists, st.data())
def test_a_setting_survives_encoding(parameters, data):
    space, setting = space_of(parameters), data.draw(setting_of(parameters))
    [decoded] = space.decode(space.encode([setting]))
    for p in parameters:
        continuous = "values" not in p and not p["step"]
        expected = setting[p["name"]]
        assert decoded[p["name"]] == (pytest.approx(expected, rel=1e-12) if continuous else expected)


@seeded
@given(parameter_lists, seeds)
def test_any_point_decodes_to_a_setting_that_can_be_run(parameters, seed):
    space = space_of(parameters)
    x = anywhere(space, seed)
    assert_runnable(space.decode(x), parameters)
    assert torch.allclose(space.encode(space.decode(x)), space.snap(x), atol=1e-10)
    assert space.feasible(space.snap(x)).all()


@seeded
@given(parameter_lists, seeds)
def test_samples_are_on_their_steps_and_continue_one_sequence(parameters, seed):
    space = space_of(parameters)
    x = space.sample(24, seed)
    assert torch.allclose(space.encode(space.decode(x)), x, atol=1e-10)
    assert torch.equal(space.sample(19, seed, skip=5), x[5:])


@seeded
@given(parameter_lists, seeds, st.data())
def test_fixed_values_come_back_exactly(parameters, seed, data):
    fixed = data.draw(setting_of(parameters[::2]))
    space = space_of(parameters).restrict(fixed)
    settings = space.decode(torch.cat([space.sample(8, seed), anywhere(space, seed)]))
    assert_runnable(settings, parameters)
    assert all(setting.items() >= fixed.items() for setting in settings)
    assert not space.free[::2].any()


def test_coordinates_follow_each_scale_and_reach_beyond_the_bounds():
    space = space_of(MIXED)
    x = space.encode([MIDDLE, {**MIDDLE, "T": 363, "Cat0": 1e-4}])
    assert x.flatten().tolist() == pytest.approx([0.5, 0.5, 0.5, 1 / 3, 2, 1.5, -0.5, 0.5, 1 / 3, 2])
    assert space.feasible(x).tolist() == [True, False]
    assert space.encode([{**MIDDLE, "Cat0": 0}]).isfinite().all()
    assert space.encode([]).shape == (0, 5)


def test_user_units_are_differentiable():
    space = space_of(MIXED)
    x = space.encode([MIDDLE]).requires_grad_()
    space.to_user(x)[0, :2].sum().backward()
    assert x.grad[0, :2].tolist() == pytest.approx([60, 0.01 * math.log(100)])


@pytest.mark.parametrize(
    ("low", "high", "step", "expected"),
    [
        (3.3, 5.1, 0.3, [3.3, 3.6, 3.9, 4.2, 4.5, 4.8, 5.1]),
        (0.1, 0.3, 0.2, [0.1, 0.3]),
        (-0.3, 0.45, 0.3, [-0.3, 0.0, 0.3]),
        (1e9, 1000000000.02, 0.01, [1e9, 1000000000.01, 1000000000.02]),
        (1e-30, 3e-30, 1e-30, [1e-30, 2e-30, 3e-30]),
    ],
)
def test_steps_are_exact_decimals(low, high, step, expected):
    space = space_of([{"name": "x", "low": low, "high": high, "step": step}])
    assert [repr(setting["x"]) for setting in space.decode(space.enumerate(10))] == list(map(repr, expected))


def test_samples_use_every_value_equally_and_a_log_scale_evenly():
    space = space_of(MIXED)
    settings = space.decode(space.sample(1024, seed=3))
    for name, values in [("washes", 5), ("rpm", 3), ("solvent", 3)]:
        counts = Counter(setting[name] for setting in settings)
        assert list(counts.values()) == pytest.approx([1024 / values] * values, abs=2)
    assert sum(setting["Cat0"] < 0.01 for setting in settings) == 512


def test_a_box_keeps_samples_to_its_steps_and_levels():
    whole = space_of(MIXED)
    space = whole.restrict(box={"T": [299.7, 301.2], "rpm": [300, 9000], "solvent": ["THF", "DMF"]})
    settings = space.decode(space.sample(64, seed=0))
    assert {s["T"] for s in settings} == {300, 300.5, 301}
    assert {s["rpm"] for s in settings} == {400, 800}
    assert {s["solvent"] for s in settings} == {"THF", "DMF"}
    x = whole.encode([{**MIDDLE, "T": 300}, {**MIDDLE, "T": 300, "solvent": "MeCN"}, MIDDLE])
    assert space.feasible(x).tolist() == [True, False, False]
    assert whole.feasible(x).all()


@pytest.mark.parametrize(
    ("restriction", "message"),
    [
        ({"fixed": {"Temp": 300}}, "fixed: unknown parameter 'Temp'"),
        ({"fixed": {"T": 400}}, "fixed.T: 400 is outside 273 to 333"),
        ({"fixed": {"T": 300.2}}, "fixed.T: 300.2 cannot be set; the nearest value is 300$"),
        ({"fixed": {"T": "300"}}, "fixed.T: '300' is not a number"),
        ({"fixed": {"washes": 2.4}}, "the nearest value is 2$"),
        ({"fixed": {"rpm": 700}}, "the nearest value is 800"),
        ({"fixed": {"solvent": "thf"}}, "did you mean 'THF'"),
        ({"fixed": {"T": 280}, "box": {"T": [300, 310]}}, "280 is outside 300 to 310"),
        ({"fixed": {"solvent": "DMF"}, "box": {"solvent": ["THF"]}}, "'DMF' is not in the box"),
        ({"box": {"T": [310, 300]}}, "swap them"),
        ({"box": {"T": [300]}}, r"send \[low, high\]"),
        ({"box": {"T": [400, 500]}}, "is outside 273 to 333"),
        ({"box": {"T": [300.1, 300.2]}}, "holds no value that can be set"),
        ({"box": {"solvent": []}}, "list at least one"),
    ],
)
def test_an_impossible_restriction_is_refused_with_its_cause(restriction, message):
    with pytest.raises(InvalidInputError, match=message):
        space_of(MIXED).restrict(**restriction)


def test_a_huge_finite_space_is_counted_and_sampled_but_never_listed():
    parameters = [{"name": f"n{i}", "type": "integer", "low": 1, "high": 10**12} for i in range(30)]
    space = space_of(parameters)
    assert space.size == 10**360
    assert space.enumerate(10**6) is None
    assert_runnable(space.decode(space.sample(4, seed=0)), parameters)


def test_fixing_the_continuous_parameters_makes_a_space_finite():
    assert space_of(MIXED).size is None
    space = space_of(MIXED).restrict({"T": 300, "Cat0": 0.02})
    assert len({tuple(setting.values()) for setting in space.decode(space.enumerate(45))}) == 45
    assert space.enumerate(44) is None
