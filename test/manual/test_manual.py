"""Every command of the manual runs and prints what the manual shows, and every link leads somewhere."""

import itertools
import json
import math
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from pages import PAGES, examples, prepare
from recordings import ROOT, TOWN

RUN_HERE = re.compile(r"(printf .* \| )?(lane-matcher|python) ")

# The start of a command that takes minutes or needs ROS, with the file that runs it and the words that do.
RUN_ELSEWHERE = {
    "git clone": ("scripts/check-install", "git clone"),
    "colcon build": ("scripts/check-install", "colcon build"),
    "colcon test": ("scripts/check-install", "colcon test"),
    "cargo install --locked --path": ("scripts/check-install", '"${install[@]}" --path'),
    'pip install "git+URL#subdirectory=python"': ("scripts/check-install", "#subdirectory=python"),
    "maturin build": ("scripts/lib/setup.sh", 'maturin" build'),
    "cargo run --no-default-features --example simulator": ("scripts/check-library", "--example simulator"),
    "cargo doc --no-deps": ("scripts/lint", "--no-deps"),
    "scripts/demo": (".ci/run", "scripts/demo"),
    "scripts/test": (".ci/run", "scripts/test"),
    "ros2 launch lane_matcher": ("test/ros/test_launch.py", "def test_each_launch_of_the_manual"),
    "export FASTRTPS_DEFAULT_PROFILES_FILE": ("test/ros/test_launch.py", "fastdds_large_messages.xml"),
}

# ROS 2 from PyPI lacks these, and the manual must say that they are untried.
UNTRIED = ["rviz2", "rosdep", "ros2 bag record", "ros2 bag play"]

NUMBER = re.compile(r"-?\d+\.\d+")


def is_alike(shown, printed):
    numbers = [list(map(float, NUMBER.findall(line))) for line in (shown, printed)]
    words = [NUMBER.sub("0", line).split() for line in (shown, printed)]
    return words[0] == words[1] and numbers[0] == pytest.approx(numbers[1], abs=1e-6)


def output_of(example, program, folder):
    script = "\n".join(filter(RUN_HERE.match, example.commands))
    words = ["bash", "-eo", "pipefail", "-c", script] if script else [sys.executable, "-c", example.code]
    path = os.pathsep.join([str(program.parent), str(Path(sys.executable).parent), os.environ["PATH"]])
    return subprocess.run(words, cwd=folder, env=os.environ | {"PATH": path}, capture_output=True, text=True)


@pytest.mark.parametrize(
    "example",
    [each for each in examples() if each.language == "python" or any(map(RUN_HERE.match, each.commands))],
    ids=lambda example: example.page,
)
def test_example_runs_and_prints_its_sample(example, program, tmp_path):
    prepare(tmp_path)
    done = output_of(example, program, tmp_path)
    assert done.returncode == (3 if "error: the run fails on" in example.sample else 0), done.stderr
    printed = iter((done.stdout + done.stderr).splitlines())
    for shown in example.sample.splitlines():
        assert shown == "..." or any(is_alike(shown, line) for line in printed), done.stdout + done.stderr
    assert all((tmp_path / name).stat().st_size for name in re.findall(r"(?:-o |_bag )(\w+\.\w+)", example.code))


def test_table_of_the_junctions_paths_is_what_predict_gives(run):
    section = (ROOT / "docs/prediction.md").read_text().split("\n## ")[1].replace("*", "")
    rows = [line.split("|")[3:6] for line in section.splitlines() if re.match(r"\| \d ", line)]
    paths = json.loads(run("predict", "--map", TOWN, TOWN / "approach.csv").stdout)["paths"]
    for row, path in zip(rows, paths, strict=True):
        metres = sum(math.dist(a[:2], b[:2]) for a, b in itertools.pairwise(path["poses"][:11]))
        assert list(map(float, row)) == [round(metres), round(path["probability"], 2), round(path["confidence"], 3)]


def test_each_other_command_is_run_elsewhere_or_called_untried():
    untried = (ROOT / "docs/limits.md").read_text().split("These are untried")[1].split("\n## ")[0]
    assert all(f"`{start}`" in untried for start in UNTRIED)
    assert all(words in (ROOT / file).read_text() for file, words in RUN_ELSEWHERE.values())
    for command in (command for example in examples() for command in example.commands):
        assert RUN_HERE.match(command) or command.startswith((*RUN_ELSEWHERE, *UNTRIED)), command


def test_each_command_of_the_program_has_an_example(commands):
    shown = {name for example in examples() for name in re.findall(r"lane-matcher (\w+)", example.code)}
    assert shown == commands


@pytest.mark.parametrize("page", [*PAGES, ROOT / "CONTRIBUTING.md"], ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings], anchor
