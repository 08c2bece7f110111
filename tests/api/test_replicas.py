"""Two real servers on one database, one of which is killed in the middle of a suggestion."""

from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack, closing, suppress

import httpx
import psutil
from tests.support.campaigns import answer, create, items, observe_grid, run, suggest
from tests.support.server import Server
from tests.support.waiting import until

from jarex.storage.database import Database
from jarex.storage.tables import turns


def freeze_workers(server, cleanup):
    """So that every fit on this server hangs."""

    def end(worker):
        with suppress(psutil.NoSuchProcess):
            worker.kill()

    for worker in until(lambda: psutil.Process(server.process.pid).children(recursive=True)):
        cleanup.callback(end, worker)
        worker.suspend()


def someone_has_a_turn(database):
    with database.read() as connection:
        return connection.execute(turns.select()).all()


def test_a_killed_replica_loses_nothing_and_blocks_no_one(database_url, tmp_path):
    doomed, survivor = (Server(database_url, tmp_path / name) for name in ("doomed", "survivor"))
    with ExitStack() as cleanup:
        pool = cleanup.enter_context(ThreadPoolExecutor(50))
        for server in (doomed, survivor):
            cleanup.callback(server.start(wait=False).kill)
        freeze_workers(doomed.wait(), cleanup)
        first, second = (cleanup.enter_context(server.wait().client()) for server in (doomed, survivor))
        campaign = create(first)
        observe_grid(first, campaign)

        def post(client, route, body, key):
            return client.post(f"{campaign}/{route}", json=body, headers={"Idempotency-Key": key})

        # More requests wait for the hanging fit than the server has shared threads.
        stuck = [pool.submit(post, first, "suggestions", {"q": 2}, f"ask {number}") for number in range(50)]
        database = cleanup.enter_context(closing(Database(database_url)))
        until(lambda: someone_has_a_turn(database))
        assert not wait(stuck, timeout=1).done
        acknowledged = answer(post(first, "observations", run(), "result"), 201)
        doomed.kill()
        assert all(isinstance(request.exception(), httpx.TransportError) for request in stuck)

        assert answer(post(second, "observations", run(), "result"), 201) == acknowledged
        retried = answer(post(second, "suggestions", {"q": 2}, "ask 0"), 201)
        later = suggest(second, campaign)
        survivor.kill()

        freeze_workers(doomed.start(), cleanup)
        assert answer(post(first, "suggestions", {"q": 2}, "ask 0"), 201) == retried
        assert items(first, f"{campaign}/suggestions") == retried["suggestions"] + later
        assert items(first, f"{campaign}/observations")[9:] == acknowledged["observations"]
