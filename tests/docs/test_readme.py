import json
import os
import re
import subprocess

import pytest
import torch
from tests.support.terminal import DOCS, examples

from jarex.domain.strategy import Strategy

ROOT = DOCS.parent


def test_the_curl_loop_runs_as_printed(server, api):
    (script,) = examples("../README.md", "sh")
    done = subprocess.run(
        ["sh", "-ec", script.replace("http://127.0.0.1:8000", server.url)],
        env={**os.environ, "no_proxy": "*"},
        capture_output=True,
        text=True,
        check=True,
    )
    status = json.loads(done.stdout[done.stdout.rindex("}{") + 1 :])
    assert (status["observations"], status["pending"]) == (1, 0)
    (observation,) = api.get("/v1/campaigns/amide/observations").json()["items"]
    assert (observation["values"], observation["passed"]) == ({"purity": 99.5, "cost": 410}, True)


@pytest.mark.parametrize("page", [ROOT / "README.md", *sorted(DOCS.glob("*.md"))], ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for link in re.findall(r'(?:\]\(|src=")(?!http)([^)"]+)', page.read_text(encoding="utf-8")):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings], (
                link
            )


def test_the_readme_lists_every_page():
    listed = re.findall(r"\(docs/(\w+\.md)", (ROOT / "README.md").read_text(encoding="utf-8"))
    assert set(listed) == {page.name for page in DOCS.glob("*.md")}


def test_the_method_page_names_every_strategy_field():
    section = (DOCS / "method.md").read_text(encoding="utf-8").partition("## `strategy`")[2]
    assert set(Strategy.model_fields) <= set(re.findall(r"`(\w+)`", section))


@pytest.mark.filterwarnings("ignore:Optimization failed")
def test_the_botorch_example_gives_two_distinct_runs():
    torch.manual_seed(0)
    names = {}
    exec(*examples("method.md", "python"), names)
    assert torch.pdist(names["runs"]).item() > 0.02
