import contextlib

import pytest
from client import TOWN, Client, start_ros


def pytest_sessionstart():
    start_ros()


@pytest.fixture
def client():
    with contextlib.closing(Client()) as client:
        yield client
        assert "panicked" not in client.log()


@pytest.fixture
def town(client):
    """A node that has the example town."""
    client.start()
    client.load_map((TOWN / "town.bin").read_bytes())
    return client
