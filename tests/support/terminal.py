"""The `jarex` command run in this process, and the examples of a page of the manual."""

import re
import shlex
from pathlib import Path

from typer.testing import CliRunner

from jarex.cli import app

DOCS = Path(__file__).parents[2] / "docs"


def jarex(command, exit_code=0, **options):
    result = CliRunner().invoke(app, shlex.split(command), catch_exceptions=False, **options)
    assert result.exit_code == exit_code, result.output
    return result


def examples(page, language):
    """The page's code blocks in that language. Those that name a file are saved in the current folder."""
    blocks = re.findall(
        r"^```(\w+) ?(\S*)\n(.*?)^```", (DOCS / page).read_text(encoding="utf-8"), re.S | re.M
    )
    for _, name, content in blocks:
        if name:
            Path(name).write_text(content, encoding="utf-8")
    return [content for kind, _, content in blocks if kind == language]
