"""The safety-filter node: `cmd`, `state` and `estimate` in, `cmd_safe` out."""

from __future__ import annotations

from array import array
from typing import Any

from rclpy.duration import Duration
from rclpy.parameter import Parameter
from std_srvs.srv import SetBool

from safe_barrier_ros.messages.estimate_format import decode_estimate
from safe_barrier_ros.messages.intake import (
    Intake,
    MessageError,
    State,
    command_field,
    read_command,
)
from safe_barrier_ros.nodes.base import LATCHED, BaseNode, best_effort
from safe_barrier_ros.nodes.messages import message_class
from safe_barrier_ros.nodes.reporter import Reporter
from safe_barrier_ros.nodes.vehicle import listen_to_state
from safe_barrier_ros.runtime.decision import Decision
from safe_barrier_ros.runtime.safety_filter import TICK, SafetyFilter
from safe_barrier_ros.settings.assumption import idle_parameters
from safe_barrier_ros.settings.definition import SettingsError
from safe_barrier_ros.settings.zones import unlisted_zones

_GROUPS = ("cmd", "state", "limits", "fence", "model", "filter", "fallback", "paper")


class SafetyFilterNode(BaseNode):
    """Drives a `SafetyFilter`. Its queues hold one message, so it always works on the newest."""

    def __init__(self) -> None:
        super().__init__("safety_filter", _GROUPS)
        if (topic := self.resolve_topic_name("cmd")) == self.resolve_topic_name("cmd_safe"):
            raise SettingsError(f"cmd and cmd_safe are both {topic}: the filter would feed itself")
        settings, kind = self.settings, self.settings.cmd.type
        self._safety = SafetyFilter(settings)
        self._inputs = self._safety.law.prior.m
        # The last valid command carries the fields that pass. A fallback carries none but a frame.
        self._held, self._blank = message_class(kind)(), message_class(kind)()
        if hasattr(self._held, "header"):
            self._held.header.frame_id = settings.state.frame_id
        self._output = self.publisher("cmd_safe", kind)
        self._reporter = Reporter(self, self._safety)
        listen_to_state(self, Intake(settings), self._on_state, self._on_bad_state, depth=1)
        self.listen("cmd", kind, self._on_command, best_effort(1), "cmd.type")
        self.listen("estimate", "Float64MultiArray", self._on_estimate, LATCHED)
        if settings.filter.open_loop:
            self.listen("input", kind, self._on_input, best_effort(1), "cmd.type")
        self.create_service(SetBool, "~/set_shadow", self._on_set_shadow)
        self.every(TICK, self._on_tick)
        for warning in unlisted_zones(settings) + idle_parameters(settings):
            self.get_logger().warning(warning)
        self.get_logger().info(self._duty())
        self.ready()

    def change(self, changes: dict[str, Any]) -> None:
        """See `BaseNode.change`."""
        self._safety.change(changes)
        self.get_logger().info(f"changed {', '.join(changes)}; {self._duty()}")

    def stop(self) -> None:
        """Publish the fallback, and give it time to arrive."""
        if decision := self._safety.stop(self.now()):
            self._send(decision)
            self._output.wait_for_all_acked(Duration(seconds=0.5))

    def _duty(self) -> str:
        fence = self._safety.fence
        role = "in shadow mode, only watching" if self._safety.shadow else "enforcing"
        zones = ", ".join(zone.name for zone in fence.zones)
        return f"{role} {zones}, with a margin of {fence.margin:g} m"

    def _on_command(self, message: Any) -> None:
        try:
            command = read_command(message, self._inputs)
        except MessageError as error:
            self._send(self._safety.on_bad_command(self.now(), str(error)))
        else:
            self._held = message
            self._send(self._safety.on_command(self.now(), command))

    def _on_state(self, time: float, state: State) -> None:
        self._send(self._safety.on_state(time, state))

    def _on_bad_state(self, time: float, cause: str) -> None:
        self._send(self._safety.on_bad_state(time, cause))

    def _on_input(self, message: Any) -> None:
        try:
            self._safety.on_input(self.now(), read_command(message, self._inputs))
        except MessageError as error:
            self.get_logger().warning(f"input ignored: {error}", throttle_duration_sec=5.0)

    def _on_estimate(self, message: Any) -> None:
        try:
            self._safety.on_estimate(self.now(), decode_estimate(message, self._safety.law.prior))
        except MessageError as error:
            self._safety.on_bad_estimate(self.now(), str(error))

    def _on_tick(self) -> None:
        self._send(self._safety.on_tick(self.now()))
        self._reporter.tick()

    def _on_set_shadow(self, request: SetBool.Request, response: SetBool.Response) -> Any:
        (result,) = self.set_parameters([Parameter("filter.shadow", value=request.data)])
        response.success, response.message = result.successful, result.reason
        return response

    def _send(self, decision: Decision | None) -> None:
        if decision is None or decision.publish is None:
            return
        message = self._blank if decision.nominal is None else self._held
        if hasattr(message, "data"):
            message.data = array("d", decision.publish)
        else:
            vector = command_field(message)[0]
            vector.x, vector.y, vector.z = map(float, decision.publish)
        if hasattr(message, "header"):
            header, now = message.header, self.get_clock().now()
            header.stamp.sec, header.stamp.nanosec = now.seconds_nanoseconds()
            header.frame_id = self._held.header.frame_id
        self._output.publish(message)
