"""What any release has stored or promised still holds."""

import json
import sqlite3
from contextlib import closing

import pytest
from tests.compatibility.freeze import CAMPAIGN, OPENAPI, RELEASES, current_openapi, post_with_key
from tests.support.campaigns import answer, create, items, measure, observe, suggest
from tests.support.server import Server

from jarex.domain.base import FROM_THE_SERVICE
from jarex.domain.campaigns import Campaign

each_release = pytest.mark.parametrize("release", sorted(RELEASES.iterdir()), ids=lambda path: path.name)


def assert_whole_and_resumes(api, campaign):
    observations = items(api, f"{campaign}/observations")
    assert [each["parameters"]["solvent"] for each in observations] == ["THF"] * 14 + ["MeCN"]
    assert all(each["values"] == measure(each["parameters"]) for each in observations[:10])
    censored, failed, excluded = observations[11:14]
    assert (censored["values"], censored["metadata"]) == ({"impurity": "<0.5"}, {"lot": [1, "ü"]})
    assert (failed["failed"], excluded["exclusion_reason"]) == (True, "spilt")
    assert [entry["reason"] for entry in items(api, f"{campaign}/audit") if entry["reason"]] == [
        "spilt",
        "pump stuck",
        "second supplier",
    ]

    held, new = suggest(api, campaign, q=2, client_id="arm")
    assert (held["revision"], new["revision"], new["source"]) == (1, 2, "jarex")
    results = [{"suggestion_id": each["id"], "values": measure(each["parameters"])} for each in (held, new)]
    assert observe(api, campaign, *results)["created"] == 2


@each_release
def test_a_database_of_any_release_opens_and_resumes(release, tmp_path):
    with closing(sqlite3.connect(tmp_path / "jarex.db")) as database:
        database.executescript((release / "database.sql").read_text(encoding="utf-8"))
    with Server(f"sqlite:///{tmp_path}/jarex.db", tmp_path / "log") as server, server.client() as api:
        assert post_with_key(api)["observations"][0]["id"].startswith("o15-")
        assert_whole_and_resumes(api, CAMPAIGN)


@each_release
def test_an_export_of_any_release_imports_and_resumes(release, each_api):
    document = (release / "export.json").read_bytes()
    answer(each_api.post("/v1/campaigns/import", params={"id": release.name}, content=document), 201)
    assert_whole_and_resumes(each_api, f"/v1/campaigns/{release.name}")


def test_a_campaign_from_a_later_release_is_read_without_the_fields_that_it_added(api):
    known = answer(api.get(create(api)))
    later = {**known, "added": 1, "strategy": {**known["strategy"], "added": 1}}
    assert Campaign.model_validate(later, context=FROM_THE_SERVICE) == Campaign.model_validate(known)


def test_the_api_changes_only_on_purpose():
    advice = "if the change breaks no client, run: python -m tests.compatibility.freeze openapi"
    assert current_openapi() == json.loads(OPENAPI.read_text(encoding="utf-8")), advice
