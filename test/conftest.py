import os
import subprocess
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def shared():
    folder = Path(__file__).parents[2] / "shared"
    if not folder.is_dir():
        assert "CI" not in os.environ, "../shared is missing"
        pytest.skip("../shared is absent")
    return folder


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


@pytest.fixture
def commands(run):
    """Their names, as the program's help lists them."""
    listed = run("--help").stdout.split("Commands:\n")[1].split("\n\n")[0]
    return {line.split()[0] for line in listed.splitlines()} - {"help"}
