"""The `jarex` command. Commands import what they need when they run, so that `--help` is quick."""

import sys

import typer

from jarex.cli import bench, db, serve, token
from jarex.domain.errors import JarexError

app = typer.Typer(
    help="Closed-loop process characterization: find where every limit is met, in few experiments.",
    no_args_is_help=True,
    add_completion=False,
    # Rich tracebacks can print local variables, and those may hold a token or a password.
    pretty_exceptions_enable=False,
)
app.command(rich_help_panel="Server")(serve.serve)
app.add_typer(token.app, name="token", rich_help_panel="Server")
app.add_typer(db.app, name="db", rich_help_panel="Server")
app.add_typer(bench.app, name="bench", rich_help_panel="Benchmarks")


def main() -> None:
    try:
        app(prog_name="jarex")
    except JarexError as error:
        typer.echo(f"Error: {error}", err=True)
        sys.exit(1)
