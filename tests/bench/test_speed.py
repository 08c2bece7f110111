import json
import os
import subprocess
import sys
from contextlib import nullcontext

import pytest
from tests.support.campaigns import items

from jarex.api import analysis
from jarex.bench.speed import measures
from jarex.bench.speed.direct import linear_algebra_seconds
from jarex.bench.speed.run import run_speed
from jarex.bench.speed.service import Service
from jarex.bench.speed.workloads import KINETIC, campaign, random_conditions, widest
from jarex.domain.errors import InvalidInputError
from jarex.domain.limits import MAX_BODY_BYTES, MAX_PREDICTION_POINTS


def test_the_command_times_the_service_beside_the_baseline_and_a_rerun_only_reads(tmp_path):
    command = [sys.executable, "-m", "jarex", "bench", "speed", "--part=ratio", "--repeats=1"]
    command += ["--case=64 observations, q = 1", f"--out={tmp_path}"]
    users_database = tmp_path / "users.db"
    environment = os.environ | {"JAREX_DATABASE_URL": f"sqlite:///{users_database}"}
    first = subprocess.run(command, check=True, capture_output=True, text=True, env=environment)
    stored = json.loads((tmp_path / "speed.json").read_text())
    [sample] = stored["samples"]["ratio"]["64 observations, q = 1"]
    assert sample["ratio"] == sample["stock, s"] / sample["service, s"]
    assert f"| 64 observations, q = 1 | 1 | {sample['service, s']:.3g} |" in first.stdout
    assert stored["hardware"] in (tmp_path / "speed.md").read_text()
    assert not users_database.exists()
    assert run_speed(["ratio"], "64 observations, q = 1", 1, 1, tmp_path).strip() == first.stdout.strip()


def test_every_analysis_route_is_timed_on_data_of_its_own(api, monkeypatch):
    asked = {}

    class Watched(Service):
        def timed(self, path, body=None):
            *home, route = path.split("/", 4)
            if path.startswith("/v1/") and len(home) == 4 and route != "observations":
                asked[route] = "/".join(home)
            return super().timed(path, body)

    monkeypatch.setattr(measures, "running_service", lambda: nullcontext(Watched(api, pid=0)))
    [sample] = measures.analysis_routes([0], observations=12)
    routes = {route.path.partition("{campaign_id}/")[2] for route in analysis.router.routes}
    routes |= {"design-space?proportion=0.99", "report", "report?format=docx"}
    pages = ["profiler's update", "profiler at rest"]
    assert sample.keys() == {
        "a suggestion, s",
        *(f"{route}, times a suggestion" for route in [*routes, *pages]),
    }
    readings = {str([run["values"] for run in items(api, f"{home}/observations")]) for home in asked.values()}
    assert len(readings) == len(routes) + 1


def test_the_profiler_finds_the_engines_linear_algebra():
    assert linear_algebra_seconds(campaign(KINETIC, 12, seed=0), q=1) > 0


def test_the_largest_prediction_request_fits_in_a_body():
    points = random_conditions(widest(), MAX_PREDICTION_POINTS, seed=0)
    assert len(json.dumps({"points": points})) < MAX_BODY_BYTES


def test_samples_from_two_machines_are_not_mixed(tmp_path):
    (tmp_path / "speed.json").write_text(json.dumps({"hardware": "an abacus", "samples": {}}))
    with pytest.raises(InvalidInputError, match="measured on an abacus"):
        run_speed(["imports"], "", 1, 1, tmp_path)
