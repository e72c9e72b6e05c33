"""The subscriptions that the filter and the estimator share: the state, the origin and the mode."""

from collections.abc import Callable
from functools import partial
from typing import Any

from safe_barrier_ros.errors import MessageError
from safe_barrier_ros.fence.geodesy import Origin
from safe_barrier_ros.messages.autopilot import Reports
from safe_barrier_ros.messages.reader import MessageReader
from safe_barrier_ros.nodes.base import LATCHED, SLOW_TICK, BaseNode, best_effort, subscribe
from safe_barrier_ros.nodes.drivers import MAVROS, telemetry_of
from safe_barrier_ros.nodes.graph import other_version
from safe_barrier_ros.nodes.messages import MissingTypeError
from safe_barrier_ros.runtime.state import AutopilotReport, State
from safe_barrier_ros.settings.parameters.topics import POSE_TYPES


def listen_to_state(
    node: BaseNode,
    reader: MessageReader,
    depth: int,
    on_state: Callable[[float, State], Any],
    on_bad_state: Callable[[float, str], Any],
    on_origin: Callable[[Origin], Any] | None,
) -> None:
    """Call back with the arrival time, and with the state or else with what is wrong with it.

    Args:
        on_origin: If given, it is called whenever the origin of the state's frame changes.
    """
    read_origin = on_origin and _listen_to_origin(node, on_origin)

    def receive(read: Callable[[float, Any], State | None], message: Any) -> None:
        if read_origin:
            read_origin(message)
        time = node.now()
        try:
            state = read(time, message)
        except MessageError as error:
            on_bad_state(time, str(error))
        else:
            if state:
                on_state(time, state)

    kind, qos = node.settings.state.type, best_effort(depth)
    node.listen("state", kind, partial(receive, reader.state), qos, "state.type")
    if kind in POSE_TYPES:
        node.listen("state_twist", "TwistStamped", partial(receive, reader.twist), qos)
        # The twist is optional. One that stops makes the state stale, which is reported anyway.
        node.watch.remove("state_twist")


def _listen_to_origin(
    node: BaseNode, on_origin: Callable[[Origin], Any]
) -> Callable[[Any], None] | None:
    """Subscribe to `origin`. If the state's messages hold it instead, return what reads those."""
    if (telemetry := telemetry_of(node.settings)) is None:
        node.get_logger().warning("no origin can arrive: set fence.origin or state.autopilot")
        return None
    last: Origin | None = None

    def receive(message: Any) -> None:
        nonlocal last
        try:
            origin = telemetry.readers.read_origin(message)
        except MessageError as error:
            node.warn_ignored("origin", error)
            return
        if origin and origin != last:
            last = origin
            node.watch.remove("origin")
            node.get_logger().info("the origin is {:.7f}, {:.7f}, {:.1f} m".format(*origin))
            on_origin(origin)

    if node.settings.state.type == telemetry.origin:
        return receive
    node.listen("origin", telemetry.origin, receive, best_effort(1))
    if telemetry is MAVROS:  # It latches the origin, but only from 2.12 on.
        subscribe(node, "origin", telemetry.origin, receive, LATCHED)
    return None


class AutopilotInputs:
    """Calls back with the time and the autopilot's report, as messages arrive and as they expire.

    It subscribes as volatile, since the age of a latched message is unknown.

    Attributes:
        clock_lead: Seconds by which PX4's stamps are ahead of this node's.
    """

    def __init__(self, node: BaseNode, on_report: Callable[[float, AutopilotReport], Any]) -> None:
        self._node, self._on_report = node, on_report
        self._reports = Reports(node.settings.state.autopilot_timeout)
        self._reported, self.clock_lead = AutopilotReport(), 0.0
        self._was_offboard: bool | None = None
        self._has_other_version: bool | None = None
        if (telemetry := telemetry_of(node.settings)) is None or not telemetry.status:
            return
        self._readers, qos = telemetry.readers, best_effort(1)
        try:
            self._status = node.listen("autopilot_status", telemetry.status, self._on_status, qos)
            node.listen("autopilot_landed", telemetry.landed, self._on_landed, qos)
        except MissingTypeError as error:
            node.get_logger().warning(f"landing and mode are inferred from the motion: {error}")
        else:
            node.every(SLOW_TICK, self._expire)

    def may_be_offboard(self) -> bool:
        """Go by the last status, however old. Before one, say yes only if none is published."""
        if self._was_offboard is not None:
            return self._was_offboard
        node, topic = self._node, self._status.topic_name
        if self._has_other_version is None:  # The graph is slow to read, so this is kept a while.
            self._has_other_version = bool(other_version(node, topic))
        return not (self._has_other_version or node.count_publishers(topic))

    def _on_status(self, message: Any) -> None:
        if status := self._readers.read_status(message):
            self._was_offboard = status.obeying
        if hasattr(message, "timestamp"):
            self.clock_lead = min(message.timestamp, 2**63) * 1e-6 - self._node.ros_time()
        self._reports.on_status(time := self._node.now(), status)
        self._report(time)

    def _on_landed(self, message: Any) -> None:
        self._reports.on_landed(time := self._node.now(), self._readers.read_landed(message))
        self._report(time)

    def _expire(self) -> None:
        self._has_other_version = None
        if self._reports.at(time := self._node.now()) != self._reported:
            self._report(time)

    def _report(self, time: float) -> None:
        self._reported = self._reports.at(time)
        self._on_report(time, self._reported)
