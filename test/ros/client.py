"""Starts the real node as a process, and talks to it over ROS 2. The tests and the demo use it."""

import contextlib
import itertools
import os
import signal
import subprocess
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from lane_matcher.msg import MatchedEntityArray
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import DurabilityPolicy, QoSProfile

import messages

TOWN = Path(__file__).parents[1] / "town"
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
PATIENCE = 30.0

_numbers = itertools.count()


def start_ros() -> None:
    """On loopback, and in a domain of this run's own."""
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    os.environ["ROS_DOMAIN_ID"] = os.environ.get("LANE_MATCHER_DOMAIN", str(20 + os.getpid() % 80))
    if os.environ["ROS_DISTRO"] == "humble":
        os.environ["ROS_LOCALHOST_ONLY"] = "1"
    rclpy.init()


class Client:
    """One node in a namespace of its own. Topic names are relative to the node, as `input/path` is."""

    def __init__(self) -> None:
        self.namespace = f"/run_{os.getpid()}_{next(_numbers)}"
        self.ros = rclpy.create_node("client", namespace=self.namespace)
        self.executor = SingleThreadedExecutor()
        self.executor.add_node(self.ros)
        self.publishers: dict[str, Any] = {}
        self.received: dict[str, list[Any]] = {}
        self.cleanup = contextlib.ExitStack()
        self.log_file = Path(self.cleanup.enter_context(tempfile.TemporaryDirectory())) / "log"
        self.process: subprocess.Popen[bytes] | None = None

    def name(self, topic: str) -> str:
        return topic if topic.startswith("/") else f"{self.namespace}/lane_matcher/{topic}"

    def launch(self, arguments: Sequence[str]) -> "subprocess.Popen[bytes]":
        program = Path(os.environ["LANE_MATCHER_PREFIX"], "lib/lane_matcher/lane_matcher_node")
        with self.log_file.open("wb") as log:
            self.process = subprocess.Popen([program, "--ros-args", *arguments], stdout=log, stderr=log)
        return self.process

    def start(self, parameters: dict[str, Any] | None = None, arguments: Sequence[str] = ()) -> None:
        remaps = [
            f"__ns:={self.namespace}",
            *(f"/{topic}:={self.name(topic)}" for topic in ("diagnostics", "tf", "tf_static", "clock")),
        ]
        settings = [f"{name}:={value}" for name, value in (parameters or {}).items()]
        self.launch(
            [
                *arguments,
                *(word for remap in remaps for word in ("-r", remap)),
                *(word for setting in settings for word in ("-p", setting)),
            ]
        )
        self.listen("diagnostics", DiagnosticArray)
        self.listen("output/lanelet_poses", MatchedEntityArray)
        self.listen("output/objects", messages.perception.PredictedObjects)
        self.wait(lambda: self.received["diagnostics"], "the first diagnostics")

    def close(self) -> None:
        if self.process and self.process.poll() is None:
            self.process.send_signal(signal.SIGINT)
            try:
                self.process.wait(PATIENCE)
            finally:
                self.process.kill()
        self.executor.shutdown()
        self.ros.destroy_node()
        self.cleanup.close()

    def log(self) -> str:
        return self.log_file.read_text() if self.log_file.exists() else ""

    def wait(self, condition: Callable[[], Any], what: str) -> Any:
        deadline = time.monotonic() + PATIENCE
        while not (result := condition()):
            has_ended = self.process is not None and self.process.poll() is not None
            if has_ended or time.monotonic() > deadline:
                raise TimeoutError(f"no sign of {what}; the node's log:\n{self.log()}")
            self.executor.spin_once(timeout_sec=0.02)
        return result

    def idle(self, seconds: float) -> None:
        end = time.monotonic() + seconds
        self.wait(lambda: time.monotonic() >= end, "the clock")

    def listen(self, topic: str, kind: Any, qos: Any = 200, raw: bool = False) -> list[Any]:
        received = self.received.setdefault(topic, [])
        subscription = self.ros.create_subscription(kind, self.name(topic), received.append, qos, raw=raw)
        self.wait(lambda: self.ros.count_publishers(subscription.topic_name), f"a publisher of {topic}")
        return received

    def send(self, topic: str, message: Any, qos: Any = 200) -> None:
        if topic not in self.publishers:
            publisher = self.publishers[topic] = self.ros.create_publisher(type(message), self.name(topic), qos)
            if qos is not LATCHED:
                self.wait(publisher.get_subscription_count, f"a subscriber of {topic}")
                # The node learns of the publisher, and of this client's subscriptions, a moment later.
                self.idle(0.25)
        self.publishers[topic].publish(message)

    def tell(self, topic: str, message: Any, qos: Any = 200) -> None:
        """Sends a message that has no answer, and leaves it time to arrive before the next frame."""
        self.send(topic, message, qos)
        self.idle(0.1)

    def load_map(self, payload: bytes) -> None:
        loaded = self.log().count("lanelets; projection")
        self.send("input/vector_map", messages.map_bin(payload), LATCHED)
        self.wait(lambda: self.log().count("lanelets; projection") > loaded, "the map being loaded")

    def frame(self, message: Any, topic: str = "input/entities") -> tuple[dict[str, Any], Any]:
        """Sends a frame; gives its matches by name, and its predicted objects."""
        poses, objects = self.received["output/lanelet_poses"], self.received["output/objects"]
        poses.clear()
        objects.clear()
        self.send(topic, message)
        self.wait(lambda: poses and objects, "the frame's outputs")
        return {entity.name: entity for entity in reversed(poses[-1].entities)}, objects[-1]

    def call(self, service: str, kind: Any, **fields: Any) -> Any:
        caller = self.ros.create_client(kind, self.name(service))
        self.wait(caller.service_is_ready, f"the service {service}")
        answer = caller.call_async(kind.Request(**fields))
        self.wait(answer.done, f"the answer of {service}")
        self.ros.destroy_client(caller)
        return answer.result()

    def status(
        self, name: str = "lane_matcher: inputs", until: Callable[[dict[str, Any]], Any] = bool
    ) -> dict[str, Any]:
        """The newest diagnostic status of that name, once it passes the test."""

        def newest() -> dict[str, Any] | None:
            statuses = (status for array in reversed(self.received["diagnostics"]) for status in array.status)
            found = next((status for status in statuses if status.name == name), None)
            values = found and {"level": found.level[0], "message": found.message} | {
                pair.key: pair.value for pair in found.values
            }
            return values if values and until(values) else None

        result: dict[str, Any] = self.wait(newest, f"the expected status {name}")
        return result
