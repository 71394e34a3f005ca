import os
import subprocess
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def program():
    return Path(os.environ["LANE_MATCHER_PREFIX"], "bin/lane-matcher")


@pytest.fixture
def run(program):
    def run(*words, code=0):
        done = subprocess.run([program, *map(str, words)], capture_output=True, text=True, timeout=300)
        assert done.returncode == code, done.stderr
        return done

    return run
