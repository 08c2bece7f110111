from pathlib import Path

import pytest
from tests.support.terminal import jarex


@pytest.mark.parametrize(
    ("copies", "counts", "missed_alone"),
    [
        (1, "Runs: 8; passing: 1; majority-class rate: 87.5%", 1),
        (3, "Runs: 10; passing: 3; majority-class rate: 70.0%", 0),
    ],
)
def test_a_pass_that_nothing_else_hints_at_is_missed_unless_a_replicate_stays_in(
    tmp_path, monkeypatch, copies, counts, missed_alone
):
    monkeypatch.chdir(tmp_path)
    Path("c.yaml").write_text(
        "{name: c, parameters: [{name: x, low: 0, high: 9}], objectives: [{name: y, min: 5}]}"
    )
    falling = [f"{x / 2},{3 - x / 4}" for x in range(7)]
    Path("runs.csv").write_text("\n".join(["x,y", *falling, *["9,8"] * copies]))
    total, alone, with_replicates = jarex("bench holdout c.yaml runs.csv").stdout.splitlines()
    assert total == counts
    assert f"false passes: 0; false fails: {missed_alone};" in alone
    assert f"false passes: 0; false fails: {copies};" in with_replicates
