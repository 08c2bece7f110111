import pytest
from scipy.stats import norm
from tests.support import known
from tests.support.known import level_map, predict

from jarex.domain.errors import InvalidInputError


def test_a_map_is_indexed_by_y_then_x_and_shows_each_objective():
    found = level_map(known.rectangle(), x="a", y="b", resolution=4)
    assert found.x.values == pytest.approx([0, 10 / 3, 20 / 3, 10], abs=1e-3)
    passing = [[level != "fail" for level in row] for row in found.level]
    assert passing == [[False] * 4] * 2 + [[False, True, True, False]] * 2
    assert [row[0] for row in found.objectives["yield"].level] == ["fail", "fail", "95", "95"]
    assert found.objectives["pH"].value[1] == pytest.approx([4, 4 + 5 / 3, 4 + 10 / 3, 9], abs=0.1)
    assert found.objectives["colour"].level is None
    assert [run.passed for run in found.runs] == [2 <= run.x <= 7 and run.y >= 4 for run in found.runs]


def test_a_map_holds_the_others_where_asked_and_is_blank_outside_the_constraints():
    found = level_map(known.mixed(), x="washes", y="T", at=["solvent:DMF"], resolution=7)
    assert (found.x.values, found.held["solvent"]) == ([1, 2, 3, 4, 5], "DMF")
    blank = [[heat + 5 * washes > 95 for washes in found.x.values] for heat in found.y.values]
    assert [[p is None for p in row] for row in found.p_pass] == blank
    point = {**found.held, "washes": 4, "T": found.y.values[2]}
    assert found.p_pass[2][3] == pytest.approx(predict(known.mixed(), point).predictions[0].p_pass)


def test_the_default_axes_are_the_most_influential_parameters():
    found = level_map(known.mixed())
    assert {found.x.name, found.y.name} == {"washes", "solvent"}


def test_the_same_parameter_on_both_axes_is_refused():
    with pytest.raises(InvalidInputError, match="both 'a'"):
        level_map(known.disc(), x="a", y="a")


def test_probability_and_level_agree_with_the_interval():
    objectives = [{"name": "y", "max": 10, "transform": "none"}]
    snapshot = known.campaign(lambda a, b: {"y": a + b}, objectives, runs=16, noise=0.5)
    found = predict(snapshot, *({"a": 3 + step / 20, "b": 5} for step in range(60))).predictions
    assert {prediction.level for prediction in found} == {"95", "70", "mean", "fail"}
    for prediction in found:
        y = prediction.objectives["y"]
        deviations = (10 - y.value) / ((y.upper - y.lower) / 2 / 1.96)
        assert prediction.p_pass == pytest.approx(norm.cdf(deviations))
        assert (
            prediction.level == ["fail", "mean", "70", "95"][sum(deviations >= z for z in (0, 1.036, 1.96))]
        )
        assert abs(prediction.p_pass_measured - 0.5) < abs(prediction.p_pass - 0.5)


def test_a_point_outside_the_bounds_is_answered_with_a_warning():
    found = predict(known.disc(), {"a": 5, "b": 5}, {"a": 1e100, "b": 5})
    assert "points[1]: a = 1e+100 is outside its bounds" in found.warnings[0]
    assert found.predictions[1].level in ("fail", "mean")
