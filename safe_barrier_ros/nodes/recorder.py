"""A node that keeps everything that a simulated flight publishes."""

from __future__ import annotations

from functools import partial
from typing import Any

from rclpy.context import Context
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.serialization import deserialize_message

from safe_barrier_ros.nodes.messages import message_class

TOPICS = {
    "state": "JointState",
    "state_derivative": "JointState",
    "cmd": "Float64MultiArray",
    "cmd_safe": "Float64MultiArray",
    "estimate": "Float64MultiArray",
    "safety_status": "DiagnosticStatus",
    "markers": "MarkerArray",
}


class Recorder(Node):
    """Keeps messages serialised, each at the time of the newest state.

    It subscribes to `state` once every other topic has delivered, so a simulator that waits for
    that subscription starts a flight of which nothing is missed.

    Attributes:
        time: That state's stamp, or 0.
    """

    def __init__(self, context: Context, namespace: str, topics: list[str]) -> None:
        super().__init__(
            "recorder", context=context, namespace=namespace, use_global_arguments=False
        )
        self.time = 0.0
        self.records: list[tuple[str, float, bytes]] = []
        self._unheard = set(topics) - {"state"}
        for topic in self._unheard:
            self._subscribe(topic)

    @staticmethod
    def decode(topic: str, data: bytes) -> Any:
        """Return a kept message."""
        return deserialize_message(data, message_class(TOPICS[topic]))

    def _subscribe(self, topic: str) -> None:
        qos = QoSProfile(depth=2000)
        if topic == "estimate":
            qos.durability = DurabilityPolicy.TRANSIENT_LOCAL
        kind = message_class(TOPICS[topic])
        self.create_subscription(kind, topic, partial(self._keep, topic), qos, raw=True)

    def _keep(self, topic: str, data: bytes) -> None:
        if self._unheard == {topic}:
            self._subscribe("state")
        self._unheard.discard(topic)
        if topic == "state":
            stamp = self.decode(topic, data).header.stamp
            self.time = stamp.sec + 1e-9 * stamp.nanosec
        if self.time:
            self.records.append((topic, self.time, data))
