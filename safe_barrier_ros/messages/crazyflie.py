"""Crazyswarm2's commands. Their vectors are in metres and seconds, in the world frame with z up.

The yaw of a `Position` is in degrees, and the yaw rate of a `VelocityWorld` in degrees a second.
Both pass unchanged.
"""

from __future__ import annotations

from typing import Any

from safe_barrier_ros.errors import MessageError
from safe_barrier_ros.runtime.validation import plausible
from safe_barrier_ros.setpoint import Setpoint

_RANGE = 32.767
"""The radio carries a `FullState` as 16-bit thousandths, so a larger value would wrap round."""


def read_full_state(message: Any) -> Setpoint:
    """Return the setpoint, in which no value can be unset."""
    p, v, a = _vectors(message)
    values = plausible("the command", (p.x, p.y, p.z, v.x, v.y, v.z, a.x, a.y, a.z), 9)
    if max(map(abs, values)) > _RANGE:
        raise MessageError(f"a FullState cannot carry a value beyond {_RANGE:g}")
    q, rate = message.pose.orientation, message.twist.angular
    plausible("the command's angular part", (q.x, q.y, q.z, q.w, rate.x, rate.y, rate.z), 7)
    return Setpoint._make(values)


def write_full_state(message: Any, setpoint: Setpoint) -> None:
    """Put a setpoint into a `FullState`."""
    p, v, a = _vectors(message)
    p.x, p.y, p.z, v.x, v.y, v.z, a.x, a.y, a.z = map(float, setpoint)


def check_yaw(message: Any) -> None:
    """Raise `MessageError` if a `Position` or a `VelocityWorld` turns by no number."""
    turn = message.yaw if hasattr(message, "yaw") else message.yaw_rate
    plausible("the command's yaw or yaw rate", (turn,), 1)


def _vectors(message: Any) -> tuple[Any, Any, Any]:
    return message.pose.position, message.twist.linear, message.acc
