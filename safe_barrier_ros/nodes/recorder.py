"""A node that keeps everything that a simulated flight publishes."""

from collections.abc import Collection, Mapping
from functools import partial
from typing import Any

from rclpy.context import Context
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message

from safe_barrier_ros.messages.stamps import stamp_of
from safe_barrier_ros.nodes.messages import message_class
from safe_barrier_ros.settings.values import Settings


def flight_topics(settings: Settings) -> dict[str, str]:
    """Return the type of each topic of a simulated flight, but for the markers."""
    planar = settings.state.type == "JointState"
    return {
        "state": settings.state.type,
        **({"state_derivative": "JointState"} if planar else {"true_position": "PointStamped"}),
        "cmd": settings.cmd.type,
        "cmd_safe": settings.cmd.type,
        "estimate": "Float64MultiArray",
        "safety_status": "DiagnosticStatus",
    }


class Recorder(Node):
    """Keeps messages serialised, each at the time of the newest state.

    It subscribes to `state` once every other topic has delivered, so a simulator that waits for
    that subscription starts a flight of which nothing is missed.

    Args:
        foreign: The topics that a user's node publishes, perhaps as best effort.

    Attributes:
        topics: The type of each.
        time: That state's stamp, or 0.
    """

    def __init__(
        self, context: Context, namespace: str, topics: Mapping[str, str], foreign: Collection[str]
    ) -> None:
        super().__init__(
            "recorder", context=context, namespace=namespace, use_global_arguments=False
        )
        self.topics, self._foreign, self.time = topics, foreign, 0.0
        self.records: list[tuple[str, float, bytes]] = []
        self._unheard = set(topics) - {"state"}
        for topic in self._unheard:
            self._subscribe(topic)

    def decode(self, topic: str, data: bytes) -> Any:
        """Return a kept message."""
        return deserialize_message(data, message_class(self.topics[topic]))

    def _subscribe(self, topic: str) -> None:
        qos = QoSProfile(depth=2000)
        if topic in self._foreign:
            qos.reliability = ReliabilityPolicy.BEST_EFFORT
        if topic == "estimate":
            qos.durability = DurabilityPolicy.TRANSIENT_LOCAL
        kind = message_class(self.topics[topic])
        self.create_subscription(kind, topic, partial(self._keep, topic), qos, raw=True)

    def _keep(self, topic: str, data: bytes) -> None:
        if self._unheard == {topic}:
            self._subscribe("state")
        self._unheard.discard(topic)
        if topic == "state":
            self.time = stamp_of(self.decode(topic, data))
        if self.time:
            self.records.append((topic, self.time, data))
