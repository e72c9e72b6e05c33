"""The safety-filter node: `cmd`, `state` and `estimate` in, `cmd_safe` out."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from rclpy.parameter import Parameter
from std_srvs.srv import SetBool

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.errors import MessageError, SettingsError
from safe_barrier_ros.fence.fence import some_names
from safe_barrier_ros.messages.estimate_format import EstimateReader
from safe_barrier_ros.messages.intake import Intake
from safe_barrier_ros.messages.poses import PoseReader
from safe_barrier_ros.nodes import output
from safe_barrier_ros.nodes.autopilot import AutopilotInputs, OriginInput
from safe_barrier_ros.nodes.base import LATCHED, SLOW_TICK, best_effort
from safe_barrier_ros.nodes.crazyflie import CrazyflieOutput
from safe_barrier_ros.nodes.managed import ManagedNode
from safe_barrier_ros.nodes.mavros import MavrosRequests, follow_mavros
from safe_barrier_ros.nodes.reporter import Reporter
from safe_barrier_ros.nodes.traffic import TrafficLink
from safe_barrier_ros.nodes.vehicle import listen_to_state
from safe_barrier_ros.nodes.wiring import link_of
from safe_barrier_ros.runtime.decision import Decision, Mode
from safe_barrier_ros.runtime.safety_filter import TICK, SafetyFilter
from safe_barrier_ros.runtime.state import State
from safe_barrier_ros.settings.retired import retired_parameters
from safe_barrier_ros.settings.zones import awaits_origin, change_fence, fence_warnings

_GROUPS = (
    *("cmd", "state", "limits", "fence", "vehicle", "swarm", "obstacles"),
    *("model", "filter", "fallback", "paper"),
)

_OUTPUTS: dict[str, type[output.Output]] = {
    "PoseStamped": output.PoseOutput,
    "MultiDOFJointTrajectory": output.TrajectoryOutput,
    "PositionTarget": output.TargetOutput,
    **dict.fromkeys(("FullState", "Position", "VelocityWorld"), CrazyflieOutput),
}

_WAITING_COMMANDS = 8
"""At 500 Hz these ride out an estimate's arrival, and are worked off in a few milliseconds."""


class SafetyFilterNode(ManagedNode):
    """Drives a `SafetyFilter`. It takes only the newest state, and the newest few commands.

    It *stands by* while it is inactive, or while the vehicle could not fly its commands. It then
    drops every command, and its status says why.
    """

    def __init__(self, values: Mapping[str, Any] | None = None) -> None:
        super().__init__("safety_filter", _GROUPS, values)
        if (topic := self.resolve_topic_name("cmd")) == self.resolve_topic_name("cmd_safe"):
            raise SettingsError(f"cmd and cmd_safe are both {topic}: the filter would feed itself")
        settings, kind = self.settings, self.settings.cmd.type
        settings.cmd.check()
        self._safety = SafetyFilter(settings)
        self._inputs = self._safety.law.prior.m
        self._intake, self._estimates = Intake(settings), EstimateReader(self._safety.law.prior)
        self._output = _open_output(self, AutopilotInputs(self, self._safety.on_autopilot))
        self._reporter, self._standing_by = Reporter(self, self._safety, self._intake), ""
        self._mavros = follow_mavros(self, self._intake)
        if self._mavros:
            MavrosRequests(self, self._mavros.namespace, self._wants_origin, self._on_projection)
        tap = OriginInput(self, self._on_origin).tap if self._wants_origin() else None
        listen_to_state(self, self._intake, self._on_state, self._on_bad_state, 1, tap)
        self.listen("cmd", kind, self._on_command, best_effort(_WAITING_COMMANDS), "cmd.type")
        self.listen("estimate", "Float64MultiArray", self._on_estimate, LATCHED)
        if settings.filter.open_loop:
            self.listen("input", kind, self._on_input, best_effort(1), "cmd.type")
        TrafficLink(self, self._safety, self._intake)
        self.create_service(SetBool, "~/set_shadow", self._on_set_shadow)
        self.every(TICK, self._on_tick)
        self.every(SLOW_TICK, self._look_for_rivals)
        for warning in fence_warnings(settings) + retired_parameters(settings):
            self.get_logger().warning(warning)
        self.get_logger().info(self._duty())
        self.ready()
        self._review_standing_by()

    def change(self, changes: dict[str, Any]) -> None:
        """See `BaseNode.change`."""
        before = self._safety.settings
        if awaits_origin(change_fence(before, changes)) and not awaits_origin(before):
            raise SettingsError("a fence file that is set in flight needs fence.origin first")
        given = self.settings.updated({**self.changes, **changes})
        PoseReader(given)  # It may refuse the origin, and must do so before anything has changed.
        self._safety.change(changes)
        self._intake.poses.use(given)
        self.get_logger().info(f"changed {', '.join(changes)}; {self._duty()}")

    def is_winding_down(self) -> bool:
        """See `BaseNode.is_winding_down`."""
        return self._output.is_handing_over or self._safety.is_braking_to_exit(self.now())

    def is_busy(self) -> bool:
        """See `ManagedNode.is_busy`."""
        return self._safety.decision.mode not in (Mode.WAITING, Mode.SILENT)

    def switched(self) -> None:
        """See `ManagedNode.switched`."""
        if not self.is_active:
            self.stop()
        self._review_standing_by()

    def stop(self) -> None:
        """Publish the fallback, and give it time to arrive."""
        self._send(self._safety.stop(self.now()))
        self._output.flush()
        self.is_active = False
        self._review_standing_by()

    def _review_standing_by(self) -> None:
        cause = "the node is inactive"
        if self.is_active:
            cause = self._output.problem or (self._mavros.problem if self._mavros else "")
        if cause != self._standing_by:
            self._standing_by = cause
            self._safety.stand_by(cause)
            if self.is_active and cause:
                self.get_logger().warning(f"no command is passed on: {cause}")

    def _needs_origin(self) -> bool:
        is_on_map = self.settings.state.type == "GeoPoseStamped"
        return self._safety.takes_origin or (
            is_on_map and "fence.origin" not in self.settings.given
        )

    def _wants_origin(self) -> bool:
        """Members compare the autopilots' origins, if their states are measured from those."""
        is_local = link_of(self.settings) and self.settings.state.type != "GeoPoseStamped"
        return self._needs_origin() or bool(is_local and self._safety.traffic.swarm.name)

    def _on_origin(self, time: float, origin: Vector) -> None:
        if self._needs_origin():
            self._intake.poses.origin = origin
        self._safety.on_origin(time, origin)
        if self._safety.takes_origin and not self._safety.is_unplaced:
            for warning in fence_warnings(self._safety.settings):
                self.get_logger().warning(warning)

    def _on_projection(self, projection: str) -> None:
        if "fence.projection" not in self._safety.settings.given:
            self.get_logger().info(f"the autopilot's projection is {projection}")
            self._safety.on_projection(projection)

    def _duty(self) -> str:
        fence = self._safety.fence
        role = "in shadow mode, only watching" if self._safety.shadow else "enforcing"
        zones = some_names(zone.name for zone in fence.zones)
        return f"{role} {zones}, with a margin of {fence.margin:g} m"

    def _on_command(self, message: Any) -> None:
        if self._standing_by:
            if self.is_active and self._safety.shadow:
                self._output.pass_on(message)
            return
        try:
            command, frame = self._intake.command(message, self._inputs)
        except MessageError as error:
            self._send(self._safety.on_bad_command(self.now(), str(error)))
            if self._safety.shadow:
                self._output.pass_on(message)
        else:
            self._output.hold(message, command)
            self._send(self._safety.on_command(self.now(), command, frame))

    def _on_state(self, time: float, state: State) -> None:
        self._send(self._safety.on_state(time, state))

    def _on_bad_state(self, time: float, cause: str) -> None:
        self._send(self._safety.on_bad_state(time, cause))

    def _on_input(self, message: Any) -> None:
        try:
            self._safety.on_input(self.now(), *self._intake.command(message, self._inputs))
        except MessageError as error:
            self.get_logger().warning(f"input ignored: {error}", throttle_duration_sec=5.0)

    def _on_estimate(self, message: Any) -> None:
        try:
            self._safety.on_estimate(self.now(), self._estimates.read(message))
        except MessageError as error:
            self._safety.on_bad_estimate(self.now(), str(error))

    def _on_tick(self) -> None:
        self._review_standing_by()
        self._send(self._safety.on_tick(self.now()))
        self._reporter.tick()

    def _look_for_rivals(self) -> None:
        rivals = self._output.rivals()
        if rivals and rivals != self._safety.rivals:
            self.get_logger().warning(f"the filter is bypassed by {', '.join(rivals)}")
        self._safety.rivals = rivals

    def _on_set_shadow(self, request: SetBool.Request, response: SetBool.Response) -> Any:
        (result,) = self.set_parameters([Parameter("filter.shadow", value=request.data)])
        response.success, response.message = result.successful, result.reason
        return response

    def _send(self, decision: Decision | None) -> None:
        self._output.send(decision, self._safety.state)


def _open_output(node: ManagedNode, autopilot: AutopilotInputs) -> output.Output:
    """Return the output for the node's ``cmd.type``."""
    if (kind := node.settings.cmd.type) == "TrajectorySetpoint":
        return output.OffboardOutput(node, autopilot)
    if node.settings.state.autopilot == "ardupilot":
        return output.ArduPilotOutput(node)
    return _OUTPUTS.get(kind, output.Output)(node)
