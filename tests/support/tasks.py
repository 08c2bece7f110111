"""Stand-ins for a fit that start at once and can be held, for tests of the workers themselves."""

import os
import time
from pathlib import Path

from jarex.domain.errors import NotEnoughDataError

ROOT = str(Path(__file__).parents[2])


def hold(folder):
    """Leave a file named after this process in the folder, then wait for one named "go"."""
    (folder / f"{os.getpid()}.pid").touch()
    deadline = time.monotonic() + 120
    while not (folder / "go").exists() and time.monotonic() < deadline:
        time.sleep(0.01)
    return os.getpid()


def holders(folder):
    return [int(path.stem) for path in folder.glob("*.pid")]


def refuse():
    raise NotEnoughDataError("post 3 more results")


def chatter():
    os.write(1, b"a library's progress bar")
    return "the answer"
