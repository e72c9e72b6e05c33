"""Explain why a subscription hears nothing."""

import time
from collections import Counter
from typing import Any

from rclpy.node import Node

from safe_barrier_ros.messages.outgoing import full_type
from safe_barrier_ros.nodes.graph import qos_conflict, why_unpublished

_SILENT_AFTER = 2.0


class TopicWatch:
    """Logs each silent topic's likely cause, once for as long as it stays the same.

    Attributes:
        counts: How many messages each topic has delivered.
        problems: The present cause for each silent topic.
    """

    def __init__(self, node: Node) -> None:
        self._node, self._checked = node, time.monotonic()
        self._topics: dict[str, tuple[str, Any, str]] = {}
        self.counts: Counter[str] = Counter()
        self._counted = self.counts.copy()
        self.problems: dict[str, str] = {}

    def add(self, topic: str, kind: str, subscription: Any, hint: str) -> None:
        """Watch a subscription. `hint` is the parameter that sets its type, if one does."""
        self._topics[topic] = full_type(kind), subscription, hint
        self._checked = time.monotonic()  # A slow start is not the topic's silence.

    def remove(self, topic: str) -> None:
        """Stop watching a topic that need not speak again."""
        self._topics.pop(topic, None)

    def check(self) -> None:
        """Look into the topics that have been silent for a while."""
        if time.monotonic() - self._checked < _SILENT_AFTER:
            return
        self._checked, node = time.monotonic(), self._node
        silent = self._topics.keys() - (self.counts - self._counted).keys()
        problems = {topic: self._cause(*self._topics[topic]) for topic in sorted(silent)}
        if node.get_parameter("use_sim_time").value and not node.get_clock().now().nanoseconds:
            problems["clock"] = "use_sim_time is set but no clock has arrived, so nothing times out"
        for topic, cause in problems.items():
            if self.problems.get(topic) != cause:
                node.get_logger().warning(cause)
        self.problems = problems
        self._counted = self.counts.copy()

    def _cause(self, kind: str, subscription: Any, hint: str) -> str:
        name = subscription.topic_name
        publishers = self._node.get_publishers_info_by_topic(name)
        if not publishers:
            own = {end.topic_name for end in (*self._node.publishers, *self._node.subscriptions)}
            advice = why_unpublished(self._node, name, kind, own)
            return f"{name} is silent: it has no publisher. {advice}"
        if not (typed := [p for p in publishers if p.topic_type == kind]):
            remedy = f": set {hint}" if hint else ""
            return f"{name} is silent: its type is {publishers[0].topic_type}, not {kind}{remedy}"
        conflicts = [qos_conflict(p.qos_profile, subscription.qos_profile) for p in typed]
        if all(conflicts):
            return f"{name} is silent: its publisher's QoS is incompatible ({conflicts[0]})"
        return f"{name} is silent: its publisher, {typed[0].node_name}, is sending nothing"
