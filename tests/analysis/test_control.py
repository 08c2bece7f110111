"""Statements about future batches, against classical formulas and plain simulations of the true process."""

from dataclasses import replace
from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest
import torch
from scipy import stats
from tests.support import known

from jarex.analysis.answers import answer
from jarex.analysis.criteria import ToleranceCriterion
from jarex.domain import findings
from jarex.domain.control import Control
from jarex.domain.errors import InvalidInputError
from jarex.domain.findings.control import (
    CapabilityQuestion,
    CapabilityTrial,
    CriticalityQuestion,
    SetpointQuestion,
)
from jarex.domain.snapshot import Run
from jarex.engine.control.plant import Plant

NOISE = 0.5
CUBE = [*known.SQUARE, {"name": "idle", "low": 0, "high": 10, "step": 1}]
NORMAL = {"a": [3.5, 6.5], "b": [4, 6]}
MIDDLE = {"a": 5, "b": 5, "idle": 5}


def truth(a, b, idle=0):
    return {"impurity": a + 0.2 * b, "assay": 10 + b, "yield": 50 + 2 * a + 0.2 * (a - 5) * (b - 5)}


@cache
def laboratory():
    objectives = [
        {"name": "impurity", "max": 8},
        {"name": "assay", "min": 12},
        {"name": "yield", "min": 30, "kind": "performance"},
    ]
    return known.campaign(truth, objectives, CUBE, runs=64, noise=NOISE)


def plant(**control):
    snapshot = laboratory()
    return replace(
        snapshot, specification=snapshot.specification.model_copy(update={"control": Control(**control)})
    )


def true_share(a, b, shift=0):
    y = truth(a, b)
    return stats.norm.cdf(8 - shift, y["impurity"], NOISE) * stats.norm.sf(12, y["assay"], NOISE)


def true_rate(a, b):
    rng = np.random.default_rng(0)
    return 1 - true_share(rng.normal(a, 0.5, 400_000), rng.normal(b, 1 / 3, 400_000)).mean()


def regression(freedom, lower, upper):
    """What a linear model with vague priors knows of its variances, with a residual variance of 1."""
    m, rng = len(lower), np.random.default_rng(0)
    variance = freedom / stats.chi2.ppf((np.arange(256) + 0.5) / 256, freedom)
    variances = torch.tensor(np.column_stack([rng.permutation(variance) for _ in range(m)]))
    surrogate = SimpleNamespace(
        outputs=[SimpleNamespace(name=str(j), has_limit=True) for j in range(m)],
        lower=torch.tensor(lower, dtype=torch.float64),
        upper=torch.tensor(upper, dtype=torch.float64),
        noise_variance=lambda x: variances.mean(0).expand(len(x), m),
        variance_draws=lambda: SimpleNamespace(model=variances / variance.mean(), noise=variances, blocks=0),
    )
    return Plant(surrogate), variance.mean()


@pytest.mark.parametrize(("freedom", "proportion"), [(8, 0.9), (20, 0.99), (100, 0.999)])
def test_the_tolerance_bound_is_the_classical_one(freedom, proportion):
    model, mean_variance = regression(freedom, [-np.inf], [0.0])
    leverage = np.array([0.02, 0.1, 0.5, 1, 4])
    std = torch.tensor(np.sqrt(leverage * mean_variance))[:, None]
    for level, chance in {"mean": 0.5, "70": 0.85, "95": 0.975}.items():
        k = np.sqrt(leverage) * stats.nct.ppf(chance, freedom, stats.norm.ppf(proportion) / np.sqrt(leverage))
        found = -ToleranceCriterion(model, proportion).headrooms(std, 0 * std, std, level)[:, 0]
        assert found.tolist() == pytest.approx(k, rel=0.005)


@pytest.mark.parametrize("freedom", [8, 40])
def test_the_bound_below_which_a_proportion_is_ruled_out_is_the_classical_one(freedom):
    model, mean_variance = regression(freedom, [-np.inf], [0.0])
    leverage = np.array([0.02, 0.1, 0.3])
    std = torch.tensor(np.sqrt(leverage * mean_variance))[:, None]
    k = np.sqrt(leverage) * stats.nct.ppf(0.025, freedom, stats.norm.ppf(0.99) / np.sqrt(leverage))
    found = -ToleranceCriterion(model, 0.99, -1.96).headrooms(std, 0 * std, std, "mean")[:, 0]
    assert found.tolist() == pytest.approx(k, rel=0.01)


def replicated(limit, count):
    """A plane with runs all over, and so many more at its target, where it reads 10 with a scatter of 0.5."""
    control = {"target": {"a": 5, "b": 5}, "proportion": 0.99}
    snapshot = known.campaign(
        lambda a, b: {"y": a + b},
        [{"name": "y", "max": limit}],
        runs=40,
        noise=NOISE,
        control=control,
        strategy={"focus": "control"},
    )
    far = [run for run in snapshot.runs if max(abs(value - 5) for value in run.parameters.values()) > 0.6]
    readings = np.random.default_rng(0).permutation(
        stats.norm.ppf((np.arange(count) + 0.5) / count, 10, NOISE)
    )
    near = [Run(f"near-{i}", control["target"], {"y": y}) for i, y in enumerate(readings.tolist())]
    return replace(snapshot, runs=(*far, *near))


def test_ranges_fail_by_their_scatter_only_after_ten_runs_near_them():
    early, late, by_the_mean = (known.status(replicated(*case)) for case in ((10.6, 4), (10.6, 10), (9, 4)))
    assert (early.advice_code, early.control_verdict) == ("continue", None)
    assert "it takes 10 runs" in early.advice
    assert early.runs_needed.lower >= 6
    assert late.control_verdict == by_the_mean.control_verdict == "fails"


@pytest.mark.parametrize("leverage", [0.05, 0.3, 3, 1e4])
def test_several_limits_share_the_failures_that_the_proportion_allows(leverage):
    model, mean_variance = regression(20, [-np.inf] * 3, [0.0] * 3)
    distance = torch.logspace(0.3, 3, 4001, dtype=torch.float64)[:, None].expand(-1, 3)
    std = torch.full_like(distance, np.sqrt(leverage * mean_variance))
    margins = ToleranceCriterion(model, 0.99).margins(std, -distance, std)
    alone, together = (float(distance[margins[:, column] >= 1.96, 0].min()) for column in (0, -1))
    rng = np.random.default_rng(1)
    sigma = np.sqrt(20 / rng.chisquare(20, (100_000, 3)))
    error = np.sqrt(leverage) * sigma * rng.standard_normal(sigma.shape)
    chances = [(stats.norm.cdf(at, error, sigma).prod(axis=1) >= 0.99).mean() for at in (alone, together)]
    assert chances[0] < 0.93
    assert chances[1] == pytest.approx(0.975, abs=0.006)


def test_a_box_for_batches_is_smaller_than_one_for_the_mean_and_its_worst_corner_passes_them():
    mean, batches = known.design_space(laboratory()), known.design_space(laboratory(), proportion=0.99)
    assert (mean.control, batches.control.proportion) == (None, 0.99)
    shares = [min(true_share(box["a"][1], b) for b in box["b"]) for box in (mean.box, batches.box)]
    assert shares[0] < 0.95 < 0.99 < shares[1]
    assert 0.6 * mean.volume_share < batches.volume_share < mean.volume_share
    assert known.check(laboratory(), batches.box, proportion=0.99).passes
    assert not known.check(plant(proportion=0.99), mean.box).passes
    assert known.check(plant(proportion=0.99), mean.box, use_control=False).passes


def test_a_box_can_be_asked_to_pass_as_a_whole():
    plain, sure = known.design_space(laboratory()), known.design_space(laboratory(), p_box=0.99)
    assert plain.p_box < 0.99 <= sure.p_box < 0.997
    assert sure.volume_share < plain.volume_share
    assert known.check(laboratory(), sure.box).p_box == pytest.approx(sure.p_box, abs=0.008)
    inside = [
        all(low <= run.parameters[name] <= high for name, (low, high) in sure.box.items())
        for run in laboratory().runs
    ]
    assert sure.runs_inside == sum(inside)


def test_a_range_holds_while_the_others_move_within_their_normal_ranges():
    held, moving = (known.ranges(plant(target=MIDDLE, normal_range=normal)) for normal in ({}, {"b": [1, 9]}))
    assert held.setpoint == moving.setpoint == MIDDLE
    assert (moving.ranges["a"], moving.notices[0].code) == ([], "normal_range_fails")
    moving = known.ranges(plant(target=MIDDLE, normal_range={"b": [3, 9]}))
    corner = known.ranges(laboratory(), at=["a:5", "b:9", "idle:5"])
    assert moving.ranges["a"][0][1] == pytest.approx(corner.ranges["a"][0][1], abs=0.02)
    assert moving.ranges["a"][0][1] == pytest.approx(held.ranges["a"][0][1] - 0.8, abs=0.35)
    assert moving.ranges["b"][0] == pytest.approx(held.ranges["b"][0], abs=0.02)


def test_the_box_gives_up_the_normal_ranges_and_then_the_target_only_if_it_must():
    holds = known.design_space(
        plant(target={"a": 6.2, "b": 3, "idle": 4.5}, normal_range={"a": [5, 6.6], "b": [2.8, 4]})
    )
    assert (holds.setpoint, holds.notices) == ({"a": 6.2, "b": 3, "idle": 4.5}, [])
    assert holds.box["a"][1] >= 6.6
    wide = known.design_space(plant(target=MIDDLE, normal_range={"a": [1, 9]}))
    assert (wide.setpoint, wide.notices[0].code) == (MIDDLE, "normal_range_outside_box")
    failing = known.design_space(plant(target={"a": 9.5}))
    assert (failing.box, failing.notices[0].code) == (
        known.design_space(laboratory()).box,
        "target_outside_box",
    )


def test_an_offset_moves_the_prediction_and_widens_its_interval():
    question = findings.PredictionsQuestion(points=[MIDDLE])
    lab, moved = (
        answer(snapshot, question).predictions[0].objectives["impurity"]
        for snapshot in (laboratory(), plant(offsets={"impurity": {"shift": 1.5, "std": 0.4}}))
    )
    assert moved.value == pytest.approx(lab.value + 1.5)
    std = np.hypot((lab.upper - lab.value) / 1.96, 0.4)
    assert moved.upper == pytest.approx(moved.value + 1.96 * std)
    assert moved.p_pass == pytest.approx(stats.norm.cdf(8, moved.value, std), abs=0.02)


def test_the_failure_rate_and_ppk_agree_with_a_plain_simulation():
    found = answer(
        plant(target={**MIDDLE, "a": 5.8}, normal_range={**NORMAL, "a": [4.3, 7.3]}, proportion=0.999),
        CapabilityQuestion(),
    )
    rate, impurity = found.failure_rate, found.objectives["impurity"]
    assert rate.lower < true_rate(5.8, 5) < rate.upper < 10 * rate.lower
    assert rate.value == pytest.approx(true_rate(5.8, 5), rel=0.5)
    assert impurity.failure_rate.value <= rate.value * 1.001 <= found.failure_rate_bound.value * 1.001
    assert (
        impurity.ppk_lower
        < (8 - 6.8) / (3 * np.sqrt(0.5**2 + (0.2 / 3) ** 2 + NOISE**2))
        < impurity.ppk_upper
    )
    assert found.meets_proportion is False
    first, second, *_ = found.contributions
    assert {(first.source, first.parameter), (second.source, second.parameter)} == {
        ("wander", "a"),
        ("noise", None),
    }
    assert sum(each.share for each in found.contributions) == pytest.approx(1)


@pytest.mark.parametrize("deviations", [2, 3, 3.7])
def test_a_rate_that_comes_from_wander_alone_is_right_far_into_the_tail(deviations):
    middle = 6 - deviations * np.hypot(0.4, 0.3) / 2
    ranges = {"a": [middle - 1.2, middle + 1.2], "b": [middle - 0.9, middle + 0.9]}
    found = answer(known.plane(12), CapabilityTrial(normal_range=ranges))
    assert found.failure_rate.value == pytest.approx(stats.norm.sf(deviations), rel=0.2)
    assert found.objectives["y"].ppk == pytest.approx(deviations / 3, rel=0.03)


def test_a_tried_target_takes_its_normal_range_along():
    stored = plant(target=MIDDLE, normal_range=NORMAL)
    tried = answer(stored, CapabilityTrial(target={"a": 9}))
    assert tried.normal_range == {"a": [7.5, 10.5], "b": [4, 6]}
    assert tried.notices[0].code == "normal_range_extrapolated"
    assert tried.failure_rate == answer(stored, CapabilityQuestion(at=["a:9"])).failure_rate
    assert {each.code for each in answer(laboratory(), CapabilityQuestion()).notices} == {
        "target_chosen",
        "no_normal_range",
    }


def test_the_best_setpoint_fails_least_or_gives_most_within_the_proportion():
    stored = plant(target=MIDDLE, normal_range=NORMAL, proportion=0.99)
    safest = answer(stored, SetpointQuestion())
    assert true_rate(safest.target["a"], safest.target["b"]) < 1e-6 < true_rate(5, 5)
    assert safest.normal_range["a"][0] >= 0
    best = answer(stored, SetpointQuestion(maximize="yield", at=["b:5"]))
    assert 0.006 < best.failure_rate.upper <= 0.01
    assert (
        best.target["b"],
        true_rate(best.target["a"], 5) < 0.01 < true_rate(best.target["a"] + 0.7, 5),
    ) == (5, True)
    assert answer(stored, SetpointQuestion(minimize="yield", at=["b:5"])).target["a"] == pytest.approx(1.5)
    hopeless = answer(stored, SetpointQuestion(maximize="yield", at=["b:2"]))
    assert (hopeless.target, hopeless.reason_notice.code) == (None, "no_setpoint")


def test_the_best_setpoint_keeps_to_steps_categories_and_constraints():
    best = answer(known.mixed(), SetpointQuestion(maximize="yield", proportion=0.9)).target
    assert (best["solvent"], best["washes"], best["dose"]) == ("THF", 3, 1)
    assert 79 < best["T"] <= 95 - 5 * best["washes"]


@pytest.mark.parametrize(
    ("question", "code"),
    [
        (SetpointQuestion(maximize="yield"), "no_proportion"),
        (SetpointQuestion(minimize="cost", proportion=0.9), "unknown_name"),
        (CapabilityTrial(target={"a": 11}), "target_not_allowed"),
        (CapabilityTrial(target={"a": 5}, normal_range={"a": [6, 7]}), "normal_range_misses_target"),
    ],
)
def test_a_question_that_cannot_be_right_is_refused(question, code):
    with pytest.raises(InvalidInputError) as refused:
        answer(laboratory(), question)
    assert refused.value.code == code


def test_effects_ratios_and_classes_are_the_true_ones():
    found = answer(plant(target=MIDDLE), CriticalityQuestion())
    a, b, idle = (found.parameters[name] for name in MIDDLE)
    for own, effect, ratio in ((a.objectives["impurity"], 10, 5 / 2), (b.objectives["assay"], 10, 5 / 3)):
        assert (own.effect.value, own.impact_ratio.value) == pytest.approx((effect, ratio), rel=0.15)
        assert own.effect.lower < own.effect.value < own.effect.upper
        assert (own.detectable, own.impact) == (True, "high")
    assert (a.proposed_class, a.settled, b.proposed_class) == ("critical", True, "critical")
    assert not any(own.detectable for own in idle.objectives.values())
    assert (idle.proposed_class, list(found.parameters)[-1]) == ("non_critical", "idle")
    (interaction,) = [each for each in found.interactions if each.detectable]
    assert (interaction.parameters, interaction.objective) == (["a", "b"], "yield")
    assert interaction.effect.value == pytest.approx(10, rel=0.15)


def test_a_parameter_that_moves_only_performance_is_key_and_a_bend_is_an_effect():
    objectives = [{"name": "purity", "min": 60}, {"name": "yield", "min": 60, "kind": "performance"}]
    snapshot = known.campaign(
        lambda a, b: {"purity": 90 - (a - 5) ** 2, "yield": 60 + 2 * b}, objectives, runs=32
    )
    a, b = map(answer(snapshot, CriticalityQuestion(at=["a:5", "b:5"])).parameters.get, "ab")
    assert (a.proposed_class, b.proposed_class) == ("critical", "key")
    assert a.objectives["purity"].detectable
    assert a.objectives["purity"].effect.value == pytest.approx(0, abs=1)
    assert a.objectives["purity"].impact_ratio.value == pytest.approx(25 / 30, rel=0.05)
