"""What users stored with a release still opens. Each folder of test/formats is one version; its files never change."""

import json
import os
from pathlib import Path

import pytest
import yaml
from rcl_interfaces.srv import GetParameters
from rclpy.parameter import parameter_value_to_python

VERSIONS = sorted((Path(__file__).parents[1] / "formats").iterdir())


@pytest.mark.parametrize(
    "file", [file for version in VERSIONS for file in sorted(version.glob("*.param.yaml"))], ids=lambda file: file.name
)
def test_every_value_of_its_parameter_files_is_taken(client, file):
    stored = yaml.safe_load(file.read_text())["/**"]["ros__parameters"]
    client.start({}, ["--params-file", str(file)])
    found = client.call("get_parameters", GetParameters, names=list(stored)).values
    assert dict(zip(stored, map(parameter_value_to_python, found), strict=True)) == stored
    assert "[WARN]" not in client.log()


@pytest.mark.skipif(os.environ["ROS_DISTRO"] == "humble", reason="Humble has no type hashes")
@pytest.mark.parametrize("version", VERSIONS, ids=lambda folder: folder.name)
def test_its_messages_and_services_keep_their_type_hashes(version):
    pinned = dict(line.split() for file in version.glob("type_hashes*.txt") for line in file.read_text().splitlines())
    assert len(pinned) >= 19
    for name, expected in pinned.items():
        built = json.loads(Path(os.environ["LANE_MATCHER_PREFIX"], "share", f"{name}.json").read_text())
        assert {"type_name": name, "hash_string": expected} in built["type_hashes"]
