"""The estimator node: `state`, `state_derivative` and `input` in, `estimate` out."""

from collections.abc import Mapping
from typing import Any

from std_msgs.msg import Float64MultiArray
from std_srvs.srv import Trigger

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.errors import MessageError
from safe_barrier_ros.learning.estimate import Estimate
from safe_barrier_ros.messages.estimate_format import STAMP_INDEX
from safe_barrier_ros.messages.outgoing import estimate_fields
from safe_barrier_ros.messages.reader import MessageReader
from safe_barrier_ros.nodes.base import LATCHED, best_effort
from safe_barrier_ros.nodes.inputs import AutopilotInputs, listen_to_state
from safe_barrier_ros.nodes.lifecycle import ManagedNode
from safe_barrier_ros.nodes.mavros import MavrosMonitor
from safe_barrier_ros.nodes.messages import filled
from safe_barrier_ros.runtime.learner import Learner
from safe_barrier_ros.runtime.state import State

_DEPTH = 50


class EstimatorNode(ManagedNode):
    """Drives a `Learner`. It publishes nothing while inactive, and then starts anew."""

    def __init__(self, values: Mapping[str, Any] | None = None) -> None:
        super().__init__("estimator", ("cmd", "state", "limits", "model", "estimator"), values)
        state, qos = self.settings.state, best_effort(_DEPTH)
        self._learner, self._reader = Learner(self.settings), MessageReader(self.settings)
        self._estimates = self.publisher("estimate", "Float64MultiArray", LATCHED)
        self._message, self._dynamics_changes = Float64MultiArray(), 0
        self._encoded: Estimate | None = None
        needs_origin = state.type == "GeoPoseStamped" and not self._reader.poses.origin
        on_origin = self._on_origin if needs_origin else None
        listen_to_state(self, self._reader, _DEPTH, self._on_state, self._on_bad_state, on_origin)
        if (kind := state.derivative) != "differenced":
            self.listen("state_derivative", kind, self._on_derivative, qos, "state.derivative")
        self.listen("input", self.settings.cmd.type, self._on_input, qos, "cmd.type")
        AutopilotInputs(self, self._learner.on_autopilot)
        MavrosMonitor(self, self._reader)
        self.create_service(Trigger, "~/reset", self._on_reset)
        self.every(self.settings.estimator.period, self._publish_if_due)
        self.ready()

    def on_active_changed(self) -> None:
        """Forget what was learned."""
        self._learner.reset()
        self._publish_if_due()

    def _on_reset(self, *_: Any) -> Trigger.Response:
        self.on_active_changed()
        return Trigger.Response(success=True, message="back on the prior")

    def _on_origin(self, origin: Vector) -> None:
        self._reader.poses.origin = origin

    def _on_state(self, time: float, state: State) -> None:
        self._learner.on_state(time, state)
        self._publish_if_due()

    def _on_bad_state(self, _: float, cause: str) -> None:
        self.warn_ignored("state", cause)

    def _on_derivative(self, message: Any) -> None:
        if measured := self._reader.derivative(self.now(), message):
            self._learner.on_acceleration(*measured)

    def _on_input(self, message: Any) -> None:
        try:
            command, frame = self._reader.command(message, self._learner.prior.m)
            self._learner.on_input(self.now(), command, frame)
        except MessageError:
            self._learner.on_input(self.now(), None)
            raise

    def _publish_if_due(self) -> None:
        if not self.is_active or (estimate := self._learner.on_tick(self.now())) is None:
            return
        if estimate is not self._encoded:
            self._encoded = estimate
            filled(self._message, estimate_fields(estimate, 0.0))
        self._message.data[STAMP_INDEX] = self.ros_time()
        self._estimates.publish(self._message)
        if estimate.changes > self._dynamics_changes:
            self.get_logger().warning("the dynamics have changed", throttle_duration_sec=5.0)
        self._dynamics_changes = estimate.changes
        if advice := self._learner.advice():
            self.get_logger().warning(advice)
