import pytest
from tests.support.campaigns import SPECIFICATION

from jarex.client import Client


@pytest.fixture
def client(server):
    with Client(server.url, token="") as connected:
        yield connected


@pytest.fixture
def campaign(client):
    return client.create_campaign(SPECIFICATION).id
