import re

from tests.support.terminal import DOCS, examples

import jarex.client


def test_the_examples_run_in_order(at_the_server, capsys):
    names = {}
    exec("\n".join(examples("robots.md", "python")), names)
    printed = capsys.readouterr().out
    assert "{'T': [" in printed
    assert printed.count("'yield':") == (names["handled"] - 1) / 2 >= 4


def test_the_page_names_every_method_and_exception():
    named = set(re.findall(r"(\w+)`", (DOCS / "robots.md").read_text(encoding="utf-8")))
    methods = {name for name in dir(jarex.client.Client) if not name.startswith("_")}
    assert methods | {name for name in jarex.client.__all__ if name.endswith("Error")} <= named
