"""The simulator node: `cmd_safe` in, `state` out."""

import math
import time
from typing import Any

from safe_barrier_ros.errors import SettingsError
from safe_barrier_ros.messages.commands import read_command
from safe_barrier_ros.messages.mavros import target_frame
from safe_barrier_ros.messages.outgoing import header, xyz
from safe_barrier_ros.nodes.base import BaseNode, best_effort
from safe_barrier_ros.nodes.messages import publish
from safe_barrier_ros.runtime.frames import LEVEL, setpoint_in_world
from safe_barrier_ros.setpoint import Setpoint
from safe_barrier_ros.settings.parameters.simulation import Sim
from safe_barrier_ros.simulation.quadrotor import JOINT_NAMES
from safe_barrier_ros.simulation.worlds import multirotor_world, planar_world

CLOCK_START = 1.0
"""Simulated time starts here, because a stamp of zero means no stamp."""

LOCKSTEP_TIMEOUT = 0.5
"""On simulated time, a step waits this many seconds for the answer to the last one."""

_REPEAT_PERIOD = 0.05


class QuadrotorSimNode(BaseNode):
    """Steps a vehicle, once enough nodes listen and the first command has come back.

    Until then it repeats the starting state. Its step is fixed, so on a busy machine the flight
    slows down instead of losing accuracy.
    """

    def __init__(self) -> None:
        super().__init__("quadrotor_sim", ("sim",))
        self._sim = sim = self.settings.sim
        if sim.follow_clock and sim.publish_clock:
            raise SettingsError("set only one of sim.follow_clock and sim.publish_clock")
        self._vehicle = _Multirotor(self) if sim.if_given(Sim.autopilot) else _Planar(self)
        self._world = self._vehicle.world
        self._clock_out = self.publisher("/clock", "Clock") if sim.publish_clock else None
        self._is_answered, self._published_at = False, -math.inf
        self.listen("cmd_safe", self._vehicle.command_type, self._on_command, best_effort(1))
        if sim.follow_clock:
            self.listen("/clock", "Clock", self._on_clock, best_effort(1))
        else:
            self.every(self._world.period, self._on_timer)
        self.ready()

    def _on_command(self, message: Any) -> None:
        self._is_answered = True
        self._vehicle.command(message)

    def _on_clock(self, message: Any) -> None:
        world, due = self._world, message.clock.sec + 1e-9 * message.clock.nanosec - CLOCK_START
        if world.time or self._has_listeners():
            if world.time < due - world.period / 2:
                world.step()
            self._publish()

    def _has_listeners(self) -> bool:
        return self._vehicle.states.get_subscription_count() >= self._sim.wait_for

    def _on_timer(self) -> None:
        world, waited = self._world, time.monotonic() - self._published_at
        if 0 <= self._sim.duration <= world.time + 1e-9:
            return
        may_step = self._is_answered or not self._sim.lockstep
        if not world.time:
            has_listeners = self._has_listeners()
            if not (has_listeners and may_step):
                # On wall time, an early state would start the controller's reference too soon.
                if (has_listeners or self._clock_out) and waited > _REPEAT_PERIOD:
                    self._publish()
                return
            self.get_logger().info("connected: flying")
        elif self._clock_out and not may_step and waited < LOCKSTEP_TIMEOUT:
            return
        world.step()
        self._publish()

    def _publish(self) -> None:
        self._is_answered, self._published_at = False, time.monotonic()
        is_simulated = self._clock_out or self._sim.follow_clock
        stamp = CLOCK_START + self._world.time if is_simulated else self.ros_time()
        if self._clock_out:
            publish(self._clock_out, clock=header(stamp)["stamp"])
        self._vehicle.publish(stamp)


class _Planar:
    """Takes two thrusts, and reports on `state` and `state_derivative`."""

    def __init__(self, node: BaseNode) -> None:
        self.world, self.command_type = planar_world(node.settings), "Float64MultiArray"
        self.states = node.publisher("state", "JointState")
        self._derivatives = node.publisher("state_derivative", "JointState")

    def command(self, message: Any) -> None:
        self.world.command(read_command(message, 2))

    def publish(self, stamp: float) -> None:
        position, velocity, acceleration = self.world.measure()
        named = {"header": header(stamp), "name": JOINT_NAMES}
        publish(self.states, **named, position=position, velocity=velocity)
        publish(self._derivatives, **named, position=velocity, velocity=acceleration)


class _Multirotor:
    """Takes setpoints, and reports on `state` and, without noise, on `true_position`.

    It is reported level and facing along x, so its body frame is the world's.
    """

    def __init__(self, node: BaseNode) -> None:
        self.world, self.command_type = multirotor_world(node.settings), node.settings.cmd.type
        self.states = node.publisher("state", "Odometry")
        self._truths = node.publisher("true_position", "PointStamped")
        self._frame, self._cmd = node.settings.state.frame_id, node.settings.cmd

    def command(self, message: Any) -> None:
        command, frame = read_command(message, 3, self._cmd), self._cmd.frame
        if hasattr(message, "coordinate_frame"):
            frame = target_frame(message.coordinate_frame, frame)
        if isinstance(command, Setpoint):
            command = setpoint_in_world(command, frame, self.world.vehicle.position, LEVEL)
        self.world.command(command)

    def publish(self, stamp: float) -> None:
        (position, velocity), stamped = self.world.measure(), header(stamp, self._frame)
        publish(self._truths, header=stamped, point=xyz(self.world.vehicle.position))
        pose = {"pose": {"position": xyz(position), "orientation": xyz(LEVEL)}}
        twist = {"twist": {"linear": xyz(velocity)}}
        publish(self.states, header=stamped, child_frame_id="base_link", pose=pose, twist=twist)
