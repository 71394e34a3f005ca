import lane_matcher_py
import pytest
from recordings import TOWN


@pytest.fixture(scope="session")
def town():
    return lane_matcher_py.Map(TOWN)
