import re
from pathlib import Path

import pytest

from jarex.domain.errors import InvalidInputError
from jarex.settings import Settings


def test_variables_are_read_and_empty_ones_count_as_unset():
    settings = Settings.from_environment({"JAREX_WORKERS": " 3 ", "JAREX_DATABASE_URL": ""})
    assert (settings.workers, settings.database_url) == (3, "sqlite:///jarex.db")


@pytest.mark.parametrize(
    ("variable", "value"),
    [("JAREX_WORKERS", "0"), ("JAREX_FIT_TIMEOUT", "nan"), ("JAREX_REQUIRE_TOKENS", "perhaps")],
)
def test_a_bad_value_is_refused_with_its_variable(variable, value):
    with pytest.raises(InvalidInputError, match=f"{variable} is '{value}'"):
        Settings.from_environment({variable: value})


def test_printed_settings_hold_no_password():
    assert "s3cret" not in repr(Settings(database_url="postgresql://lab:s3cret@localhost/jarex"))


def test_every_variable_is_documented():
    page = (Path(__file__).parents[1] / "docs/configuration.md").read_text()
    assert {f"JAREX_{field.upper()}" for field in Settings.model_fields} <= set(
        re.findall(r"JAREX_\w+", page)
    )
