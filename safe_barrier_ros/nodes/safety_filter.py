"""The safety-filter node: `cmd`, `state` and `estimate` in, `cmd_safe` out."""

from collections.abc import Mapping
from typing import Any

from rclpy.parameter import Parameter
from std_srvs.srv import SetBool

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.errors import MessageError, SettingsError
from safe_barrier_ros.fence.fence import some_names
from safe_barrier_ros.messages.estimate_format import EstimateReader
from safe_barrier_ros.messages.poses import PoseReader
from safe_barrier_ros.messages.reader import MessageReader
from safe_barrier_ros.nodes.base import LATCHED, SLOW_TICK, best_effort
from safe_barrier_ros.nodes.crazyflie import CrazyflieOutput
from safe_barrier_ros.nodes.drivers import telemetry_of
from safe_barrier_ros.nodes.inputs import AutopilotInputs, listen_to_state
from safe_barrier_ros.nodes.lifecycle import ManagedNode
from safe_barrier_ros.nodes.mavros import MavrosMonitor, MavrosRequests
from safe_barrier_ros.nodes.output import OffboardOutput, Output
from safe_barrier_ros.nodes.reporter import Reporter
from safe_barrier_ros.nodes.traffic import TrafficLink
from safe_barrier_ros.runtime.decision import Decision, Mode
from safe_barrier_ros.runtime.safety_filter import TICK, SafetyFilter
from safe_barrier_ros.runtime.state import State
from safe_barrier_ros.settings.retired import retired_parameters
from safe_barrier_ros.settings.zones import awaits_origin, change_fence, fence_warnings

_GROUPS = (
    *("cmd", "state", "limits", "fence", "vehicle", "swarm", "obstacles"),
    *("model", "filter", "fallback", "paper"),
)

_COMMAND_QUEUE = 8
"""The queue of `cmd`: at 500 Hz it outlasts an estimate's decoding, and empties in a few ms."""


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
        self._reader, self._inputs = MessageReader(settings), self._safety.law.prior.m
        self._estimates = EstimateReader(self._safety.law.prior)
        self._output = self._open_output(AutopilotInputs(self, self._safety.on_autopilot))
        self._reporter, self._standby_cause = Reporter(self, self._safety, self._reader), ""
        self._mavros = MavrosMonitor(self, self._reader)
        if (namespace := self._mavros.namespace) is not None:
            MavrosRequests(self, namespace, self._needs_origin, self._on_projection)
        on_origin = self._on_origin if self._needs_origin() else None
        listen_to_state(self, self._reader, 1, self._on_state, self._on_bad_state, on_origin)
        self.listen("cmd", kind, self._on_command, best_effort(_COMMAND_QUEUE), "cmd.type")
        self.listen("estimate", "Float64MultiArray", self._on_estimate, LATCHED)
        if settings.filter.open_loop:
            self.listen("input", kind, self._on_input, best_effort(1), "cmd.type")
        TrafficLink(self, self._safety, self._reader)
        self.create_service(SetBool, "~/set_shadow", self._on_set_shadow)
        self.every(TICK, self._on_tick)
        self.every(SLOW_TICK, self._look_for_other_publishers)
        for warning in fence_warnings(settings) + retired_parameters(settings):
            self.get_logger().warning(warning)
        self.get_logger().info(self._describe_fence())
        self.ready()
        self._update_standby()

    def change(self, changes: dict[str, Any]) -> None:
        """Apply changed parameters all at once, or raise `SettingsError` and apply none."""
        before = self._safety.settings
        if awaits_origin(change_fence(before, changes)) and not awaits_origin(before):
            raise SettingsError("a fence file that is set in flight needs fence.origin first")
        given = self.settings.updated({**self.changes, **changes})
        PoseReader(given)  # It may refuse the origin, and must do so before anything has changed.
        self._safety.change(changes)
        self._reader.poses.use(given)
        self.get_logger().info(f"changed {', '.join(changes)}; {self._describe_fence()}")

    def is_winding_down(self) -> bool:
        """Say whether the vehicle is still being braked or handed over."""
        return self._output.is_handing_over() or self._safety.is_braking_to_exit(self.now())

    def is_busy(self) -> bool:
        """Say whether the filter is publishing commands."""
        return self._safety.decision.mode not in (Mode.WAITING, Mode.SILENT)

    def on_active_changed(self) -> None:
        """Stop the vehicle on deactivation."""
        if not self.is_active:
            self.stop()
        self._update_standby()

    def stop(self) -> None:
        """Publish the fallback, and give it time to arrive."""
        self._send(self._safety.stop(self.now()))
        self._output.flush()
        self.is_active = False
        self._update_standby()

    def _open_output(self, autopilot: AutopilotInputs) -> Output:
        if (kind := self.settings.cmd.type) == "TrajectorySetpoint":
            return OffboardOutput(self, autopilot)
        is_crazyflie = kind in ("FullState", "Position", "VelocityWorld")
        return CrazyflieOutput(self) if is_crazyflie else Output(self)

    def _update_standby(self) -> None:
        problem = self._output.problem() or self._mavros.problem
        if (cause := problem if self.is_active else "the node is inactive") != self._standby_cause:
            self._standby_cause = cause
            self._safety.stand_by(cause)
            if self.is_active and cause:
                self.get_logger().warning(f"no command is passed on: {cause}")

    def _needs_origin(self) -> bool:
        """The origin places a map or a geographic pose. A swarm's members compare theirs."""
        if self.settings.state.type == "GeoPoseStamped":
            return self._safety.takes_origin or "fence.origin" not in self.settings.given
        is_member = self._safety.traffic.swarm.name and telemetry_of(self.settings)
        return self._safety.takes_origin or bool(is_member)

    def _on_origin(self, origin: Vector) -> None:
        if self._needs_origin():
            self._reader.poses.origin = origin
        self._safety.on_origin(self.now(), origin)
        if self._safety.takes_origin and not self._safety.is_unplaced:
            for warning in fence_warnings(self._safety.settings):
                self.get_logger().warning(warning)

    def _on_projection(self, projection: str) -> None:
        if "fence.projection" not in self._safety.settings.given:
            self.get_logger().info(f"the autopilot's projection is {projection}")
            self._safety.on_projection(projection)

    def _describe_fence(self) -> str:
        fence = self._safety.fence
        role = "in shadow mode, only watching" if self._safety.shadow else "enforcing"
        zones = some_names(zone.name for zone in fence.zones)
        return f"{role} {zones}, with a margin of {fence.margin:g} m"

    def _on_command(self, message: Any) -> None:
        if self._standby_cause:
            if self.is_active and self._safety.shadow:
                self._output.publish(message)
            return
        try:
            command, frame = self._reader.command(message, self._inputs)
        except MessageError as error:
            self._send(self._safety.on_bad_command(self.now(), str(error)))
            if self._safety.shadow:
                self._output.publish(message)
        else:
            self._output.remember_command(message, command)
            self._send(self._safety.on_command(self.now(), command, frame))

    def _on_state(self, time: float, state: State) -> None:
        self._send(self._safety.on_state(time, state))

    def _on_bad_state(self, time: float, cause: str) -> None:
        self._send(self._safety.on_bad_state(time, cause))

    def _on_input(self, message: Any) -> None:
        self._safety.on_input(self.now(), *self._reader.command(message, self._inputs))

    def _on_estimate(self, message: Any) -> None:
        try:
            self._safety.on_estimate(self.now(), self._estimates.read(message))
        except MessageError as error:
            self._safety.on_bad_estimate(self.now(), str(error))

    def _on_tick(self) -> None:
        self._update_standby()
        self._send(self._safety.on_tick(self.now()))
        self._reporter.tick()

    def _look_for_other_publishers(self) -> None:
        others = self._output.other_publishers()
        if others and others != self._safety.other_publishers:
            self.get_logger().warning(f"the filter is bypassed by {', '.join(others)}")
        self._safety.other_publishers = others

    def _on_set_shadow(self, request: SetBool.Request, _: Any) -> SetBool.Response:
        (result,) = self.set_parameters([Parameter("filter.shadow", value=request.data)])
        return SetBool.Response(success=result.successful, message=result.reason)

    def _send(self, decision: Decision | None) -> None:
        self._output.send(decision, self._safety.state)
