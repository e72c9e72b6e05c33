"""The nominal-controller node: it tracks the paper's reference, and knows nothing of the fence."""

from __future__ import annotations

from std_msgs.msg import Float64MultiArray

from safe_barrier_ros.messages.intake import Intake, State
from safe_barrier_ros.nodes.base import BaseNode
from safe_barrier_ros.nodes.vehicle import listen_to_state
from safe_barrier_ros.simulation.quadrotor import JOINT_NAMES, PlanarQuadrotor
from safe_barrier_ros.simulation.tracker import paper_reference, track


class NominalControllerNode(BaseNode):
    """Answers each state with a command."""

    def __init__(self) -> None:
        super().__init__("nominal_controller", ("nominal",))
        self.settings = self.settings.updated(
            {"state.type": "JointState", "state.names": JOINT_NAMES}
        )
        self._model = PlanarQuadrotor(self.settings.nominal.mass, self.settings.nominal.inertia)
        self._commands = self.publisher("cmd", "Float64MultiArray")
        self._start, self._heard = 0.0, False
        listen_to_state(self, Intake(self.settings), self._on_state, self._on_bad_state, depth=1)
        self.ready()

    def _on_bad_state(self, _: float, cause: str) -> None:
        self.get_logger().warning(f"state ignored: {cause}", throttle_duration_sec=5.0)

    def _on_state(self, _: float, state: State) -> None:
        # The reference waits until somebody listens, and starts again if the clock does.
        if state.time < self._start or not self._heard:
            self._start, self._heard = state.time, self._commands.get_subscription_count() > 0
        target = paper_reference(state.time - self._start)
        thrusts = track(self._model, [*state.position, *state.velocity], target)
        self._commands.publish(Float64MultiArray(data=thrusts))
