"""The states and the setpoints that every format is converted to, in ENU and SI units."""

from __future__ import annotations

import math
from typing import NamedTuple

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.errors import MessageError
from safe_barrier_ros.fence.geodesy import Origin
from safe_barrier_ros.runtime.frames import LEVEL, Rotation, turned
from safe_barrier_ros.runtime.validation import checked_setpoint
from safe_barrier_ros.setpoint import PARTS, Frame, Setpoint

NOT_IN_USE = "the setpoint is not in use"

_LOCAL_FRAME, _FORCE, _IGNORE_ACCELERATION = 1, 512, 0b111 << 6


class Resets(NamedTuple):
    """How often the source has reset its estimate so far, and what the latest reset did."""

    number: int = 0
    latest: str = ""


class RecordedState(NamedTuple):
    """A position, with whatever else was recorded.

    Attributes:
        stamp: When it was measured, on the sender's clock, or 0 if the record's time says that.
        error: The standard deviation of the horizontal and of the vertical position, or 0.
    """

    position: Vector
    velocity: Vector | None = None
    attitude: Rotation | None = None
    resets: Resets = Resets()
    stamp: float = 0.0
    error: tuple[float, float] = (0.0, 0.0)


class RecordedSetpoint(NamedTuple):
    """A setpoint that an autopilot was sent, or that it says it followed.

    Attributes:
        refusal: Why the live filter would have refused the message, or "".
        is_ros_command: Whether it is a ROS message on its way to the autopilot, which the live
            filter would have received together with the same states.
    """

    setpoint: Setpoint = Setpoint()
    frame: Frame = "world"
    refusal: str = ""
    is_ros_command: bool = False


def followed(setpoint: Setpoint, loop: str = "") -> RecordedSetpoint:
    """Return a setpoint that an autopilot logged, or raise `MessageError` if it was not in use.

    Args:
        loop: PX4 can log the whole input of each of its control loops, and those parts are not
            feed-forward. Give ``cmd.kind`` then, to keep only the part that the filter would get.
    """
    if loop:
        part = loop if loop in PARTS else "velocity"
        setpoint = Setpoint.of(part, getattr(setpoint, part))
    if not any(setpoint.mask):
        raise MessageError(NOT_IN_USE)
    return RecordedSetpoint(checked_setpoint(setpoint))


def reported_target(values: Vector, mask: int, coordinate_frame: int) -> Setpoint:
    """Read an autopilot's report of its MAVLink position target, given its nine values in ENU."""
    if coordinate_frame != _LOCAL_FRAME:
        raise MessageError(f"coordinate_frame {coordinate_frame} is not the local frame")
    if mask & _FORCE:
        mask |= _IGNORE_ACCELERATION
    return Setpoint._make(math.nan if mask >> bit & 1 else v for bit, v in enumerate(values))


def z_up(values: Vector, frame: str) -> Vector:
    """Convert each vector from NED to ENU or, in a body frame, from FRD to FLU."""
    converted: list[float] = []
    for start in range(0, len(values), 3):
        x, y, z = values[start : start + 3]
        converted += (x, -y, -z) if frame.startswith("body") else (y, x, -z)
    return converted


def from_heading(heading: float) -> Rotation | None:
    """Return the attitude with no tilt and this heading, in radians clockwise from north."""
    return turned(LEVEL, math.pi / 2 - heading) if math.isfinite(heading) else None


def valid_origin(latitude: float, longitude: float, height: float = 0.0) -> Origin | None:
    """Return an origin, unless it is an autopilot's placeholder. An unknown height becomes 0."""
    if not ((latitude or longitude) and abs(latitude) <= 90 and abs(longitude) <= 180):
        return None
    return Origin(float(latitude), float(longitude), float(height) if abs(height) < 1e5 else 0.0)
