import pytest
from tests.support.campaigns import answer, create, items, measure, observe, refusal, run, suggest

BOX = {"T": [50, 55], "time": [4, 5]}
QUESTIONS = {
    "predictions": {"points": [{"T": 50, "time": 5}]},
    "ranges": None,
    "design-space": None,
    "design-space/check": {"box": BOX},
    "map?x=T&y=time": None,
    "diagnostics": None,
}


def ask(api, campaign, path):
    body = QUESTIONS.get(path)
    return api.post(f"{campaign}/{path}", json=body) if body else api.get(f"{campaign}/{path}")


def mapped(api):
    campaign = create(api)
    observe(api, campaign, *(run(heat, hours) for heat in range(20, 81, 15) for hours in (1, 3, 5, 7, 9)))
    return campaign


@pytest.fixture(scope="module")
def campaign(api):
    return mapped(api)


@pytest.mark.parametrize("path", QUESTIONS)
def test_too_little_data_is_a_conflict_that_says_how_much_is_needed(api, path):
    campaign = create(api)
    observe(api, campaign, run())
    assert "3 more" in refusal(ask(api, campaign, path), 409)
    assert answer(ask(api, campaign, "status"))["advice_code"] == "need_data"


@pytest.mark.parametrize("path", [*QUESTIONS, "status"])
def test_an_answer_names_what_it_rests_on_and_repeats_exactly(api, campaign, path):
    first = ask(api, campaign, path)
    assert (answer(first)["revision"], answer(first)["observations"]) == (1, 25)
    assert answer(first)["observation_ids"] == [item["id"] for item in items(api, f"{campaign}/observations")]
    assert ask(api, campaign, path).content == first.content
    assert "no-such" in refusal(ask(api, "/v1/campaigns/no-such", path), 404)


def test_predictions_are_in_the_users_units(api, campaign):
    points = [{"T": 55, "time": 4}, {"T": 25, "time": 2}]
    found = answer(api.post(f"{campaign}/predictions", json={"points": points}))["predictions"]
    assert [prediction["level"] for prediction in found] == ["95", "fail"]
    for point, prediction in zip(points, found, strict=True):
        values = {name: objective["value"] for name, objective in prediction["objectives"].items()}
        assert values == pytest.approx(measure(point), rel=0.05)


def test_query_parameters_reach_the_ranges_and_the_design_space(api, campaign):
    ranges = answer(api.get(f"{campaign}/ranges?confidence=mean&at=time:5&at=T:50"))
    assert ranges["setpoint"] == {"T": 50, "time": 5}
    assert ranges["ranges"]["T"] == [pytest.approx([40, 72], abs=1)]
    box = answer(api.get(f"{campaign}/design-space?confidence=70&contain=time:6&min_width=T:8"))["box"]
    assert box["time"][0] <= 6 <= box["time"][1]
    assert box["T"][1] - box["T"][0] >= 8 - 1e-9
    assert answer(api.post(f"{campaign}/design-space/check", json={"box": box, "confidence": 70}))["passes"]


def test_answers_follow_exclusions_and_revisions(api):
    campaign = mapped(api)
    before = answer(api.get(f"{campaign}/status"))
    dropped = before["observation_ids"][0]
    answer(api.patch(f"{campaign}/observations/{dropped}", json={"excluded": True, "reason": "spilt"}))
    objectives = [{"name": "yield", "min": 60}, {"name": "impurity", "max": 2}]
    answer(api.patch(campaign, json={"objectives": objectives, "reason": "new limit"}))
    after = answer(api.get(f"{campaign}/status"))
    assert (after["revision"], after["observation_ids"]) == (2, before["observation_ids"][1:])
    assert after["data_hash"] != before["data_hash"]
    assert after["pass_share"]["mean"] > before["pass_share"]["mean"] + 0.2


def test_a_checked_box_can_be_sent_for_suggestions(api):
    campaign = mapped(api)
    checked = answer(api.post(f"{campaign}/design-space/check", json={"box": BOX}))
    issued = suggest(api, campaign, q=2, box=checked["box"])
    for proposal in [*checked["verification_runs"], *issued]:
        assert all(BOX[name][0] <= value <= BOX[name][1] for name, value in proposal["parameters"].items())
    assert answer(api.get(f"{campaign}/status"))["pending"] == 2


@pytest.mark.parametrize(
    ("path", "body", "message"),
    [
        ("ranges?confidence=99", None, "confidence"),
        ("ranges?at=Time:5", None, "did you mean 'time'"),
        ("design-space?min_widht=T:5", None, "did you mean 'min_width'"),
        ("map?x=temp", None, "unknown parameter 'temp'"),
        ("map?resolution=1000", None, "101"),
        ("predictions", {"points": [{"T": 50, "time": 5}, {"T": 50}]}, "points[1]: no value for 'time'"),
        ("predictions", {"points": [{"T": True, "time": 5}]}, "points[0].T"),
        ("design-space/check", {"box": {"T": [50, 90]}}, "keep within 20 to 80"),
    ],
)
def test_a_bad_question_is_refused_with_its_cause(api, campaign, path, body, message):
    assert message in refusal(api.request("POST" if body else "GET", f"{campaign}/{path}", json=body))


def test_more_points_than_the_limit_are_refused(api, campaign):
    response = api.post(f"{campaign}/predictions", json={"points": [{"T": 50, "time": 5}] * 20_001})
    assert response.is_client_error
    assert "20000" in response.json()["detail"].replace(",", "")
