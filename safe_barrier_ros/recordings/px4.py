"""PX4's states and setpoints in the layout of any release, from a bag or from a log."""

from __future__ import annotations

import math
from types import SimpleNamespace
from typing import Any

import numpy as np

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.errors import MessageError
from safe_barrier_ros.fence.geodesy import Origin
from safe_barrier_ros.messages import px4
from safe_barrier_ros.recordings.plain import Commanded, Measured, Resets, from_heading
from safe_barrier_ros.recordings.recording import valid_origin
from safe_barrier_ros.setpoint import UNSET, Setpoint

FORM = "NED, SI units"
INVALID = "PX4 marks the position invalid"

UNALIGNED = "which is not aligned with north: add --frame ned if the fence is in that frame"

_PARTS = {
    "xy": ("level position", "m"),
    "z": ("height", "m"),
    "vxy": ("level velocity", "m/s"),
    "vz": ("vertical velocity", "m/s"),
}
_COUNTERS = (*(f"{part}_reset_counter" for part in _PARTS), "reset_counter")
RESET_FIELDS = (*_COUNTERS, *(f"delta_{part}" for part in _PARTS))
ORIGIN_FIELDS = ("ref_lat", "ref_lon", "ref_alt", "xy_global", "z_global")

_NED, _BODY = 1, 3
_MOTORS_OFF = 99.0
"""On the ground PX4 asks for 100 m/s² downwards, which stands for no thrust."""


class ResetWatch:
    """Follows the counters in one topic of states, and says what each reset did."""

    def __init__(self) -> None:
        self._counters: list[int] = []
        self.latest = Resets()

    def note(self, message: Any) -> Resets:
        """Take a message, which may lack any of `RESET_FIELDS`."""
        counters = [int(getattr(message, name, 0)) for name in _COUNTERS]
        before, self._counters = self._counters or counters, counters
        if counters != before:
            changed = zip(_PARTS, before, counters, strict=False)
            parts = [_shift(message, part) for part, old, new in changed if old != new]
            cause = f"PX4's estimator reset its {', its '.join(parts) or 'state'}"
            self.latest = Resets(self.latest.number + 1, cause)
        return self.latest


class States:
    """Reads one topic of local positions or of odometry.

    Args:
        any_heading: Whether a frame that PX4 has not aligned with north counts as NED.

    Attributes:
        origin: The latest that a message has named.
    """

    def __init__(self, any_heading: bool = False) -> None:
        self._any_heading = any_heading
        self._watch = ResetWatch()
        self.origin: Origin | None = None

    def read(self, message: Any) -> Measured:
        """Return a state. A velocity that is invalid is left out.

        Raises:
            MessageError: If it has no valid position in NED.
        """
        resets = self._watch.note(message)
        if not (getattr(message, "xy_valid", True) and getattr(message, "z_valid", True)):
            raise MessageError(INVALID)
        frame, ned = getattr(message, "pose_frame", _NED), _NED
        if hasattr(message, "local_frame"):  # Up to 1.13, and not always with the same numbers.
            frame, ned = message.local_frame, getattr(message, "LOCAL_FRAME_NED", 0)
        if frame != ned and not self._any_heading:
            raise MessageError(f"the position's frame is {frame}, {UNALIGNED}")
        valid = getattr(message, "v_xy_valid", True) and getattr(message, "v_z_valid", True)
        position, velocity, attitude, *_ = from_ned(
            _vector(message, "position", "x y z"),
            _vector(message, "velocity", "vx vy vz") if valid else UNSET,
            getattr(message, "q", (math.nan,) * 4),
            in_body=getattr(message, "velocity_frame", _NED) == _BODY,
        )
        self.origin = read_origin(message) or self.origin
        heading = getattr(message, "heading", getattr(message, "yaw", math.nan))
        attitude = attitude or from_heading(heading)
        return Measured(position, velocity, attitude, resets, error=px4.read_error(message))


def read_origin(message: Any) -> Origin | None:
    """Return the origin in a local position, which may lack any of `ORIGIN_FIELDS`."""
    latitude, longitude, height = _vector(message, "", "ref_lat ref_lon ref_alt")
    if not getattr(message, "xy_global", True):
        return None
    return valid_origin(latitude, longitude, height if getattr(message, "z_global", True) else 0.0)


def from_ned(position: Vector, velocity: Vector, q: Vector, in_body: bool = False) -> Measured:
    """Turn a state in NED, whose `q` is w first and of a forward-right-down body, into ENU."""
    odometry = SimpleNamespace(
        pose_frame=_NED,
        position=position,
        q=q,
        velocity_frame=_BODY if in_body else _NED,
        velocity=velocity,
        reset_counter=0,
    )
    try:
        return Measured(*px4.read_motion(odometry)[:3])
    except MessageError:
        odometry.velocity, odometry.velocity_frame = (0.0, 0.0, 0.0), _NED
        motion = px4.read_motion(odometry)
        return Measured(motion.position, None, motion.attitude)


def read_setpoint(message: Any, cascade: bool) -> Commanded:
    """Read a trajectory setpoint or, as a `cascade`, the position controller's own."""
    acceleration = px4.swapped(_vector(message, "acceleration", "acc_x acc_y acc_z"))
    setpoint = Setpoint.from_parts(
        px4.swapped(_vector(message, "position", "x y z")),
        px4.swapped(_vector(message, "velocity", "vx vy vz")),
        UNSET if acceleration[2] <= -_MOTORS_OFF else acceleration,
    )
    return Commanded(setpoint, cascade=cascade)


def _shift(message: Any, part: str) -> str:
    (what, unit), delta = _PARTS[part], getattr(message, f"delta_{part}", None)
    if delta is None:
        return what
    size = float(np.linalg.norm(delta))
    return f"{what} by {size:.{2 if size >= 0.1 else 3}f} {unit}"


def _vector(message: Any, array: str, scalars: str) -> Vector:
    """Read what newer releases hold as an array, and older ones as three fields."""
    if hasattr(message, array):
        return getattr(message, array)
    return [getattr(message, name, math.nan) for name in scalars.split()]
