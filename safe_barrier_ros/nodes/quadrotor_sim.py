"""The simulator node: `cmd_safe` in, `state` and `state_derivative` out."""

from __future__ import annotations

import math
import time

from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray

from safe_barrier_ros.messages.intake import MessageError, read_command
from safe_barrier_ros.messages.outgoing import header
from safe_barrier_ros.nodes.base import BaseNode, best_effort
from safe_barrier_ros.nodes.messages import filled
from safe_barrier_ros.settings.values import Settings
from safe_barrier_ros.simulation.planar_world import Failure, PlanarWorld
from safe_barrier_ros.simulation.quadrotor import JOINT_NAMES, PlanarQuadrotor

CLOCK_START = 1.0
"""Simulated time starts here, because a stamp of zero means no stamp."""

_PATIENCE = 0.5
"""On simulated time, a step waits this many seconds for the answer to the last one."""

_CALL_PERIOD = 0.05


class QuadrotorSimNode(BaseNode):
    """Steps a `PlanarWorld`, once enough nodes listen and the first command has come back.

    Until then it repeats the starting state. Its step is fixed, so on a busy machine the flight
    slows down instead of losing accuracy.
    """

    def __init__(self) -> None:
        super().__init__("quadrotor_sim", ("sim",))
        self._world = build_world(self.settings)
        self._states = self.publisher("state", "JointState")
        self._derivatives = self.publisher("state_derivative", "JointState")
        self._ticks = None
        if self.settings.sim.publish_clock:
            self._ticks = self.publisher("/clock", "rosgraph_msgs/Clock")
        self.listen("cmd_safe", "Float64MultiArray", self._on_command, best_effort(1))
        self._answered, self._published = False, -math.inf
        self.every(self._world.period, self._on_timer)
        self.ready()

    def _on_command(self, message: Float64MultiArray) -> None:
        try:
            self._world.command(read_command(message, 2))
        except MessageError as error:
            self.get_logger().warning(f"command ignored: {error}", throttle_duration_sec=5.0)
        self._answered = True

    def _on_timer(self) -> None:
        world, waited = self._world, time.monotonic() - self._published
        if 0 <= self.settings.sim.duration <= world.time + 1e-9:
            return
        if not world.time:
            heard = self._states.get_subscription_count() >= self.settings.sim.wait_for
            if not (heard and self._answered):
                # On wall time, an early state would start the controller's reference too soon.
                if (heard or self._ticks) and waited > _CALL_PERIOD:
                    self._publish()
                return
            self.get_logger().info("connected: flying")
        elif self._ticks and not self._answered and waited < _PATIENCE:
            return
        world.step()
        self._publish()

    def _publish(self) -> None:
        self._answered, self._published = False, time.monotonic()
        stamped = header(CLOCK_START + self._world.time if self._ticks else self.ros_time())
        if self._ticks:
            self._ticks.publish(filled(Clock(), {"clock": stamped["stamp"]}))
        position, velocity, acceleration = self._world.measure()
        for publisher, first, second in (
            (self._states, position, velocity),
            (self._derivatives, velocity, acceleration),
        ):
            fields = {"header": stamped, "name": JOINT_NAMES, "position": first, "velocity": second}
            publisher.publish(filled(JointState(), fields))


def build_world(settings: Settings) -> PlanarWorld:
    """Return the world that the ``sim.*`` parameters describe."""
    sim = settings.sim
    failure = Failure(sim.failure.time, sim.failure.rotor, sim.failure.loss)
    return PlanarWorld(
        PlanarQuadrotor(sim.mass, sim.inertia),
        1 / sim.rate,
        sim.delay,
        (sim.position_noise, sim.velocity_noise, sim.acceleration_noise),
        failure if failure.time >= 0 else None,
        sim.seed,
    )
