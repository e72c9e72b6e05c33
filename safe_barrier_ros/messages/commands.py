"""Read a command from a message of any supported type, and write the filter's answer back.

Types are told apart by their fields, so that rclpy's messages and recorded ones take one path.
"""

import math
from array import array
from typing import Any

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.errors import MessageError
from safe_barrier_ros.messages import mavros, px4
from safe_barrier_ros.messages.outgoing import Fields, trajectory_point
from safe_barrier_ros.messages.poses import rotation_of, vector_of
from safe_barrier_ros.runtime.validation import checked_setpoint, plausible
from safe_barrier_ros.setpoint import UNSET, Setpoint
from safe_barrier_ros.settings.parameters.topics import Cmd

_DEFAULT_CMD = Cmd({})

_FULL_STATE_RANGE = 32.767
"""A Crazyflie's radio carries a `FullState` as 16-bit thousandths, so more would wrap round."""

TRAJECTORY_ARRAYS = {
    "transforms": ("translation", "rotation"),
    "velocities": ("linear", "angular"),
    "accelerations": ("linear", "angular"),
}
"""The arrays of a trajectory's point, each with the vector that is filtered and the other one."""


def read_command(message: Any, length: int, cmd: Cmd = _DEFAULT_CMD) -> Vector:
    """Return a `Setpoint` if the message holds three parts, and otherwise `length` numbers."""
    if hasattr(message, "data"):
        if cmd.kind == "trajectory":
            return checked_setpoint(message.data.tolist())
        return plausible("the command", message.data.tolist(), length)
    if hasattr(message, "type_mask"):
        return mavros.read_target(message)
    if hasattr(message, "yawspeed"):
        return px4.read_setpoint(message)
    if hasattr(message, "points"):
        return _read_trajectory(message)
    if hasattr(message, "acc"):
        return _read_full_state(message)
    linear, angular = _vectors(message)
    for yaw in (getattr(message, name) for name in ("yaw", "yaw_rate") if hasattr(message, name)):
        plausible("the command's yaw or yaw rate", (yaw,), 1)
    if angular is not None:
        plausible("the command's angular part", _xyzw(angular), 4)
    return plausible("the command", vector_of(linear), length)


def write_command(message: Any, values: Vector, cmd: Cmd, frame: str | None = None) -> None:
    """Replace what `read_command` reads, and nothing else. `frame` overrides ``cmd.frame``."""
    if hasattr(message, "data"):
        message.data = array("d", values)
    elif hasattr(message, "type_mask"):
        mavros.write_target(message, Setpoint.of(cmd.kind, values), frame or cmd.frame)
    elif hasattr(message, "yawspeed"):
        px4.write_setpoint(message, Setpoint.of(cmd.kind, values))
    elif hasattr(message, "points") or hasattr(message, "acc"):
        p, v, a = _three_parts(message)
        p.x, p.y, p.z, v.x, v.y, v.z, a.x, a.y, a.z = map(float, Setpoint.of(cmd.kind, values))
    else:
        vector = _vectors(message)[0]
        vector.x, vector.y, vector.z = map(float, values)


def fallback_fields(cmd: Cmd) -> Fields:
    """Return what a new message needs so that it commands only what `write_command` writes."""
    if cmd.type == "MultiDOFJointTrajectory":
        return {"points": [trajectory_point(Setpoint())]}
    if cmd.type == "TrajectorySetpoint":
        return px4.blank_setpoint()
    return mavros.blank_target() if cmd.type == "PositionTarget" else {}


def copy_frame_and_heading(message: Any, fallback: Any, kind: str) -> bool:
    """Give a fallback a command's frame and any heading. Return whether that was a quaternion."""
    if hasattr(message, "header"):
        fallback.header.frame_id = message.header.frame_id
    if kind == "PositionTarget":
        fallback.coordinate_frame = message.coordinate_frame
    elif kind == "Position":
        fallback.yaw = message.yaw
    elif kind in ("PoseStamped", "FullState") and rotation_of(message.pose.orientation):
        fallback.pose.orientation = message.pose.orientation
        return True
    elif kind == "MultiDOFJointTrajectory":
        fallback.joint_names = message.joint_names
        if rotation_of(rotation := message.points[0].transforms[0].rotation):
            fallback.points[0].transforms[0].rotation = rotation
            return True
    return False


def _vectors(message: Any) -> tuple[Any, Any]:
    """Return the one vector that is filtered, and the angular part (or None) that passes."""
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


def _three_parts(message: Any) -> list[Any]:
    """Return the position, velocity and acceleration of a `FullState` or a complete trajectory."""
    if hasattr(message, "acc"):
        return [message.pose.position, message.twist.linear, message.acc]
    point = message.points[0]
    rates = point.velocities[0].linear, point.accelerations[0].linear
    return [point.transforms[0].translation, *rates]


def _xyzw(angular: Any) -> Vector:
    return angular.x, angular.y, angular.z, getattr(angular, "w", 0.0)


def _read_full_state(message: Any) -> Setpoint:
    """Read Crazyswarm2's `FullState`, in which no value can be unset."""
    p, v, a = map(vector_of, _three_parts(message))
    values = plausible("the command", (*p, *v, *a), 9)
    if max(map(abs, values)) > _FULL_STATE_RANGE:
        raise MessageError(f"a FullState cannot carry a value beyond {_FULL_STATE_RANGE:g}")
    angular = *_xyzw(message.pose.orientation), *vector_of(message.twist.angular)
    plausible("the command's angular part", angular, 7)
    return Setpoint._make(values)


def _read_trajectory(message: Any) -> Setpoint:
    """Read a `MultiDOFJointTrajectory`. An empty array leaves its part unset, as NaN does."""
    if len(message.points) != 1:
        raise MessageError(
            f"the trajectory has {len(message.points)} points instead of 1: sample it, and send "
            "each point when it is due"
        )
    values: list[float] = []
    for name, (linear, angular) in TRAJECTORY_ARRAYS.items():
        joints = getattr(message.points[0], name)
        if (count := max(len(joints), len(message.joint_names))) > 1:
            raise MessageError(f"the trajectory has {count} joints instead of 1, the vehicle")
        if joints and math.isinf(math.hypot(*_xyzw(getattr(joints[0], angular)))):
            raise MessageError(f"the {angular} part of the trajectory's {name} is infinite")
        values += vector_of(getattr(joints[0], linear)) if joints else UNSET
    return checked_setpoint(values)
