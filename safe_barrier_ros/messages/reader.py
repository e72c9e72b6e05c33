"""Read one vehicle's messages as plain numbers, in the world frame and on one clock."""

from collections import Counter, defaultdict
from typing import Any

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.errors import MessageError
from safe_barrier_ros.messages import mavros, px4
from safe_barrier_ros.messages.commands import read_command
from safe_barrier_ros.messages.pose_velocity import PoseVelocity
from safe_barrier_ros.messages.poses import PoseReader, rotation_of, vector_of
from safe_barrier_ros.messages.stamps import StampMapper, stamp_of
from safe_barrier_ros.runtime.frames import LEVEL, Rotation, to_world
from safe_barrier_ros.runtime.state import State
from safe_barrier_ros.runtime.validation import plausible, position_error
from safe_barrier_ros.setpoint import Frame
from safe_barrier_ros.settings.values import Settings

_GRAVITY = 9.80665


class MessageReader:
    """Reads states, accelerations and commands, live or recorded.

    Each method raises `MessageError` for an invalid message. Those for measurements take the
    arrival time, and return None for a message that is outdated or still waits for its partner.

    Attributes:
        outdated: How many messages on each topic were repeated or out of order.
        state_frame: The ``frame_id`` of the latest state, or "".
        command_frame: If set, the driver reads commands in this frame, whatever ``cmd.frame`` says.
        invalid: If set, no state is usable, for this reason.
        poses: Reads the states that have no velocity.
    """

    def __init__(self, settings: Settings) -> None:
        self._cmd, state = settings.cmd, settings.state
        self._names, self._timeout = list(state.names), state.timeout
        self._body_twist = state.twist_frame == "body"
        self._body_derivative = state.derivative_frame == "body"
        is_tilted = self._cmd.frame == "body_tilted" or state.derivative == "Imu"
        self._needs_tilt = is_tilted or self._body_derivative
        self._needs_attitude = self._needs_tilt or self._cmd.frame != "world"
        self._is_ardupilot = state.autopilot == "ardupilot"
        self._lacks_attitude = self._commanded_in_body = False
        self._stamps: dict[str, StampMapper] = defaultdict(StampMapper)
        self._attitude: Rotation | None = None
        self._pose: tuple[float, Vector, Rotation] | None = None
        self._twist: tuple[float, Vector] | None = None
        self._pose_velocity: PoseVelocity | None = PoseVelocity(self._timeout)
        self._previous: dict[str, Any] = {}
        self.outdated: Counter[str] = Counter()
        self.poses, self.state_frame, self.invalid = PoseReader(settings), "", ""
        self.command_frame: Frame | None = None

    def command(self, message: Any, length: int) -> tuple[Vector, Frame | None]:
        """Return a command and its frame, which is None where ``cmd.frame`` applies."""
        command, frame = read_command(message, length, self._cmd), self.command_frame
        if hasattr(message, "coordinate_frame"):
            frame = mavros.target_frame(message.coordinate_frame, self._cmd.frame)
        if self._is_ardupilot and message.header.frame_id == "base_link":
            raise MessageError("ArduPilot's base_link has y to the right: send the frame map")
        if frame == "body" and self._lacks_attitude:
            raise MessageError("the command is in the body frame, and the state has no attitude")
        self._commanded_in_body = frame == "body"
        return command, frame

    def state(self, arrival: float, message: Any) -> State | None:
        """Read a state of PX4's, a `JointState`, an `Odometry` or a pose."""
        if self.invalid:
            raise MessageError(self.invalid)
        if hasattr(message, "timestamp"):
            return self._px4_state(arrival, message)
        self.state_frame = message.header.frame_id
        if hasattr(message, "name"):
            return self._joint_state(arrival, message)
        if hasattr(message, "twist"):
            return self._odometry(arrival, message)
        return self._pose_state(arrival, message)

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
            is_imu = hasattr(message, "linear_acceleration")
            measured = message.linear_acceleration if is_imu else message.accel.linear
            acceleration = plausible("the acceleration", vector_of(measured), len(self._names))
            if is_imu or self._body_derivative:
                if self._attitude is None:
                    return None
                x, y, z = to_world(self._attitude, acceleration)
                acceleration = x, y, z - _GRAVITY * is_imu
        time = self._time("state_derivative", arrival, message, acceleration)
        return None if time is None else (time, acceleration)

    def _joint_state(self, arrival: float, message: Any) -> State | None:
        self._lacks_attitude = True
        position = self._joints("the position", message, message.position)
        velocity = self._joints("the velocity", message, message.velocity)
        time = self._time("state", arrival, message, (position, velocity))
        return None if time is None else State(time, position, velocity)

    def _odometry(self, arrival: float, message: Any) -> State | None:
        pose, covariance = message.pose.pose, message.pose.covariance
        position = plausible("the position", vector_of(pose.position), len(self._names))
        attitude = self._checked_attitude(pose.orientation, is_needed=self._body_twist)
        linear = plausible("the velocity", vector_of(message.twist.twist.linear), 3)
        if (time := self._time("state", arrival, message, (position, attitude, linear))) is None:
            return None
        self._attitude, error = attitude, position_error(*covariance[0:15:7])
        return self._with_twist(time, position, attitude, linear)._replace(error=error)

    def _pose_state(self, arrival: float, message: Any) -> State | None:
        if (pose := self.poses.read(message)) is None:
            return None
        position = plausible("the position", pose[0], len(self._names))
        has_body_twist = self._body_twist and self._pose_velocity is None
        attitude = self._checked_attitude(pose[1], is_needed=has_body_twist)
        if (time := self._time("state", arrival, message, (position, attitude))) is None:
            return None
        self._attitude, self._pose = attitude, (time, position, attitude)
        if self._pose_velocity is None:
            return self._paired()
        velocity = self._pose_velocity.take(time, position)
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
        """Join a pose and a twist once both are new, so the state goes stale if either stops."""
        if not (self._pose and self._twist) or abs(self._pose[0] - self._twist[0]) > self._timeout:
            return None
        state = self._with_twist(*self._pose, self._twist[1])
        self._pose = self._twist = None
        return state

    def _with_twist(self, time: float, position: Vector, attitude: Rotation, v: Vector) -> State:
        return State(time, position, to_world(attitude, v) if self._body_twist else v, attitude)

    def _time(self, topic: str, arrival: float, message: Any, values: Any) -> float | None:
        """Return when a message was measured, or None if it is outdated."""
        repeated, self._previous[topic] = values == self._previous.get(topic), values
        time = self._stamps[topic].map(stamp_of(message), arrival, repeated)
        if time is None:
            self.outdated[topic] += 1
        return time

    def _checked_attitude(self, quaternion: Any, is_needed: bool) -> Rotation:
        """Accept a state without an attitude, unless a vector has to be rotated by it."""
        attitude = rotation_of(quaternion)
        self._lacks_attitude = attitude is None
        if not attitude and (is_needed or self._needs_attitude or self._commanded_in_body):
            raise MessageError("the orientation is not a unit quaternion")
        return attitude or LEVEL

    def _joints(self, what: str, message: Any, field: Any) -> Vector:
        """Return one field of a `JointState`, in the order of ``state.names``."""
        names, values = list(message.name), field.tolist()
        if names and names != self._names:
            by_name = dict(zip(names, values, strict=False))
            if missing := [name for name in self._names if name not in by_name]:
                raise MessageError(f"{what} lacks the joint '{missing[0]}' of state.names")
            values = [by_name[name] for name in self._names]
        return plausible(what, values, len(self._names))
