"""Bodies that are too large, endless, too deep or packed too tight."""

import io
import json
import socket
import threading
import zipfile
from contextlib import contextmanager, suppress

import anyio
import httpx
import openpyxl
import psutil
import pytest
from fastapi import FastAPI, Request
from tests.support.campaigns import answer, create, items, refusal

from jarex.api import guards
from jarex.api.errors import install_error_handlers

MB = 1 << 20


@pytest.fixture
def campaign(api):
    path = create(api)
    yield path
    assert items(api, f"{path}/observations") == []


@contextmanager
def memory_bounded(server, megabytes=100):
    process, done = psutil.Process(server.process.pid), threading.Event()
    sizes = [process.memory_info().rss]

    def watch():
        while not done.wait(0.005):
            sizes.append(process.memory_info().rss)

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        yield
    finally:
        done.set()
        watcher.join()
    assert max(sizes) - sizes[0] < megabytes * MB


def open_post(server, path, header):
    connection = socket.create_connection(("127.0.0.1", server.port), timeout=60)
    connection.sendall(f"POST {path} HTTP/1.1\r\nHost: localhost\r\n{header}\r\n\r\n".encode())
    return connection


def test_the_limit_is_ten_megabytes_exactly(api, campaign):
    body = b'{"name": "padded", "reason": "test"}'
    answer(api.patch(campaign, content=body.ljust(10 * MB)))
    assert "10 MB" in refusal(api.patch(campaign, content=body.ljust(10 * MB + 1)), 413)


@pytest.mark.parametrize(
    ("path", "limit"), [("/v1/campaigns", b"10 MB"), ("/v1/campaigns/import", b"100 MB")]
)
def test_a_declared_excess_is_refused_before_any_of_it_is_sent(server, path, limit):
    with (
        open_post(server, path, f"Content-Length: {10**12}") as connection,
        connection.makefile("rb") as file,
    ):
        reply = file.read()
    assert reply.startswith(b"HTTP/1.1 413")
    assert limit in reply


@pytest.mark.parametrize(
    ("route", "status"), [("observations", 413), ("observations/import", 413), ("x", 404)]
)
def test_an_endless_chunked_body_is_cut_off(server, campaign, route, status):
    sent = 0
    with (
        memory_bounded(server),
        open_post(server, f"{campaign}/{route}", "Transfer-Encoding: chunked") as line,
    ):
        with suppress(ConnectionError):
            while sent < 500:
                line.sendall(b"%x\r\n%s\r\n" % (MB, b" " * MB))
                sent += 1
        assert line.recv(12) == b"HTTP/1.1 %d" % status
    assert sent < 100


@pytest.mark.parametrize("opening", [b"[", b'{"metadata":'])
def test_deep_nesting_is_refused(server, api, campaign, opening):
    with memory_bounded(server):
        assert "nested" in refusal(api.post(f"{campaign}/observations", content=opening * 500_000))


def test_a_zip_bomb_is_refused_without_being_unpacked(server, api, campaign):
    honest, bomb = io.BytesIO(), io.BytesIO()
    openpyxl.Workbook().save(honest)
    with zipfile.ZipFile(honest) as source, zipfile.ZipFile(bomb, "w", zipfile.ZIP_DEFLATED) as target:
        for name in source.namelist():
            with target.open(name, "w") as part:
                part.write(source.read(name))
                for _ in range(150 if name.endswith("sheet1.xml") else 0):
                    part.write(b" " * MB)
    with memory_bounded(server):
        assert "100 MB" in refusal(api.post(f"{campaign}/observations/import", content=bomb.getvalue()), 413)


def test_an_overlong_url_or_header_is_refused_with_the_limit(server, api):
    assert "64 kB" in refusal(api.post("/v1/campaigns", headers={"Idempotency-Key": "k" * 300_000}), 413)
    with open_post(server, "/v1/campaigns?id=" + "x" * 300_000, "Content-Length: 0") as connection:
        assert connection.recv(12) == b"HTTP/1.1 413"


@pytest.mark.parametrize(
    ("path", "header"), [("/v1/campaigns/amide 42", "Accept: */*"), ("/v1/campaigns", "Content-Length: -1")]
)
def test_what_is_not_http_gets_a_problem_document_too(server, path, header):
    with open_post(server, path, header) as connection, connection.makefile("rb") as file:
        head, _, body = file.read().partition(b"\r\n\r\n")
    assert b"application/problem+json" in head
    assert json.loads(body)["status"] == 400


def test_a_stalled_body_is_given_up(monkeypatch):
    monkeypatch.setattr(guards, "_BODY_SECONDS", 0.05)
    app = FastAPI()
    install_error_handlers(app)
    app.add_middleware(guards.Guards)

    @app.post("/")
    async def read(request: Request):
        return len(await request.body())

    async def stalled():
        yield b"{"
        await anyio.sleep(60)

    async def post():
        async with httpx.AsyncClient(transport=httpx.ASGITransport(app)) as client:
            return await client.post("http://localhost/", content=stalled())

    response = anyio.run(post)
    assert "incomplete" in refusal(response, 408)
    assert response.headers["Connection"] == "close"
