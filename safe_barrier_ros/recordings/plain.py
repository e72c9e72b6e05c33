"""States and setpoints of any format, in SI units and ENU."""

from __future__ import annotations

import math
from typing import NamedTuple

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.messages.frames import Rotation
from safe_barrier_ros.messages.setpoints import KINDS

UNSET = (math.nan,) * 3

_LOCAL, _OFFSET, _BODY_FRAMES = 1, 7, (8, 9, 12)
_FORCE = 512


class Resets(NamedTuple):
    """How often the source has reset its estimate in this recording, and what it last did."""

    number: int = 0
    latest: str = ""


class Measured(NamedTuple):
    """A position, with whatever else is known.

    Attributes:
        stamp: When it was measured on the sender's clock, or 0 if the record's time says that.
    """

    position: Vector
    velocity: Vector | None = None
    attitude: Rotation | None = None
    resets: Resets = Resets()
    stamp: float = 0.0


class NotCommandedError(Exception):
    """A setpoint is sound, but is nothing that the filter would check. The text says why."""


class Setpoint(NamedTuple):
    """What an autopilot was asked for. NaN means that an axis is not controlled.

    Attributes:
        cascade: Whether each vector is what its loop received. If not, the autopilot tracks the
            first that is set, and only feeds the others forward.
        in_body: Whether the axes are forward, left and up, turned with the heading.
        relative: Whether the position counts from the vehicle's.
        foreign: Why it cannot be put into the local frame, or "".
    """

    position: Vector = UNSET
    velocity: Vector = UNSET
    acceleration: Vector = UNSET
    cascade: bool = False
    in_body: bool = False
    relative: bool = False
    foreign: str = ""

    def of_kind(self, kind: str) -> Vector:
        """Return the vector that a filter for this ``cmd.kind`` would check.

        Raises:
            NotCommandedError: If there is none.
        """
        if self.foreign:
            raise NotCommandedError(self.foreign)
        for name in [kind] if self.cascade else KINDS:
            values = getattr(self, name, UNSET)
            unset = sum(map(math.isnan, values))
            if unset == 3:
                continue
            if name != kind:
                raise NotCommandedError(other_kind(name))
            if unset:
                raise NotCommandedError("the setpoint leaves some axes uncontrolled")
            return values
        raise NotCommandedError("the setpoint is not in use")


def other_kind(kind: str) -> str:
    """Say that a setpoint is of a kind that needs another preset."""
    return f"the setpoint is of the kind {kind}, which the preset uav_{kind} replays"


def masked_setpoint(frame: int, mask: int, values: Vector, ned: bool) -> Setpoint:
    """Read MAVLink's position target, whose mask ignores each of nine values by a bit.

    Args:
        ned: Whether z is down, as on the link, and not up as in MAVROS.
    """
    if frame not in (_LOCAL, _OFFSET, *_BODY_FRAMES):
        return Setpoint(foreign=f"coordinate_frame {frame} is not a local frame")
    if mask & _FORCE:
        mask |= 0b111 << 6
    kept = [math.nan if mask >> i & 1 else float(value) for i, value in enumerate(values)]
    in_body = frame in _BODY_FRAMES
    position, velocity, acceleration = (
        (x, y, z) if not ned else (x, -y, -z) if in_body else (y, x, -z)
        for x, y, z in (kept[:3], kept[3:6], kept[6:])
    )
    return Setpoint(position, velocity, acceleration, in_body=in_body, relative=frame != _LOCAL)


def from_heading(heading: float) -> Rotation | None:
    """Return the level attitude that has this heading, in radians clockwise from north."""
    if not math.isfinite(heading):
        return None
    half = (math.pi / 2 - heading) / 2
    return 0.0, 0.0, math.sin(half), math.cos(half)
