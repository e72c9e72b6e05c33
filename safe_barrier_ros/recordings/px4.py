"""PX4's states and setpoints in the layout of any release, from a bag, a log or a CSV export."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.errors import MessageError
from safe_barrier_ros.fence.geodesy import Origin
from safe_barrier_ros.messages.px4 import attitude_from_ned, read_error, swapped
from safe_barrier_ros.recordings.values import RecordedState, Resets, from_heading, valid_origin
from safe_barrier_ros.runtime.frames import to_world
from safe_barrier_ros.setpoint import UNSET, Setpoint

CONVENTION = "NED, SI units"

_COUNTERS = {
    "xy_reset_counter": ("horizontal position", "delta_xy", "m"),
    "z_reset_counter": ("height", "delta_z", "m"),
    "vxy_reset_counter": ("horizontal velocity", "delta_vxy", "m/s"),
    "vz_reset_counter": ("vertical velocity", "delta_vz", "m/s"),
    "reset_counter": ("state", "", ""),
}
"""What each counter's resets change, and the field and the unit of that change."""

CHECKED_FIELDS = (
    *("xy_valid", "z_valid", "pose_frame", "local_frame"),
    *("ref_lat", "ref_lon", "ref_alt", "xy_global", "z_global"),
    *_COUNTERS,
    *(delta for _, delta, _ in _COUNTERS.values() if delta),
)
"""The fields that `StateReader.check` reads. A message may lack any of them."""

_NED, _BODY = 1, 3
_MOTORS_OFF = 99.0
"""On the ground PX4 asks for 100 m/s² downwards, which stands for no thrust."""


class StateReader:
    """Reads one topic of local positions or of odometry, and tracks its resets and its origin.

    Args:
        any_heading: Whether to accept a frame that PX4 has not aligned with north.
    """

    def __init__(self, any_heading: bool = False) -> None:
        self._any_heading = any_heading
        self._counters: dict[str, float] = {}
        self.resets = Resets()
        self.origin: Origin | None = None

    def read(self, message: Any) -> RecordedState:
        """Return a message's state. A velocity that PX4 marks as invalid is left out."""
        self.check(message)
        attitude = attitude_from_ned(*map(float, message.q)) if hasattr(message, "q") else None
        x, y, z = map(float, _vector(message, "velocity", "vx vy vz"))
        velocity: Vector | None = swapped((x, y, z))
        if not (getattr(message, "v_xy_valid", True) and getattr(message, "v_z_valid", True)):
            velocity = None
        elif getattr(message, "velocity_frame", _NED) == _BODY:
            velocity = to_world(attitude, (x, -y, -z)) if attitude else None
        heading = getattr(message, "heading", getattr(message, "yaw", math.nan))
        position = swapped(_vector(message, "position", "x y z"))
        attitude = attitude or from_heading(float(heading))
        return RecordedState(position, velocity, attitude, self.resets, error=read_error(message))

    def check(self, message: Any) -> None:
        """Update `resets` and `origin`, and raise `MessageError` if the position is unusable."""
        counters = {name: getattr(message, name) for name in _COUNTERS if hasattr(message, name)}
        if changed := [name for name, n in counters.items() if n != self._counters.get(name, n)]:
            parts = ", its ".join(_describe_reset(message, *_COUNTERS[name]) for name in changed)
            self.resets = Resets(self.resets.number + 1, f"PX4's estimator reset its {parts}")
        self._counters |= counters
        if not (getattr(message, "xy_valid", True) and getattr(message, "z_valid", True)):
            raise MessageError("PX4 marks the position invalid")
        frame, ned = getattr(message, "pose_frame", _NED), _NED
        if hasattr(message, "local_frame"):  # Up to 1.13, and not always with the same numbers.
            frame, ned = message.local_frame, getattr(message, "LOCAL_FRAME_NED", 0)
        if frame != ned and not self._any_heading:
            raise MessageError(
                f"the position's frame is {frame:g}, which is not aligned with north: add --frame "
                "ned if the fence is in that frame"
            )
        if getattr(message, "xy_global", True):
            latitude, longitude, height = _vector(message, "", "ref_lat ref_lon ref_alt")
            height = height if getattr(message, "z_global", True) else 0.0
            self.origin = valid_origin(latitude, longitude, height) or self.origin


def read_setpoint(message: Any) -> Setpoint:
    """Read a trajectory setpoint or a local position setpoint, without checking it."""
    acceleration = swapped(_vector(message, "acceleration", "acc_x acc_y acc_z"))
    return Setpoint.from_parts(
        swapped(_vector(message, "position", "x y z")),
        swapped(_vector(message, "velocity", "vx vy vz")),
        UNSET if acceleration[2] <= -_MOTORS_OFF else acceleration,
    )


def _describe_reset(message: Any, what: str, delta: str, unit: str) -> str:
    if not hasattr(message, delta):
        return what
    size = float(np.linalg.norm(getattr(message, delta)))
    return f"{what} by {size:.{2 if size >= 0.1 else 3}f} {unit}"


def _vector(message: Any, array: str, scalars: str) -> Vector:
    """Read a vector that newer releases hold as an array, and older ones as three fields."""
    if hasattr(message, array):
        return getattr(message, array)
    return [getattr(message, name, math.nan) for name in scalars.split()]
