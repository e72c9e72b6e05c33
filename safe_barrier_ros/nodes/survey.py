"""Listen to a live system for `safe-barrier doctor`, as the filter would, and publish nothing."""

import time
from collections.abc import Callable, Container, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from rclpy.duration import Infinite
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.qos import DurabilityPolicy, LivelinessPolicy, QoSProfile, ReliabilityPolicy

from safe_barrier_ros.errors import SettingsError
from safe_barrier_ros.messages.outgoing import full_type
from safe_barrier_ros.nodes.base import LATCHED, SLOW_TICK, best_effort, own_context, subscribe
from safe_barrier_ros.nodes.graph import name_of, why_unpublished
from safe_barrier_ros.nodes.services import parameter_request

OUTPUTS = ("cmd_safe", "offboard_control_mode")
"""The roles that the filter publishes. Only the graph is read for them."""

_DISCOVERY = 7.0
"""Seconds to wait for the first state, before the listening starts anyway.

Fast DDS announces a participant every 3 s by default, so this allows for a missed announcement.
"""

_DEPTH = 50
_POLICIES: dict[str, Any] = {"reliability": ReliabilityPolicy, "durability": DurabilityPolicy}


class Arrival(NamedTuple):
    """A message, with its time of arrival on a steady clock and on the clock of the stamps."""

    time: float
    ros_time: float
    message: Any


@dataclass
class Topic:
    """What was seen of one role's topic.

    Attributes:
        kind: The full name of the type that the settings ask for.
        qos: What the filter would use on it.
        publishers, subscribers: rclpy's descriptions, without the survey's own subscription.
        hint: Why it may have no publisher.
    """

    name: str
    kind: str
    qos: QoSProfile
    arrivals: list[Arrival] = field(default_factory=list)
    publishers: list[Any] = field(default_factory=list)
    subscribers: list[Any] = field(default_factory=list)
    hint: str = ""


class Survey(NamedTuple):
    """Each role's topic.

    Attributes:
        end: When the listening ended, on the steady clock.
        filter_name: The full name that the filter has, or will have.
        remote_values: Those of the other node's parameters that are set to a number.
    """

    topics: dict[str, Topic]
    end: float
    filter_name: str
    remote_values: dict[str, float]


def survey(
    kinds: Mapping[str, str],
    remaps: Mapping[str, str],
    namespace: str,
    parameters: Mapping[str, Any],
    seconds: float,
    remote: tuple[str, Sequence[str]] | None = None,
) -> Survey:
    """Listen to each role, with its type.

    Args:
        parameters: The filter's, for ``use_sim_time`` and ``qos_overrides``.
        remote: Another node, and the names of its parameters that are to be read.

    Raises:
        SettingsError: If ROS refuses a name or an override.
    """
    with own_context() as context:
        node, names = _node(context, namespace, parameters, {r: remaps.get(r, r) for r in kinds})
        topics = {
            role: Topic(names[role], full_type(kind), _qos(role, names[role], parameters))
            for role, kind in kinds.items()
        }
        for role in kinds.keys() - OUTPUTS:
            _listen(node, topics[role], best_effort(_DEPTH))
        if "origin" in topics:
            _listen(node, topics["origin"], LATCHED)
        values: dict[str, Any] = {}
        if remote:
            request = parameter_request(node, *remote, lambda read: values.update(_numbers(read)))
            node.create_timer(SLOW_TICK, lambda: values or request())
        executor = SingleThreadedExecutor(context=context)
        executor.add_node(node)
        _spin(executor, _DISCOVERY, until=lambda: bool(topics["state"].arrivals))
        _spin(executor, seconds)
        end = time.monotonic()
        for topic in topics.values():
            _read_graph(node, topic, names.values())
        reporters = node.get_publishers_info_by_topic(node.resolve_topic_name("safety_status"))
        name = name_of(reporters[0]) if reporters else node.resolve_topic_name("safety_filter")
        node.destroy_node()
        return Survey(topics, end, name, values)


def _node(
    context: Any, namespace: str, parameters: Mapping[str, Any], topics: Mapping[str, str]
) -> tuple[Node, dict[str, str]]:
    """Return the node, and each topic's full name."""
    simulated = Parameter("use_sim_time", value=parameters.get("use_sim_time") is True)
    try:
        node = Node(
            "safe_barrier_doctor",
            context=context,
            namespace=namespace,
            use_global_arguments=False,
            enable_rosout=False,
            start_parameter_services=False,
            parameter_overrides=[simulated],
        )
        return node, {role: node.resolve_topic_name(topic) for role, topic in topics.items()}
    except Exception as error:  # rclpy has a different one for each way to get a name wrong.
        cause = str(error).partition(", at ")[0]
        raise SettingsError(f"ROS refuses --namespace or a --remap: {cause}") from None


def _qos(role: str, topic: str, parameters: Mapping[str, Any]) -> QoSProfile:
    publishes = role in OUTPUTS
    qos = QoSProfile(depth=1) if publishes else best_effort(1)
    # The graph spells out these defaults, and an unset one would not compare as equal.
    qos.deadline = qos.liveliness_lease_duration = Infinite
    qos.liveliness = LivelinessPolicy.AUTOMATIC
    for policy, values in _POLICIES.items():
        name = f"qos_overrides.{topic}.{'publisher' if publishes else 'subscription'}.{policy}"
        if name in parameters:
            if (value := str(parameters[name]).upper()) not in values.__members__:
                raise SettingsError(f"{name} cannot be {parameters[name]}")
            setattr(qos, policy, values[value])
    return qos


def _listen(node: Node, topic: Topic, qos: QoSProfile) -> None:
    def receive(message: Any) -> None:
        stamp = node.get_clock().now().nanoseconds * 1e-9
        topic.arrivals.append(Arrival(time.monotonic(), stamp, message))

    subscribe(node, topic.name, topic.kind, receive, qos)


def _numbers(values: dict[str, Any]) -> dict[str, float]:
    return {name: value for name, value in values.items() if isinstance(value, int | float)}


def _spin(executor: Any, seconds: float, until: Callable[[], bool] = lambda: False) -> None:
    deadline = time.monotonic() + seconds
    while not until() and (left := deadline - time.monotonic()) > 0:
        executor.spin_once(timeout_sec=min(left, 0.1))


def _read_graph(node: Node, topic: Topic, taken: Container[str]) -> None:
    subscribers = node.get_subscriptions_info_by_topic(topic.name)
    topic.subscribers = [s for s in subscribers if s.node_name != node.get_name()]
    topic.publishers = node.get_publishers_info_by_topic(topic.name)
    if not topic.publishers:
        topic.hint = why_unpublished(node, topic.name, topic.kind, taken)
