"""What `lane-matcher info --lanelets` says of a map."""

import json
import os
import subprocess
from pathlib import Path
from typing import Any


def listed(path: Path, *settings: str) -> list[Any]:
    program = Path(os.environ["LANE_MATCHER_PREFIX"], "bin/lane-matcher")
    options = [word for setting in settings for word in ("-p", setting)]
    printed = subprocess.check_output([program, "info", "--lanelets", "--map", path, *options])
    return [json.loads(line) for line in printed.splitlines()]
