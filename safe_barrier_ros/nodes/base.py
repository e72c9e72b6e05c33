"""What the nodes share: checked parameters, one clock, and topics whose QoS can be set."""

import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import rclpy
from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.qos import DurabilityPolicy, QoSPolicyKind, QoSProfile, ReliabilityPolicy
from rclpy.qos_overriding_options import QoSOverridingOptions
from rclpy.signals import SignalHandlerOptions

from safe_barrier_ros.errors import MessageError, SettingsError
from safe_barrier_ros.nodes.command_type import Rebuild
from safe_barrier_ros.nodes.messages import message_class
from safe_barrier_ros.nodes.overrides import given_to
from safe_barrier_ros.nodes.topic_watch import TopicWatch
from safe_barrier_ros.settings.parameters import PARAMETERS, definition
from safe_barrier_ros.settings.values import Settings

try:
    from rclpy.event_handler import PublisherEventCallbacks, SubscriptionEventCallbacks
except ImportError:  # Humble
    from rclpy.qos_event import PublisherEventCallbacks, SubscriptionEventCallbacks

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)

SLOW_TICK = 0.25
"""Seconds between looks at the graph, and at what may have gone stale."""

_POLICIES = ("HISTORY", "DEPTH", "RELIABILITY", "DURABILITY")
_OVERRIDABLE = QoSOverridingOptions([getattr(QoSPolicyKind, name) for name in _POLICIES])


@contextmanager
def own_context() -> Iterator[rclpy.Context]:
    """Start ROS for a tool, without reading the tool's arguments or taking over its signals."""
    context = rclpy.Context()
    rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
    try:
        yield context
    finally:
        context.shutdown()


def best_effort(depth: int) -> QoSProfile:
    """Return a profile for a subscription that any publisher can serve."""
    return QoSProfile(depth=depth, reliability=ReliabilityPolicy.BEST_EFFORT)


def subscribe(
    node: Node, topic: str, kind: str, callback: Callable[[Any], None], qos: QoSProfile
) -> None:
    """Subscribe with exactly this QoS, and with no warning if a publisher cannot serve it."""
    events = SubscriptionEventCallbacks(use_default_callbacks=False)
    node.create_subscription(message_class(kind), topic, callback, qos, event_callbacks=events)


class BaseNode(Node):
    """A node that declares the parameters of some groups. A wrong one raises `SettingsError`.

    Attributes:
        changes: The `values`, which override the command line, and all that were set since.
        rebuild: If it is set, the process replaces this node by another.
        now: Returns the time for the runtime: simulated time, or else the monotonic clock.
        ros_nanoseconds: Returns the time for stamps, as a whole number.
    """

    def __init__(
        self, name: str, groups: Sequence[str], values: Mapping[str, Any] | None = None
    ) -> None:
        super().__init__(
            name,
            allow_undeclared_parameters=True,
            automatically_declare_parameters_from_overrides=True,
        )
        self.changes = dict(values or {})
        self.settings = Settings(given_to(self, sys.argv) | self.changes)
        self.rebuild: Rebuild | None = None
        wanted = [name for name in PARAMETERS if name.partition(".")[0] in groups]
        for name in {*wanted, *self.settings.given}:
            self._declare(name)
        self._steady = Clock(clock_type=ClockType.STEADY_TIME)
        simulated = self.get_parameter("use_sim_time").value
        self.now = self.ros_time if simulated else time.monotonic
        # On wall time ROS's clock is the system's, which is far quicker to read directly.
        self.ros_nanoseconds = self._simulated_nanoseconds if simulated else time.time_ns
        self._periodic: dict[float, list[Callable[[], None]]] = {}
        self.watch = TopicWatch(self)
        # This timer also wakes the executor, so that a signal is noticed.
        self.every(SLOW_TICK, self.watch.check)

    def ready(self) -> None:
        """Finish starting: from here on, parameter changes go through `change`."""
        self.add_on_set_parameters_callback(self._on_set_parameters)
        self.get_logger().info("ready")

    def change(self, changes: dict[str, Any]) -> None:
        """Apply changed parameters, or raise `SettingsError`."""
        self.settings.updated(changes)
        raise SettingsError(f"{', '.join(changes)} cannot be changed while this node runs")

    def is_winding_down(self) -> bool:
        """Say whether the node must go on for a while, after SIGINT or SIGTERM."""
        return False

    def stop(self) -> None:
        """Act on SIGINT or SIGTERM, while publishing still works."""

    def ros_time(self) -> float:
        """Return the time for stamps."""
        return self.ros_nanoseconds() * 1e-9

    def every(self, period: float, callback: Callable[[], None]) -> None:
        """Call back on the wall clock, which goes on while simulated time is paused."""
        # Each timer slows every turn of the executor, so callbacks of one period share one.
        callbacks = self._periodic.setdefault(period, [])
        if not callbacks:
            self.create_timer(period, lambda: [call() for call in callbacks], clock=self._steady)
        callbacks.append(callback)

    def publisher(self, topic: str, kind: str, qos: QoSProfile | int = 10) -> Any:
        """Create a publisher of the type with this short name."""
        return self._open(self.create_publisher, PublisherEventCallbacks, kind, topic, qos)

    def listen(
        self,
        topic: str,
        kind: str,
        callback: Callable[[Any], None],
        qos: QoSProfile,
        hint: str = "",
    ) -> Any:
        """Subscribe, and warn while the topic is silent or the callback raises `MessageError`.

        Args:
            hint: The parameter that sets the topic's type.
        """
        counts = self.watch.counts

        def receive(message: Any) -> None:
            try:
                callback(message)
            except MessageError as error:
                self.warn_ignored(topic, error)
            counts[topic] += 1

        subscription = self._open(
            self.create_subscription, SubscriptionEventCallbacks, kind, topic, receive, qos
        )
        self.watch.add(topic, kind, subscription, hint)
        return subscription

    def warn_ignored(self, topic: str, cause: object) -> None:
        """Log that a message was invalid, at most every few seconds."""
        self.get_logger().warning(f"{topic} ignored: {cause}", throttle_duration_sec=5.0)

    def _simulated_nanoseconds(self) -> int:
        return self.get_clock().now().nanoseconds

    def _open(self, create: Any, events: Any, kind: str, topic: str, *rest: Any) -> Any:
        # rclpy's default QoS warnings slow every turn of the executor, and `watch` says as much.
        options = {
            "event_callbacks": events(use_default_callbacks=False),
            "qos_overriding_options": _OVERRIDABLE,
        }
        message_type = message_class(kind)
        try:
            return create(message_type, topic, *rest, **options)
        except Exception as error:  # rclpy has a different one for each way to get these wrong.
            cause = f"cannot open '{topic}'; check its qos_overrides: {error}"
            raise SettingsError(cause) from None

    def _declare(self, name: str) -> None:
        """Declare with a description, and with dynamic typing so that 3 can stand for 3.0."""
        parameter = definition(name)
        assert parameter is not None
        value = self.settings.given.get(name, parameter.default)
        if self.has_parameter(name):
            self.undeclare_parameter(name)
        text = parameter.description + (f" [{parameter.unit}]" if parameter.unit else "")
        described = ParameterDescriptor(description=text, dynamic_typing=True)
        value = list(value) if isinstance(value, tuple) else value
        self.declare_parameter(name, value, described, ignore_override=True)

    def _on_set_parameters(self, parameters: list[Parameter]) -> SetParametersResult:
        changes = {parameter.name: parameter.value for parameter in parameters}
        try:
            if "use_sim_time" in changes:
                raise SettingsError("use_sim_time cannot be changed while this node runs")
            self.change(changes)
        except SettingsError as error:
            self.get_logger().warning(f"change rejected: {error}")
            return SetParametersResult(successful=False, reason=str(error))
        self.changes |= changes
        return SetParametersResult(successful=True)
