import math

import numpy as np
import pytest
from scipy.stats import norm

from jarex.bench.answers.batch_judgement import BatchJudgement, Course, Rate
from jarex.bench.answers.batch_judging import judge_batches, settle
from jarex.bench.answers.batch_run import batches_report, settling_report
from jarex.bench.answers.judgement import Judgement
from jarex.bench.answers.judging import judge
from jarex.bench.answers.run import report
from jarex.bench.answers.true_batches import TrueBatches
from jarex.bench.answers.true_box import largest_true_share
from jarex.bench.processes import PROCESSES, Process
from jarex.bench.processes.process import gaussian, specify, unit_cube
from jarex.bench.simulation.records import Record, Result, Trial
from jarex.bench.simulation.runner import play


def process(parameters, formula, **limits):
    return Process(specify("known", parameters, [{"name": "y", **limits}]), lambda x: formula(x)[:, None], {})


def test_the_largest_true_box_in_a_ball_is_the_inscribed_cube():
    ball = process(unit_cube(3), lambda x: ((x - 0.5) ** 2).sum(axis=1), max=0.16)
    assert largest_true_share(ball) == pytest.approx((0.8 / math.sqrt(3)) ** 3, rel=0.02)


def test_the_largest_true_box_takes_the_best_set_of_categories():
    parameters = [*unit_cube(1), {"name": "c", "type": "categorical", "values": ["p", "q", "r"]}]
    ramps = process(parameters, lambda x: x[:, 0] / np.array([0.9, 0.6, 0.1])[x[:, 1].astype(int)], max=1)
    assert largest_true_share(ramps) == pytest.approx(0.6 * 2 / 3, rel=0.02)


def double_well(shift):
    """An even campaign whose readings are too good by `shift`."""
    trial, points = Trial("double_well", "none", "default", 4, 0), np.linspace(-1, 1, 40).tolist()
    (parameter,), (objective,) = trial.specification.parameters, trial.specification.objectives
    conditions = [{parameter.name: x} for x in points]
    results = [
        Result(parameters=run, values={objective.name: y + shift}, source="initial")
        for run, (y,) in zip(conditions, PROCESSES["double_well"].true_values(conditions), strict=True)
    ]
    order = np.random.default_rng(0).permutation(len(results))
    return Record(trial=trial, specification=trial.specification, results=[results[i] for i in order])


def test_honest_readings_are_judged_safe_and_biased_ones_are_caught():
    honest, biased = judge(double_well(0)), judge(double_well(0.02))
    assert (honest.box_passing, honest.ranges_passing, honest.stopped_early) == (1, 1, False)
    assert honest.volume_share == pytest.approx(0.383 / 2, abs=0.015)
    assert biased.box_passing < 0.85
    assert biased.ranges_passing < 0.85
    assert (biased.whole_box_passes, biased.stopped_early) == (False, True)


def test_a_campaign_without_a_box_counts_as_no_volume():
    found = Judgement(0.02, 1.0, 0.9, True, 0.98, 0.9, 0.92, "stop", 64, False)
    missing = Judgement(0.0, None, None, None, None, 0.5, 0.6, "continue", None, False)
    text = report({("kinetic", "none"): [found, missing]}, {"kinetic": 0.025})
    assert "| 1 of 2 | 100.00 % (100.00) | 1 % | 2.5 % | 40 % (0) | 0.90 | 1 of 1 | 98.00 % (98.00) |" in text
    assert "| 0.700 | 0.760 | 0.060 (0.100) |" in text


def test_the_truth_about_batches_is_the_normal_distributions():
    ramp = specify("ramp", unit_cube(2), [{"name": "y", "max": 0.8}])
    truth = TrueBatches(Process(ramp, lambda x: x[:, :1], {"noisy": gaussian(absolute=0.1)}), "noisy")
    assert truth.largest_share(0.99) == pytest.approx(0.8 - 0.2326, abs=0.005)
    assert truth.worst_share(np.array([[0.1, 0], [0.7, 0]])) == pytest.approx(0.8413, abs=0.01)
    (target,) = truth.targets_failing(0.03, 0.08, 1, seed=0)
    assert truth.failure_rate(target) == pytest.approx(
        norm.sf(0.8, target[0], math.hypot(0.1, 0.05 / 3)), rel=0.06
    )
    target = truth.target_with_worst_corner(3, 3.5, seed=0)
    assert 0.45 <= truth.control(target).normal_range["x1"][1] <= 0.5


def test_a_played_campaign_is_judged_and_its_control_strategy_settled(tmp_path):
    record = play(Trial("typical_small", "noisy", "default", 4, 101), 24, tmp_path)
    judged = judge_batches(record)
    assert judged.worst_share > 0.98
    assert [len(rates) for rates in judged.rates.values()] == [2, 2, 2]
    assert all(0.025 < rate.true < 0.09 for rate in judged.rates["80"])
    course = settle(record)["control"]
    assert (course.right, course.wrong, course.settled_at) == ("fails", False, course.stopped_at)
    assert 11 <= course.settled_at <= 64


def test_boxes_rates_and_forecasts_that_miss_are_counted():
    good, bad = (
        BatchJudgement(0.1, 0.99, {"80": [Rate(0.05, 0.1, 0.01, 0.2)]}),
        BatchJudgement(0.2, 0.9, {"80": [Rate(0.05, 0.025, 0.01, 0.04)]}),
    )
    text = batches_report({("p", "noisy"): [(good, 0.2), (bad, 0.2), (BatchJudgement(0, None, {}), 0.2)]})
    assert "| 2 of 3 | 1 of 2 | 90.0 % | 50 % |" in text
    assert "| p | noisy | 2.00; 1 of 2 |" in text
    stops, endless = (
        Course("holds", 20, False, 20, 20, [(12, 4, 8), (16, 8, 16)]),
        Course("holds", None, True, None, 80, [(40, 4, 8), (40, 50, 100)]),
    )
    text = settling_report({("p", "noisy"): [{"control": stops, "region": endless}]})
    assert "| control | 1 of 1 | 0 | 20 | 20 | 1 of 2 | 2.0 |" in text
    assert "| all where it holds |  | region | 0 of 1 | 1 | 128 | 80 | 0 of 1 | 2.0 |" in text
    assert "where it fails" not in text
