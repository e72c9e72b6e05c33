"""Read from the ROS graph who else uses a topic, and why nothing arrives on it."""

import re
from collections.abc import Container, Iterable
from typing import Any

from rclpy.node import Node
from rclpy.qos import QoSCompatibility, qos_check_compatible


def name_of(endpoint: Any) -> str:
    """Return the full name of a publisher's or a subscription's node."""
    if endpoint.node_name.startswith(("_NODE_NAME_UNKNOWN_", "_CREATED_BY_BARE_DDS_APP_")):
        return "an unnamed DDS participant"
    return f"{endpoint.node_namespace.rstrip('/')}/{endpoint.node_name}"


def other_publishers_of(name: str, publishers: Iterable[Any]) -> list[str]:
    """Name every publisher but one of the node `name`. Names need not be unique in ROS."""
    names = sorted(map(name_of, publishers))
    if name in names:
        names.remove(name)
    return [f"a second {other}" if other == name else other for other in dict.fromkeys(names)]


def qos_conflict(offered: Any, requested: Any) -> str:
    """Return why a publisher's QoS cannot serve a subscription's, or ""."""
    verdict, reason = qos_check_compatible(offered, requested)
    return reason.replace("ERROR: ", "").rstrip(";") if verdict == QoSCompatibility.ERROR else ""


def other_version(node: Node, topic: str) -> str:
    """Return a published topic whose name differs only in PX4's version suffix, or ""."""
    for other, _ in node.get_topic_names_and_types():
        alike = other != topic and _unversioned(other) == _unversioned(topic)
        if alike and node.count_publishers(other):
            return other
    return ""


def why_unpublished(node: Node, topic: str, kind: str, taken: Container[str]) -> str:
    """Return the likely reason that a topic has no publisher.

    Args:
        kind: Its type's full name.
        taken: Topics that have another role, and so cannot be the one that was meant.
    """
    if kind.startswith("px4_msgs/") and (other := other_version(node, topic)):
        return f"{other} has one: build the px4_msgs that matches the firmware"
    alike = sorted(
        other
        for other, kinds in node.get_topic_names_and_types()
        if kind in kinds and other not in taken and node.count_publishers(other)
    )
    advice = "Check that its source is running, and the remapping, the namespace and ROS_DOMAIN_ID"
    return f"{advice}. This type is published on {', '.join(alike[:3])}" if alike else advice


def _unversioned(topic: str) -> str:
    return re.sub(r"_v\d+$", "", topic)
