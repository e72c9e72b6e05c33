"""Follow how MAVROS is configured, and ask its autopilot for the messages that the filter needs."""

import time
from collections.abc import Callable
from typing import Any

from safe_barrier_ros.messages.mavros import read_validity
from safe_barrier_ros.messages.reader import MessageReader
from safe_barrier_ros.nodes.base import SLOW_TICK, BaseNode, best_effort, subscribe
from safe_barrier_ros.nodes.drivers import namespace_of
from safe_barrier_ros.nodes.messages import MissingTypeError
from safe_barrier_ros.nodes.services import Caller, parameter_request
from safe_barrier_ros.setpoint import Frame

_PROJECTIONS = {3: "ardupilot", 12: "px4"}
"""By MAVLink's ``MAV_AUTOPILOT``."""

_ATTITUDE, _LOCAL_POSITION, _ORIGIN, _ESTIMATOR_STATUS, _LANDED_STATE = 30, 32, 49, 230, 245
_REQUEST_MESSAGE = 512

_STATE_RATE, _REPORT_RATE = 30.0, 4.0
"""In Hz. A stream is asked for whenever it comes at less than two thirds of its rate."""

_WINDOW = 2.0
"""Seconds over which the streams are counted, and within which MAVROS answers."""

_FRAME_UNKNOWN = "MAVROS has not told its mav_frame yet"

_VELOCITY_FRAMES: dict[str, Frame] = {
    **dict.fromkeys(("LOCAL_NED", "LOCAL_OFFSET_NED"), "world"),
    **dict.fromkeys(("BODY_NED", "BODY_OFFSET_NED"), "body"),
}
_PLUGINS: dict[str, tuple[str, dict[str, Frame]]] = {
    **dict.fromkeys(("TwistStamped", "Twist"), ("setpoint_velocity", _VELOCITY_FRAMES)),
    "PoseStamped": ("setpoint_position", {"LOCAL_NED": "world"}),
}
"""For each type with a ``mav_frame``: its plugin, and the frames that can be filtered."""


class MavrosMonitor:
    """Tells a reader in which frame MAVROS sends the commands, and when the state is invalid.

    PX4 goes on sending a position that it has marked as invalid.

    Attributes:
        namespace: That of MAVROS, or None if the node does not use it.
        problem: Why no command can be sent, or "".
    """

    def __init__(self, node: BaseNode, reader: MessageReader) -> None:
        self._node, self._reader, self.problem = node, reader, ""
        self.namespace = namespace = namespace_of(node.settings, "mavros")
        if namespace is None:
            return
        try:
            topic = f"{namespace}/estimator_status"
            subscribe(node, topic, "EstimatorStatus", self._on_estimator_status, best_effort(1))
        except MissingTypeError as error:
            node.get_logger().warning(f"MAVROS is neither set up nor checked: {error}")
            self.namespace = None
        if self.namespace is not None and (plugin := _PLUGINS.get(node.settings.cmd.type)):
            self._plugin, self._frames = f"{namespace}/{plugin[0]}", plugin[1]
            self._waited, self.problem = 0.0, _FRAME_UNKNOWN
            request = parameter_request(node, self._plugin, ["mav_frame"], self._on_frame)
            node.every(SLOW_TICK, request)
            node.every(SLOW_TICK, self._give_up_waiting)

    def _give_up_waiting(self) -> None:
        """If MAVROS sends states but never tells its frame, use ``cmd.frame``."""
        self._waited += SLOW_TICK if self._node.watch.counts["state"] else 0.0
        if self.problem == _FRAME_UNKNOWN and self._waited > _WINDOW:
            self.problem = ""
            self._node.get_logger().warning(f"{self._plugin} does not tell its mav_frame")

    def _on_estimator_status(self, message: Any) -> None:
        self._reader.invalid = read_validity(message)
        self._node.watch.counts["estimator_status"] += 1

    def _on_frame(self, values: dict[str, Any]) -> None:
        if (name := values.get("mav_frame")) is None:
            return
        frame = self._frames.get(name)
        self.problem = "" if frame else f"mav_frame of {self._plugin} is {name}: set LOCAL_NED"
        is_configured = frame is None or self._node.settings.cmd.frame.startswith(frame)
        self._reader.command_frame = None if is_configured else frame


class MavrosRequests:
    """Asks the autopilot for whatever does not arrive, so that a reboot needs no detection.

    Args:
        needs_origin: Says whether the fence or the swarm needs the autopilot's origin.
        on_projection: Is given the name of the autopilot's map projection.
    """

    def __init__(
        self,
        node: BaseNode,
        namespace: str,
        needs_origin: Callable[[], bool],
        on_projection: Callable[[str], None],
    ) -> None:
        service = f"{namespace}/set_message_interval"
        self._rates = Caller(node, "mavros_msgs/MessageInterval", service)
        self._commands = Caller(node, "mavros_msgs/CommandLong", f"{namespace}/cmd/command")
        self._vehicles = Caller(node, "mavros_msgs/VehicleInfoGet", f"{namespace}/vehicle_info_get")
        self._needs_origin, self._on_projection, self._projection = needs_origin, on_projection, ""
        self._counts, self._last_counts = node.watch.counts, node.watch.counts.copy()
        self._counted_at = time.monotonic()
        self._too_slow: list[tuple[int, float]] = []
        node.every(SLOW_TICK, self._check_streams)

    def _check_streams(self) -> None:
        if not self._projection:
            self._vehicles.call(self._on_vehicles)
        if (seconds := time.monotonic() - self._counted_at) < _WINDOW:
            return
        streams = [("state", _LOCAL_POSITION, _STATE_RATE), ("state", _ATTITUDE, _STATE_RATE)]
        streams.append(("autopilot_landed", _LANDED_STATE, _REPORT_RATE))
        if self._projection == "px4":
            streams.append(("estimator_status", _ESTIMATOR_STATUS, _REPORT_RATE))
        heard = self._counts - self._last_counts
        self._last_counts, self._counted_at = self._counts.copy(), time.monotonic()
        self._too_slow = self._too_slow or [
            (number, rate) for role, number, rate in streams if heard[role] < seconds * rate / 1.5
        ]
        self._request_next()
        if self._needs_origin():
            # PX4 ignores an interval for this one, and sends it only on a change or a request.
            self._commands.call(command=_REQUEST_MESSAGE, param1=float(_ORIGIN))

    def _request_next(self, _: Any = None) -> None:
        """Ask for one at a time: MAVROS refuses a command while another of its number is open."""
        if self._too_slow:
            number, rate = self._too_slow[0]
            if self._rates.call(self._request_next, message_id=number, message_rate=rate):
                del self._too_slow[0]

    def _on_vehicles(self, answer: Any) -> None:
        if answer.success and answer.vehicles:
            self._projection = _PROJECTIONS.get(answer.vehicles[0].autopilot, "")
        if self._projection:
            self._on_projection(self._projection)
