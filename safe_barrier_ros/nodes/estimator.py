"""The estimator node: `state`, `state_derivative` and `input` in, `estimate` out."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from std_msgs.msg import Float64MultiArray
from std_srvs.srv import Trigger

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.errors import MessageError
from safe_barrier_ros.learning.estimate import Estimate
from safe_barrier_ros.messages.estimate_format import STAMP_INDEX
from safe_barrier_ros.messages.intake import Intake
from safe_barrier_ros.messages.outgoing import estimate_fields
from safe_barrier_ros.nodes.autopilot import AutopilotInputs, OriginInput
from safe_barrier_ros.nodes.base import LATCHED, best_effort
from safe_barrier_ros.nodes.managed import ManagedNode
from safe_barrier_ros.nodes.mavros import follow_mavros
from safe_barrier_ros.nodes.messages import filled
from safe_barrier_ros.nodes.vehicle import listen_to_state
from safe_barrier_ros.runtime.learner import Learner
from safe_barrier_ros.runtime.state import State

_DEPTH = 50


class EstimatorNode(ManagedNode):
    """Drives a `Learner`. It publishes nothing while inactive, and then starts anew."""

    def __init__(self, values: Mapping[str, Any] | None = None) -> None:
        super().__init__("estimator", ("cmd", "state", "limits", "model", "estimator"), values)
        settings, qos = self.settings, best_effort(_DEPTH)
        self._learner, self._intake, self._changes = Learner(settings), Intake(settings), 0
        self._estimates = self.publisher("estimate", "Float64MultiArray", LATCHED)
        self._encoded: Estimate | None = None
        self._message = Float64MultiArray()
        listen_to_state(self, self._intake, self._on_state, self._on_bad_state, _DEPTH)
        if (derivative := settings.state.derivative) != "differenced":
            self.listen(
                "state_derivative", derivative, self._on_derivative, qos, "state.derivative"
            )
        self.listen("input", settings.cmd.type, self._on_input, qos, "cmd.type")
        AutopilotInputs(self, self._learner.on_autopilot)
        follow_mavros(self, self._intake)
        if settings.state.type == "GeoPoseStamped" and not self._intake.poses.origin:
            OriginInput(self, self._on_origin)
        self.create_service(Trigger, "~/reset", self._on_reset)
        self.every(settings.estimator.period, self._sample)
        self.ready()

    def switched(self) -> None:
        """See `ManagedNode.switched`."""
        self._learner.reset()
        self._sample()

    def _on_origin(self, _: float, origin: Vector) -> None:
        self._intake.poses.origin = origin

    def _on_state(self, time: float, state: State) -> None:
        self._learner.on_state(time, state)
        self._sample()

    def _on_bad_state(self, _: float, cause: str) -> None:
        self._ignore(cause)

    def _on_derivative(self, message: Any) -> None:
        try:
            if measured := self._intake.derivative(self.now(), message):
                self._learner.on_acceleration(*measured)
        except MessageError as error:
            self._ignore(str(error))

    def _on_input(self, message: Any) -> None:
        try:
            command, frame = self._intake.command(message, self._learner.prior.m)
            self._learner.on_input(self.now(), command, frame)
        except MessageError as error:
            self._learner.on_input(self.now(), None)
            self._ignore(str(error))

    def _on_reset(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self._learner.reset()
        self._sample()
        response.success, response.message = True, "back on the prior"
        return response

    def _sample(self) -> None:
        if not self.is_active or (estimate := self._learner.on_tick(self.now())) is None:
            return
        if estimate is not self._encoded:
            self._encoded = estimate
            filled(self._message, estimate_fields(estimate, 0.0))
        self._message.data[STAMP_INDEX] = self.ros_time()
        self._estimates.publish(self._message)
        if estimate.changes > self._changes:
            self.get_logger().warning("the dynamics have changed", throttle_duration_sec=5.0)
        self._changes = estimate.changes
        if advice := self._learner.advice():
            self.get_logger().warning(advice)

    def _ignore(self, problem: str) -> None:
        self.get_logger().warning(f"message ignored: {problem}", throttle_duration_sec=5.0)
