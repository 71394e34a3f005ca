import contextlib
import os
from pathlib import Path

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


@pytest.fixture
def shared():
    folder = Path(__file__).parents[3] / "shared"
    if not folder.is_dir():
        assert "CI" not in os.environ, "../shared is missing"
        pytest.skip("../shared is absent")
    return folder
