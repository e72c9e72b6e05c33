"""Turn messages into plain numbers in the world frame.

Messages are told apart by their fields, so that those of rclpy and those read from a recording
take the same path.
"""

from __future__ import annotations

import math
from collections import Counter
from typing import Any

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.errors import MessageError
from safe_barrier_ros.messages import crazyflie, mavros, px4, trajectory
from safe_barrier_ros.messages.pose_velocity import PoseVelocity
from safe_barrier_ros.messages.poses import PoseReader
from safe_barrier_ros.messages.stamps import StampMapper
from safe_barrier_ros.runtime.frames import LEVEL, Rotation, to_world
from safe_barrier_ros.runtime.state import State
from safe_barrier_ros.runtime.validation import checked_setpoint, plausible, position_error
from safe_barrier_ros.setpoint import Frame
from safe_barrier_ros.settings.parameters.topics import Cmd
from safe_barrier_ros.settings.values import Settings

_GRAVITY = 9.80665
_STAMPED = ("state", "state_twist", "state_derivative")
_DEFAULT_CMD = Cmd({})


def command_field(message: Any) -> tuple[Any, Any]:
    """Return the vector that is filtered, and the one that passes (or None), of a 3-D command."""
    if hasattr(message, "vector"):
        return message.vector, None
    if hasattr(message, "vel"):
        return message.vel, None
    if hasattr(message, "x"):
        return message, None
    if hasattr(message, "pose"):
        return message.pose.position, message.pose.orientation
    pair = getattr(message, "twist", None) or getattr(message, "accel", message)
    return pair.linear, pair.angular


def read_command(message: Any, length: int, cmd: Cmd = _DEFAULT_CMD) -> Vector:
    """Return a command, in the frame that `frame_of` names.

    It is a `Setpoint` if the type has a mask or ``cmd.kind`` is ``trajectory``, and otherwise
    `length` plain numbers.
    """
    if hasattr(message, "data"):
        if cmd.kind == "trajectory":
            return checked_setpoint(message.data.tolist())
        return plausible("the command", message.data.tolist(), length)
    if hasattr(message, "type_mask"):
        return mavros.read_target(message)
    if hasattr(message, "yawspeed"):
        return px4.read_setpoint(message)
    if hasattr(message, "points"):
        return trajectory.read_trajectory(message)
    if hasattr(message, "acc"):
        return crazyflie.read_full_state(message)
    linear, angular = command_field(message)
    if hasattr(message, "yaw") or hasattr(message, "yaw_rate"):
        crazyflie.check_yaw(message)
    if angular is not None:
        plausible(
            "the command's angular part", (*vector_of(angular), getattr(angular, "w", 0.0)), 4
        )
    return plausible("the command", vector_of(linear), length)


def frame_of(message: Any, cmd: Cmd) -> Frame | None:
    """Return the frame that a command names, or None if ``cmd.frame`` applies."""
    if hasattr(message, "coordinate_frame"):
        return mavros.target_frame(message.coordinate_frame, cmd.frame)
    return None


def stamp_of(message: Any) -> float:
    """Return when a message says that it was measured, in seconds on its sender's clock."""
    if hasattr(message, "header"):
        return message.header.stamp.sec + 1e-9 * message.header.stamp.nanosec
    return px4.stamp_of(message)


class Intake:
    """Reads one vehicle's state, derivative and command messages.

    Each method raises `MessageError` for a message that is wrong. Those for measurements take the
    arrival time, and return None for a message that is outdated or still waits for its partner.

    Attributes:
        outdated: How many messages on each topic were repeated or out of order.
        state_frame: The ``frame_id`` of the latest state, or "".
        command_frame: If set, the driver reads commands in this frame, whatever ``cmd.frame`` says.
        invalid: If set, no state is usable, for this reason.
        poses: Reads the position and the orientation of a state that has no velocity.
    """

    def __init__(self, settings: Settings) -> None:
        self._names = list(settings.state.names)
        self._body_twist = settings.state.twist_frame == "body"
        self._body_derivative = settings.state.derivative_frame == "body"
        self._needs_tilt = (
            self._body_derivative
            or settings.cmd.frame == "body_tilted"
            or settings.state.derivative == "Imu"
        )
        self._needs_attitude = self._needs_tilt or settings.cmd.frame != "world"
        self._cmd, self._timeout = settings.cmd, settings.state.timeout
        self._lacks_attitude = self._commanded_in_body = False
        self._stamps = {topic: StampMapper() for topic in _STAMPED}
        self.outdated: Counter[str] = Counter()
        self._previous: dict[str, Any] = {}
        self._attitude: Rotation | None = None
        self._pose: tuple[float, Vector, Rotation] | None = None
        self._twist: tuple[float, Vector] | None = None
        self._pose_velocity: PoseVelocity | None = PoseVelocity(self._timeout)
        self._is_ardupilot = settings.state.autopilot == "ardupilot"
        self.poses, self.state_frame, self.invalid = PoseReader(settings), "", ""
        self.command_frame: Frame | None = None

    def command(self, message: Any, length: int) -> tuple[Vector, Frame | None]:
        """Return what `read_command` and `frame_of` do, if the state lets that frame be placed."""
        command = read_command(message, length, self._cmd)
        frame = frame_of(message, self._cmd) or self.command_frame
        if self._is_ardupilot and message.header.frame_id == "base_link":
            raise MessageError("ArduPilot's base_link has y to the right: send the frame map")
        if frame == "body" and self._lacks_attitude:
            raise MessageError("the command is in the body frame, and the state has no attitude")
        self._commanded_in_body = frame == "body"
        return command, frame

    def state(self, arrival: float, message: Any) -> State | None:
        """Read an `Odometry`, a `JointState`, a pose, or a state of PX4's."""
        if self.invalid:
            raise MessageError(self.invalid)
        if hasattr(message, "timestamp"):
            return self._px4_state(arrival, message)
        self.state_frame = message.header.frame_id
        if hasattr(message, "name"):
            self._lacks_attitude = True
            position = self._joints("the position", message, message.position)
            velocity = self._joints("the velocity", message, message.velocity)
            time = self._time("state", arrival, message, (position, velocity))
            return None if time is None else State(time, position, velocity)
        if not hasattr(message, "twist"):
            return self._pose_state(arrival, message)
        pose, covariance = message.pose.pose, message.pose.covariance
        position = plausible("the position", vector_of(pose.position), len(self._names))
        attitude = self._rotation(pose.orientation, self._body_twist)
        linear = plausible("the velocity", vector_of(message.twist.twist.linear), 3)
        if (time := self._time("state", arrival, message, (position, attitude, linear))) is None:
            return None
        self._attitude, error = attitude, position_error(*covariance[0:15:7])
        return self._state(time, position, attitude, linear)._replace(error=error)

    def twist(self, arrival: float, message: Any) -> State | None:
        """Read the `TwistStamped` that goes with a pose. From then on, no velocity is estimated."""
        self._pose_velocity = None
        linear = plausible("the velocity", vector_of(message.twist.linear), 3)
        if (time := self._time("state_twist", arrival, message, linear)) is None:
            return None
        self._twist = time, linear
        return self._paired()

    def derivative(self, arrival: float, message: Any) -> tuple[float, Vector] | None:
        """Read a `JointState`, an `Imu` or an `AccelStamped`, as a time and an acceleration."""
        if hasattr(message, "name"):
            acceleration = self._joints("the acceleration", message, message.velocity)
        else:
            imu = hasattr(message, "linear_acceleration")
            measured = message.linear_acceleration if imu else message.accel.linear
            acceleration = plausible("the acceleration", vector_of(measured), len(self._names))
            if imu or self._body_derivative:
                if self._attitude is None:
                    return None
                x, y, z = to_world(self._attitude, acceleration)
                acceleration = x, y, z - _GRAVITY * imu
        time = self._time("state_derivative", arrival, message, acceleration)
        return None if time is None else (time, acceleration)

    def _pose_state(self, arrival: float, message: Any) -> State | None:
        if (pose := self.poses.read(message)) is None:
            return None
        position, estimator = (
            plausible("the position", pose[0], len(self._names)),
            self._pose_velocity,
        )
        attitude = self._rotation(pose[1], self._body_twist and estimator is None)
        if (time := self._time("state", arrival, message, (position, attitude))) is None:
            return None
        self._attitude, self._pose = attitude, (time, position, attitude)
        if estimator is None:
            return self._paired()
        velocity = estimator.take(time, position)
        return None if velocity is None else State(time, position, velocity, attitude)

    def _px4_state(self, arrival: float, message: Any) -> State | None:
        position, velocity, attitude, resets, error = motion = px4.read_motion(message)
        if self._needs_tilt and hasattr(message, "heading"):
            raise MessageError("VehicleLocalPosition has no tilt: set state.type: VehicleOdometry")
        self._lacks_attitude = attitude is None
        if self._lacks_attitude and (self._needs_attitude or self._commanded_in_body):
            raise MessageError("PX4 has no valid attitude")
        if (time := self._time("state", arrival, message, motion)) is None:
            return None
        self._attitude = attitude or LEVEL
        return State(time, position, velocity, self._attitude, resets, error)

    def _paired(self) -> State | None:
        """Give a state once both halves are new, so that it goes stale when either one stops."""
        if not (self._pose and self._twist) or abs(self._pose[0] - self._twist[0]) > self._timeout:
            return None
        state = self._state(*self._pose, self._twist[1])
        self._pose = self._twist = None
        return state

    def _state(self, time: float, position: Vector, attitude: Rotation, linear: Vector) -> State:
        velocity = to_world(attitude, linear) if self._body_twist else linear
        return State(time, position, velocity, attitude)

    def _time(self, topic: str, arrival: float, message: Any, values: Any) -> float | None:
        repeated, self._previous[topic] = values == self._previous.get(topic), values
        time = self._stamps[topic].map(stamp_of(message), arrival, repeated)
        if time is None:
            self.outdated[topic] += 1
        return time

    def _rotation(self, q: Any, turns_twist: bool) -> Rotation:
        length = math.hypot(q.x, q.y, q.z, q.w)
        self._lacks_attitude = not 0.5 < length < 2
        if not self._lacks_attitude:
            return q.x / length, q.y / length, q.z / length, q.w / length
        if self._needs_attitude or turns_twist or self._commanded_in_body:
            raise MessageError("the orientation is not a unit quaternion")
        return LEVEL

    def _joints(self, what: str, message: Any, field: Any) -> Vector:
        names, values = list(message.name), field.tolist()
        if names and names != self._names:
            by_name = dict(zip(names, values, strict=False))
            for name in (name for name in self._names if name not in by_name):
                raise MessageError(f"{what} lacks the joint '{name}' of state.names")
            values = [by_name[name] for name in self._names]
        return plausible(what, values, len(self._names))


def vector_of(vector: Any) -> Vector:
    """Return the numbers of a `Vector3` or a `Point`."""
    return float(vector.x), float(vector.y), float(vector.z)
