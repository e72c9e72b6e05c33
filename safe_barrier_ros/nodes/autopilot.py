"""The part of a node that listens to what the autopilot says of itself."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from safe_barrier_ros.errors import MessageError
from safe_barrier_ros.messages.autopilot import Origin, Reports
from safe_barrier_ros.nodes.base import LATCHED, SLOW_TICK, BaseNode, best_effort, subscribe
from safe_barrier_ros.nodes.graph import other_version
from safe_barrier_ros.nodes.messages import MissingTypeError
from safe_barrier_ros.nodes.wiring import MAVROS, link_of
from safe_barrier_ros.runtime.state import AutopilotReport


class AutopilotInputs:
    """Calls back with the time and the report, as messages arrive and as they go stale.

    It subscribes as volatile, since the age of a latched message is unknown.

    Attributes:
        clock_lead: Seconds by which PX4's stamps are ahead of this node's.
    """

    def __init__(self, node: BaseNode, on_report: Callable[[float, AutopilotReport], Any]) -> None:
        self._node, self._on_report = node, on_report
        self._reports, self._told = (
            Reports(node.settings.state.autopilot_timeout),
            AutopilotReport(),
        )
        self._obeyed: bool | None = None
        self._unreported: bool | None = None
        self.clock_lead = 0.0
        if (link := link_of(node.settings)) is None or not link.status:
            return
        self._link, qos = link, best_effort(1)
        try:
            self._status = node.listen("autopilot_status", link.status, self._on_status, qos)
            node.listen("autopilot_landed", link.landed, self._on_landed, qos)
        except MissingTypeError as error:
            node.get_logger().warning(f"landing and mode are inferred from the motion: {error}")
        else:
            node.every(SLOW_TICK, self._expire)

    def may_be_obeying(self) -> bool:
        """Go by the autopilot's last word, however old.

        Before any, assume so only if it publishes no status at all, under any version's name.
        """
        if self._obeyed is not None:
            return self._obeyed
        node, topic = self._node, self._status.topic_name
        if self._unreported is None:
            self._unreported = not other_version(node, topic)
        return self._unreported and not node.count_publishers(topic)

    def _on_status(self, message: Any) -> None:
        status = self._link.readers.read_status(message)
        self._obeyed = status.obeying if status else self._obeyed
        if hasattr(message, "timestamp"):
            self.clock_lead = min(message.timestamp, 2**63) * 1e-6 - self._node.ros_time()
        self._reports.on_status(time := self._node.now(), status)
        self._tell(time)

    def _on_landed(self, message: Any) -> None:
        self._reports.on_landed(time := self._node.now(), self._link.readers.read_landed(message))
        self._tell(time)

    def _expire(self) -> None:
        self._unreported = None
        if self._reports.at(time := self._node.now()) != self._told:
            self._tell(time)

    def _tell(self, time: float) -> None:
        self._told = self._reports.at(time)
        self._on_report(time, self._told)


class OriginInput:
    """Calls back with the time and the origin of the local frame, whenever that changes.

    Attributes:
        tap: Give it each `state` message, if it is set: those hold the origin then.
    """

    def __init__(self, node: BaseNode, on_origin: Callable[[float, Origin], Any]) -> None:
        self._node, self._on_origin = node, on_origin
        self._told: Origin | None = None
        self.tap: Callable[[Any], None] | None = None
        if (link := link_of(node.settings)) is None:
            node.get_logger().warning("no origin can arrive: set fence.origin or state.autopilot")
            return
        self._read = link.readers.read_origin
        if node.settings.state.type == link.origin:
            self.tap = self._receive
            return
        node.listen("origin", link.origin, self._receive, best_effort(1))
        if link is MAVROS:  # It latches the origin, but only from 2.12 on.
            subscribe(node, "origin", link.origin, self._receive, LATCHED)

    def _receive(self, message: Any) -> None:
        try:
            origin = self._read(message)
        except MessageError as error:
            self._node.get_logger().warning(f"origin ignored: {error}", throttle_duration_sec=5.0)
            return
        if origin and origin != self._told:
            self._told = origin
            self._node.watch.remove("origin")
            self._node.get_logger().info("the origin is {:.7f}, {:.7f}, {:.1f} m".format(*origin))
            self._on_origin(self._node.now(), origin)
