"""`jarex bench load` with a throwaway PostgreSQL that syncs its commits: python -m tests.bench.load"""

import sys

from tests.support.postgres import Postgres

from jarex.cli import app

if __name__ == "__main__":
    with Postgres(fsync=True) as postgres:
        app(["bench", "load", "--postgresql", postgres.new_database(), *sys.argv[1:]])
