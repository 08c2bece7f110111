"""Gentle, noisy studies, and the designs that people bring."""

import itertools
import random

import numpy as np
import pytest
from scipy import stats
from tests.support import known
from tests.support.snapshots import empty, margins, measured, sampled, spread_over

from jarex.analysis.answers import answer
from jarex.domain.findings import DiagnosticsQuestion
from jarex.engine.model.fitting import fit_surrogate

LEVEL_70, LEVEL_95 = 1.036, 1.96


def corners(names):
    return [dict(zip(names, at, strict=True)) for at in itertools.product((0, 1), repeat=len(names))]


def diagnosed(snapshot):
    return answer(snapshot, DiagnosticsQuestion())


def notices(snapshot, code):
    return [each for each in fit_surrogate(snapshot).notices if each.code == code]


def peaked_in_a(seed):
    noise = random.Random(seed)
    return lambda a, b, c, d: 0.2 + 0.05 * a + 1.6 * a * (1 - a) + 0.35 * b + noise.gauss(0, 0.005)


def test_a_plane_in_noise_is_mapped_as_surely_as_regression_would():
    design = np.array(list(itertools.product((0, 0.5, 1), repeat=3)))
    y = design @ [3, -2, 0] + np.random.default_rng(1).normal(0, 0.4, 27)
    readings = iter(y.tolist())
    conditions = [dict(zip("abc", at, strict=True)) for at in design.tolist()]
    snapshot = measured(empty({"max": 1}, "abc"), lambda **at: next(readings), conditions)
    points = spread_over(snapshot, 512)
    terms, wanted = (
        np.column_stack([np.ones(len(x)), x[:, :2]])
        for x in (design, np.array([list(at.values()) for at in points]))
    )
    slopes, (squares,), *_ = np.linalg.lstsq(terms, y)
    leverage = (wanted @ np.linalg.inv(terms.T @ terms) * wanted).sum(-1)
    by_regression = wanted @ slopes + stats.t.ppf(0.975, 24) * np.sqrt(squares / 24 * leverage) <= 1
    sure = margins(snapshot, points).numpy() >= LEVEL_95
    assert sure.sum() > 0.9 * by_regression.sum()
    assert (wanted[sure] @ [0, 3, -2] <= 1).mean() > 0.99


def test_an_attribute_that_nothing_moves_limits_nothing():
    noise = random.Random(0)
    objectives = [{"name": "y", "max": 1}, {"name": "assay", "min": 98, "max": 102}]
    snapshot = sampled(empty(objectives), lambda a, b: {"y": a + b, "assay": noise.uniform(99.2, 100)}, 64)
    found = diagnosed(snapshot)
    assay = found.objectives["assay"]
    assert (assay.fit, assay.effect_detected, assay.ranking[0].total) == ("good", False, 0)
    assert found.objectives["y"].effect_detected
    assert found.notices == []
    assert known.status(snapshot).objective_pass_share["assay"]["95"] == 1
    assert known.status(snapshot).advice_code == "stop"


def test_two_levels_say_nothing_of_the_middle():
    snapshot = measured(empty({"max": 0.5}, "abcd"), peaked_in_a(1), corners("abcd"))
    middle, corner = margins(snapshot, [{"a": 0.5, "b": 0, "c": 0, "d": 0}, dict.fromkeys("abcd", 0)])
    assert middle < LEVEL_70
    assert corner > LEVEL_95
    # The truth there is 0.51.
    assert margins(snapshot, [{"a": 0.84, "b": 0.15, "c": 1, "d": 1}]).item() < LEVEL_70
    assert "'a' was never between 0 and 1" in notices(snapshot, "unexplored")[0].message


@pytest.mark.parametrize("seed", range(3))
def test_centre_points_show_curvature_but_not_whose(seed):
    design = corners("abcd") + [dict.fromkeys("abcd", 0.5)] * 3
    random.Random(seed).shuffle(design)
    process = peaked_in_a(seed)
    snapshot = measured(empty({"max": 0.5}, "abcd"), process, design)
    axial = [dict.fromkeys("abcd", 0) | {name: 0.5} for name in "abcd"]
    for at, found in zip(axial, known.predict(snapshot, *axial).predictions, strict=True):
        assert found.objectives["y"].lower < process(**at) < found.objectives["y"].upper
    (aliased,) = notices(snapshot, "aliased_terms")
    assert "a², b², c², d²" in aliased.message
    assert not notices(measured(snapshot, process, axial), "aliased_terms")


def test_a_few_runs_that_all_passed_vouch_only_for_themselves():
    snapshot = sampled(empty({"min": 90}, "abc"), lambda a, b, c: 99 - a, 8)
    assert 0 < margins(snapshot, corners("abc")).max() < LEVEL_95
    assert margins(snapshot, [snapshot.runs[0].parameters]).item() > LEVEL_95


def test_the_noise_lies_in_its_interval():
    held, widths, noise = 0, [], random.Random(0)
    for _ in range(10):
        snapshot = sampled(
            empty({"max": 4}, "abcde"), lambda a, b, **idle: 6 * a + 4 * a * b + noise.gauss(0, 1.2), 24
        )
        found = diagnosed(snapshot).objectives["y"]
        held += found.noise_lower < 1.2 < found.noise_upper
        widths.append(found.noise_upper / found.noise_lower)
    assert held >= 8
    # Regression on the true terms has 20 degrees of freedom, and so a ratio of 1.9.
    assert np.median(widths) < 2.6


def test_noise_that_cannot_be_told_from_misfit_may_be_small():
    held, noise = 0, random.Random(0)
    for _ in range(10):
        phase = noise.uniform(0, 6)
        snapshot = sampled(
            empty({"max": 0.5}, "abc"),
            lambda a, b, c, phase=phase: np.sin(5 * a * b + 3 * c + phase) + noise.gauss(0, 0.04),
            12,
        )
        held += diagnosed(snapshot).objectives["y"].noise_lower < 0.04
        # The tail joins on without a gap, or the median would mean nothing.
        middle = fit_surrogate(snapshot).variance_draws().noise.flatten().sort().values[126:130]
        assert middle[-1] < 1.2 * middle[0]
    assert held >= 7


@pytest.mark.parametrize("names", ["abc", "abcd"])
def test_centre_points_on_a_plane_name_no_aliased_effect(names):
    noise, named = random.Random(0), 0
    for _ in range(5):
        design = corners(names) + [dict.fromkeys(names, 0.5)] * 3
        noise.shuffle(design)
        snapshot = measured(
            empty({"max": 2}, names), lambda **at: sum(at.values()) + noise.gauss(0, 0.1), design
        )
        named += bool(notices(snapshot, "aliased_terms"))
    assert named <= 1
