"""A server's workers die, hang and fall behind."""

import signal

import httpx
import pytest
from tests.support.campaigns import answer, create, items, observe, observe_grid, run, suggest
from tests.support.operations import children, frozen, gauge, try_later
from tests.support.server import Server
from tests.support.waiting import has_ended, until


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    folder = tmp_path_factory.mktemp("workers")
    settings = {"JAREX_WORKERS": "2", "JAREX_QUEUE_LIMIT": "6"}
    with Server(f"sqlite:///{folder}/jarex.db", folder / "log", settings) as running:
        yield running


@pytest.fixture
def server(shared):
    return shared if shared.process.poll() is None else shared.start()


@pytest.fixture
def api(server):
    with server.client() as client:
        until(lambda: gauge(client, "jarex_workers_warm") == 2)
        yield client


def test_a_full_queue_answers_429_while_results_and_probes_go_on(server, api, threads):
    huge, small, late = create(api), create(api), create(api)
    with frozen(children(server.process)):
        queued = [threads.submit(suggest, api, huge) for _ in range(3)]
        until(lambda: gauge(api, "jarex_queued") == 3 and gauge(api, "jarex_workers_busy") == 1)
        assert "this campaign" in try_later(api.post(f"{huge}/suggestions"), 429)

        queued += [threads.submit(suggest, api, small) for _ in range(3)]
        until(lambda: gauge(api, "jarex_queued") == 6 and gauge(api, "jarex_workers_busy") == 2)
        assert "6 requests" in try_later(api.post(f"{late}/suggestions"), 429)

        assert observe(api, huge, run())["observations"][0]["passed"]
        assert answer(api.get("/healthz")) == answer(api.get("/readyz")) == {"status": "ok"}
    assert [len(request.result()) for request in queued] == [1] * 6
    assert items(api, f"{late}/suggestions") == []
    assert len(suggest(api, late)) == 1


def test_a_request_whose_worker_is_killed_is_answered_by_its_replacement(server, api, threads):
    campaign = create(api)
    observe_grid(api, campaign)
    with frozen(children(server.process)) as workers:
        request = threads.submit(suggest, api, campaign, q=2)
        until(lambda: gauge(api, "jarex_workers_busy") == 1)
        for worker in workers:
            worker.kill()
    assert [each["source"] for each in request.result()] == ["jarex", "jarex"]
    assert len(items(api, f"{campaign}/suggestions")) == 2
    assert "lost its worker" in server.log


def test_sigterm_to_every_process_lets_requests_in_flight_finish(server, api, threads):
    campaign = create(api)
    cursor = answer(api.get(f"{campaign}/audit"))["cursor"]
    follower = threads.submit(api.get, f"{campaign}/audit", params={"cursor": cursor, "wait": 60})
    with frozen(children(server.process)) as workers:
        request = threads.submit(suggest, api, campaign)
        until(lambda: gauge(api, "jarex_workers_busy") == 1 and gauge(api, "jarex_requests_in_flight") == 3)
        for process in [server.process, *workers]:
            process.terminate()
        assert answer(follower.result(timeout=40))["items"] == []
        assert server.process.poll() is None
    assert len(request.result()) == 1
    server.process.wait(60)
    assert all(has_ended(worker.pid) for worker in workers)


def test_a_server_is_ready_once_warm_replaces_a_hung_worker_and_takes_its_workers_with_it(tmp_path):
    server = Server(f"sqlite:///{tmp_path}/jarex.db", tmp_path / "log", {"JAREX_FIT_TIMEOUT": "3"})
    with server, server.client() as api:
        with frozen(until(lambda: children(server.process))):
            assert "not warm" in try_later(api.get("/readyz"))
            assert answer(api.get("/healthz")) == {"status": "ok"}
        until(lambda: api.get("/readyz").is_success)

        campaign = create(api)
        with frozen(children(server.process)) as [hung]:
            assert "stopped after 3 s" in try_later(api.post(f"{campaign}/suggestions"))
            assert has_ended(hung.pid)
        assert len(suggest(api, campaign)) == len(items(api, f"{campaign}/suggestions")) == 1

        [replacement] = children(server.process)
        server.kill()
        until(lambda: has_ended(replacement.pid))


def test_a_second_ctrl_c_stops_at_once_and_drops_the_request(tmp_path, threads):
    with Server(f"sqlite:///{tmp_path}/jarex.db", tmp_path / "log") as server, server.client() as api:
        with frozen(until(lambda: children(server.process))) as [worker]:
            request = threads.submit(suggest, api, create(api))
            until(lambda: gauge(api, "jarex_queued") == 1)
            server.process.send_signal(signal.SIGINT)
            until(lambda: "stopping" in server.log)
            server.process.send_signal(signal.SIGINT)
            assert server.process.wait(60) == 130
        assert isinstance(request.exception(), httpx.TransportError)
        assert "Traceback" not in server.log
        until(lambda: has_ended(worker.pid))
