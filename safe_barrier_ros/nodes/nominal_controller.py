"""The nominal-controller node: it tracks the paper's reference, or attacks ``nominal.targets``."""

from typing import Any

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.messages.commands import fallback_fields, write_command
from safe_barrier_ros.messages.outgoing import header
from safe_barrier_ros.messages.reader import MessageReader
from safe_barrier_ros.nodes.base import BaseNode, best_effort
from safe_barrier_ros.nodes.messages import filled, message_class
from safe_barrier_ros.runtime.state import State
from safe_barrier_ros.simulation.attacker import Pilot
from safe_barrier_ros.simulation.quadrotor import JOINT_NAMES, PlanarQuadrotor
from safe_barrier_ros.simulation.tracker import paper_reference, track
from safe_barrier_ros.simulation.worlds import attacker, given_targets

_PLANAR = {"state.type": "JointState", "state.names": JOINT_NAMES, "cmd.type": "Float64MultiArray"}


class NominalControllerNode(BaseNode):
    """Answers each state with a command, even a repeated one, since the simulator waits for it."""

    def __init__(self) -> None:
        super().__init__("nominal_controller", ("nominal",))
        self._pilot: Pilot = self._track
        if given_targets(self.settings):
            self._pilot = attacker(self.settings)
        else:
            self.settings = self.settings.updated(_PLANAR)
        settings, cmd = self.settings, self.settings.cmd
        self._model = PlanarQuadrotor(settings.nominal.mass, settings.nominal.inertia)
        self._commands = self.publisher("cmd", cmd.type)
        self._message = filled(message_class(cmd.type)(), fallback_fields(cmd))
        self._reader, self._start, self._has_listener = MessageReader(settings), 0.0, False
        self._state: State | None = None
        self.listen("state", settings.state.type, self._on_state, best_effort(1), "state.type")
        self.ready()

    def _track(self, time: float, position: Vector, velocity: Vector) -> Vector:
        return track(self._model, [*position, *velocity], paper_reference(time))

    def _on_state(self, message: Any) -> None:
        self._state = state = self._reader.state(self.now(), message) or self._state
        if state is None:
            return
        # The pilot's time waits until somebody listens, and starts again if the clock does.
        if state.time < self._start or not self._has_listener:
            self._start, self._has_listener = (
                state.time,
                self._commands.get_subscription_count() > 0,
            )
        command = self._pilot(state.time - self._start, state.position, state.velocity)
        write_command(self._message, command, self.settings.cmd)
        if hasattr(self._message, "header"):
            filled(self._message.header, header(self.ros_time(), self.settings.state.frame_id))
        self._commands.publish(self._message)
