"""`jarex bench holdout`."""

from pathlib import Path
from typing import Annotated

import typer

from jarex.cli.documents import read_definition, read_file
from jarex.cli.terminal import say


def holdout(
    campaign: Annotated[Path, typer.Argument(help="A YAML or JSON definition.")],
    data: Annotated[Path, typer.Argument(help="A CSV, TSV or xlsx file of results.")],
) -> None:
    """Predict pass or fail for each measured run, from a model refitted without it. Needs no server."""
    from jarex.bench.holdout import holdout_report

    say(holdout_report(read_definition(campaign, read_file(campaign)), read_file(data)))
