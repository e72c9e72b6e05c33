"""Set MAVROS up for the filter, and follow how it is configured."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import Any

from safe_barrier_ros.messages.intake import Intake
from safe_barrier_ros.messages.mavros import read_validity
from safe_barrier_ros.nodes.base import SLOW_TICK, BaseNode, best_effort, subscribe
from safe_barrier_ros.nodes.messages import MissingTypeError, service_class
from safe_barrier_ros.nodes.services import Caller, RemoteParameter
from safe_barrier_ros.nodes.wiring import namespace_of
from safe_barrier_ros.setpoint import Frame

_PROJECTIONS = {3: "ardupilot", 12: "px4"}
"""By MAVLink's ``MAV_AUTOPILOT``."""

_ATTITUDE, _LOCAL_POSITION, _ORIGIN, _ESTIMATOR_STATUS, _LANDED_STATE = 30, 32, 49, 230, 245
_REQUEST_MESSAGE = 512

_STATE_RATE, _REPORT_RATE = 30.0, 4.0
"""In Hz. A stream is asked for whenever it comes at less than two thirds of its rate."""

_REVIEW = 2.0
"""Seconds over which the streams are counted, and within which MAVROS answers."""

_UNREAD = "MAVROS has not told its mav_frame yet"

_VELOCITY_FRAMES: dict[str, Frame] = {
    **dict.fromkeys(("LOCAL_NED", "LOCAL_OFFSET_NED"), "world"),
    **dict.fromkeys(("BODY_NED", "BODY_OFFSET_NED"), "body"),
}
_PLUGINS: dict[str, tuple[str, dict[str, Frame]]] = {
    **dict.fromkeys(("TwistStamped", "Twist"), ("setpoint_velocity", _VELOCITY_FRAMES)),
    "PoseStamped": ("setpoint_position", {"LOCAL_NED": "world"}),
}
"""For each type with a ``mav_frame``: its plugin, and the frames that can be filtered."""


class MavrosView:
    """Tells an `Intake` in which frame MAVROS sends the commands, and when its state is invalid.

    PX4 goes on sending a position that it has marked as invalid.

    Attributes:
        problem: Why no command can be sent, or "".
    """

    def __init__(self, node: BaseNode, namespace: str, intake: Intake) -> None:
        self._intake, self._usual_frame = intake, node.settings.cmd.frame
        self.namespace, self.problem = namespace, ""
        self._heard = node.watch.counts
        topic = f"{namespace}/estimator_status"
        subscribe(node, topic, "EstimatorStatus", self._on_estimator_status, best_effort(1))
        if plugin := _PLUGINS.get(node.settings.cmd.type):
            self._plugin, self._frames = f"{namespace}/{plugin[0]}", plugin[1]
            self._mav_frame = RemoteParameter(node, self._plugin, "mav_frame", self._on_frame)
            self._node, self._unread_for, self.problem = node, 0.0, _UNREAD
            node.every(SLOW_TICK, self._ask_for_frame)

    def _ask_for_frame(self) -> None:
        """Request ``mav_frame``. If MAVROS sends states but never answers, use ``cmd.frame``."""
        self._mav_frame.refresh()
        self._unread_for += SLOW_TICK * (self._heard["state"] > 0)
        if self.problem == _UNREAD and self._unread_for > _REVIEW:
            self.problem = ""
            self._node.get_logger().warning(f"{self._plugin} does not tell its mav_frame")

    def _on_estimator_status(self, message: Any) -> None:
        self._intake.invalid = read_validity(message)
        self._heard["estimator_status"] += 1

    def _on_frame(self, name: Any) -> None:
        if name is None:
            return
        frame = self._frames.get(name)
        self.problem = "" if frame else f"mav_frame of {self._plugin} is {name}: set LOCAL_NED"
        is_usual = frame is None or self._usual_frame.startswith(frame)
        self._intake.command_frame = None if is_usual else frame


def follow_mavros(node: BaseNode, intake: Intake) -> MavrosView | None:
    """Return a view of MAVROS, if the node has been told its namespace."""
    if (namespace := namespace_of(node.settings, "mavros")) is None:
        return None
    try:
        return MavrosView(node, namespace, intake)
    except MissingTypeError as error:
        node.get_logger().warning(f"MAVROS is neither set up nor checked: {error}")
        return None


class MavrosRequests:
    """Asks the autopilot for whatever does not arrive, so that a reboot needs no detection.

    Args:
        needs_origin: Says whether the fence or the swarm needs the autopilot's origin.
        on_autopilot: Is given the name of the autopilot's projection.
    """

    def __init__(
        self,
        node: BaseNode,
        namespace: str,
        needs_origin: Callable[[], bool],
        on_autopilot: Callable[[str], None],
    ) -> None:
        def caller(kind: str, name: str) -> Caller:
            return Caller(node, service_class(f"mavros_msgs/{kind}"), f"{namespace}/{name}")

        self._intervals = caller("MessageInterval", "set_message_interval")
        self._commands = caller("CommandLong", "cmd/command")
        self._vehicles = caller("VehicleInfoGet", "vehicle_info_get")
        self._heard, self._needs_origin = node.watch.counts, needs_origin
        self._on_autopilot, self._projection = on_autopilot, ""
        self._lacking: list[tuple[int, float]] = []
        self._counted, self._since = self._heard.copy(), time.monotonic()
        node.every(SLOW_TICK, self._review)

    def _review(self) -> None:
        if not self._projection:
            self._vehicles.call(self._on_vehicles)
        if (seconds := time.monotonic() - self._since) < _REVIEW:
            return
        streams = [
            ("state", _LOCAL_POSITION, _STATE_RATE),
            ("state", _ATTITUDE, _STATE_RATE),
            ("autopilot_landed", _LANDED_STATE, _REPORT_RATE),
            *[("estimator_status", _ESTIMATOR_STATUS, _REPORT_RATE)] * (self._projection == "px4"),
        ]
        heard = self._heard - self._counted
        self._counted, self._since = self._heard.copy(), time.monotonic()
        self._lacking = self._lacking or [
            (number, rate) for role, number, rate in streams if heard[role] < seconds * rate / 1.5
        ]
        self._request_next()
        if self._needs_origin():
            # PX4 ignores an interval for this one, and sends it only on a change or a request.
            self._commands.call(command=_REQUEST_MESSAGE, param1=float(_ORIGIN))

    def _request_next(self, _: Any = None) -> None:
        """MAVROS refuses a command while another of the same number waits for its answer."""
        if self._lacking:
            number, rate = self._lacking[0]
            if self._intervals.call(self._request_next, message_id=number, message_rate=rate):
                del self._lacking[0]

    def _on_vehicles(self, answer: Any) -> None:
        if answer.success and answer.vehicles:
            self._projection = _PROJECTIONS.get(answer.vehicles[0].autopilot, "")
        if self._projection:
            self._on_autopilot(self._projection)
