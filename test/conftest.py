import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def shared():
    folder = Path(__file__).parents[2] / "shared"
    if not folder.is_dir():
        assert "CI" not in os.environ, "../shared is missing"
        pytest.skip("../shared is absent")
    return folder
