"""Looking at a running server as its operator would."""

import json
import re
from contextlib import contextmanager, suppress

import psutil
from tests.support.campaigns import refusal
from typer.testing import CliRunner

from jarex.cli import app


def command(database_url, *arguments):
    """Runs `jarex ...` in this process and returns its standard output. Refusals are raised."""
    result = CliRunner().invoke(
        app, list(map(str, arguments)), env={"JAREX_DATABASE_URL": database_url}, catch_exceptions=False
    )
    assert result.exit_code == 0, result.output
    return result.stdout.strip()


def gauge(api, name):
    return float(re.search(rf"^{re.escape(name)} (\S+)$", api.get("/metrics").text, re.MULTILINE)[1])


def log_entries(server):
    return [json.loads(line) for line in server.log.splitlines()]


def try_later(response, status=503):
    """The detail of a refusal that says when to try again."""
    detail = refusal(response, status)
    assert int(response.headers["Retry-After"]) > 0
    return detail


def children(process):
    return psutil.Process(process.pid).children()


@contextmanager
def frozen(processes):
    """A frozen worker stands for a fit that takes as long as the test needs."""
    for process in processes:
        process.suspend()
    try:
        yield processes
    finally:
        for process in processes:
            with suppress(psutil.NoSuchProcess):
                process.resume()
