"""A `MultiDOFJointTrajectory` of one point and one joint, which is the setpoint for now."""

from __future__ import annotations

import math
from typing import Any

from safe_barrier_ros.errors import MessageError
from safe_barrier_ros.runtime.validation import checked_setpoint
from safe_barrier_ros.setpoint import UNSET, Setpoint

_ARRAYS = (
    ("transforms", "translation", "rotation"),
    ("velocities", "linear", "angular"),
    ("accelerations", "linear", "angular"),
)
"""For each part of a setpoint: its array, the vector that is filtered, and the one that passes."""


def read_trajectory(message: Any) -> Setpoint:
    """Return the setpoint. An empty array leaves its part unset, as NaN does."""
    if len(message.points) != 1:
        raise MessageError(
            f"the trajectory has {len(message.points)} points instead of 1: sample it, and send "
            "each point when it is due"
        )
    values: list[float] = []
    for array, filtered, passing in _ARRAYS:
        joints = getattr(message.points[0], array)
        if (count := max(len(joints), len(message.joint_names))) > 1:
            raise MessageError(f"the trajectory has {count} joints instead of 1, the vehicle")
        if not joints:
            values += UNSET
            continue
        linear, angular = getattr(joints[0], filtered), getattr(joints[0], passing)
        if math.isinf(math.hypot(angular.x, angular.y, angular.z, getattr(angular, "w", 0.0))):
            raise MessageError(f"the {passing} part of the trajectory's {array} is infinite")
        values += linear.x, linear.y, linear.z
    return checked_setpoint(values)


def write_trajectory(message: Any, setpoint: Setpoint) -> None:
    """Put a setpoint into a message whose point has all three parts, with NaN where it is unset."""
    point = message.points[0]
    p, v = point.transforms[0].translation, point.velocities[0].linear
    a = point.accelerations[0].linear
    p.x, p.y, p.z, v.x, v.y, v.z, a.x, a.y, a.z = map(float, setpoint)
