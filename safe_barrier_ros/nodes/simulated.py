"""The two vehicles of the simulator node, each with the topics on which it reports."""

from __future__ import annotations

from typing import Any

from geometry_msgs.msg import PointStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import JointState

from safe_barrier_ros.messages.intake import frame_of, read_command
from safe_barrier_ros.messages.outgoing import header, xyz
from safe_barrier_ros.nodes.base import BaseNode
from safe_barrier_ros.nodes.messages import filled
from safe_barrier_ros.runtime.frames import LEVEL, setpoint_in_world
from safe_barrier_ros.setpoint import Setpoint
from safe_barrier_ros.simulation.quadrotor import JOINT_NAMES
from safe_barrier_ros.simulation.worlds import multirotor_world, planar_world


class SimulatedPlanar:
    """Takes two thrusts, and reports on `state` and `state_derivative`."""

    def __init__(self, node: BaseNode) -> None:
        self.world, self.command_type = planar_world(node.settings), "Float64MultiArray"
        self.states = node.publisher("state", "JointState")
        self._derivatives = node.publisher("state_derivative", "JointState")

    def command(self, message: Any) -> None:
        """Apply a command, or raise `MessageError`."""
        self.world.command(read_command(message, 2))

    def publish(self, stamp: float) -> None:
        """Measure, and publish."""
        position, velocity, acceleration = self.world.measure()
        named = {"header": header(stamp), "name": JOINT_NAMES}
        for publisher, first, second in (
            (self.states, position, velocity),
            (self._derivatives, velocity, acceleration),
        ):
            fields = {**named, "position": first, "velocity": second}
            publisher.publish(filled(JointState(), fields))


class SimulatedMultirotor:
    """Takes setpoints, and reports on `state` and, without noise, on `true_position`.

    It is reported level and facing along x, so its body frame is the world's.
    """

    def __init__(self, node: BaseNode) -> None:
        self.world, self.command_type = multirotor_world(node.settings), node.settings.cmd.type
        self.states = node.publisher("state", "Odometry")
        self._truths = node.publisher("true_position", "PointStamped")
        self._frame, self._cmd = node.settings.state.frame_id, node.settings.cmd

    def command(self, message: Any) -> None:
        """Send a setpoint to the autopilot, or raise `MessageError`."""
        command = read_command(message, 3, self._cmd)
        if isinstance(command, Setpoint):
            frame = frame_of(message, self._cmd) or self._cmd.frame
            command = setpoint_in_world(command, frame, self.world.vehicle.position, LEVEL)
        self.world.command(command)

    def publish(self, stamp: float) -> None:
        """Measure, and publish."""
        (position, velocity), stamped = self.world.measure(), header(stamp, self._frame)
        truth = {"header": stamped, "point": xyz(self.world.vehicle.position)}
        self._truths.publish(filled(PointStamped(), truth))
        fields = {
            "header": stamped,
            "child_frame_id": "base_link",
            "pose": {"pose": {"position": xyz(position), "orientation": xyz(LEVEL)}},
            "twist": {"twist": {"linear": xyz(velocity)}},
        }
        self.states.publish(filled(Odometry(), fields))
