"""States and setpoints of any format, in SI units and ENU."""

from __future__ import annotations

import math
from typing import NamedTuple

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.errors import MessageError
from safe_barrier_ros.runtime.frames import Rotation
from safe_barrier_ros.runtime.validation import checked_setpoint
from safe_barrier_ros.setpoint import PARTS, Frame, Setpoint

NOT_IN_USE = "the setpoint is not in use"

_LOCAL, _FORCE = 1, 512


class Resets(NamedTuple):
    """How often the source has reset its estimate in this recording, and what it last did."""

    number: int = 0
    latest: str = ""


class Measured(NamedTuple):
    """A position, with whatever else is known.

    Attributes:
        stamp: When it was measured on the sender's clock, or 0 if the record's time says that.
        error: See `messages.intake.State`.
    """

    position: Vector
    velocity: Vector | None = None
    attitude: Rotation | None = None
    resets: Resets = Resets()
    stamp: float = 0.0
    error: tuple[float, float] = (0.0, 0.0)


class NotCommandedError(Exception):
    """A setpoint is sound, but is nothing that the filter would check. The text says why."""


class Commanded(NamedTuple):
    """What an autopilot was asked for, or what it says that it followed.

    Attributes:
        cascade: Whether each part is the whole input of its loop, and so is no feed-forward.
        foreign: Why it cannot be put into the local frame, or "".
        sent: Whether it was on its way to the autopilot, and so would have gone through the filter.
        refusal: Why the filter would refuse it, or "".
    """

    setpoint: Setpoint = Setpoint()
    frame: Frame = "world"
    cascade: bool = False
    foreign: str = ""
    sent: bool = False
    refusal: str = ""

    def command(self, kind: str) -> Setpoint:
        """Return what a filter for this ``cmd.kind`` would have been sent.

        Raises:
            MessageError: If the filter would refuse it.
            NotCommandedError: If the autopilot cannot have been following it.
        """
        setpoint = self.setpoint
        if self.refusal:
            raise MessageError(self.refusal)
        if self.sent:
            return checked_setpoint(setpoint)
        if self.cascade:
            part = kind if kind in PARTS else "velocity"
            setpoint = Setpoint.of(part, getattr(setpoint, part))
        if self.foreign or not any(setpoint.mask):
            raise NotCommandedError(self.foreign or NOT_IN_USE)
        try:
            return checked_setpoint(setpoint)
        except MessageError as error:
            raise NotCommandedError(str(error)) from None


def reported_target(values: Vector, mask: int, coordinate_frame: int) -> Commanded:
    """Read an autopilot's report of its MAVLink position target, from nine values in ENU.

    Unlike a command, it may leave a value unset by NaN as well as by its mask.
    """
    if coordinate_frame != _LOCAL:
        return Commanded(foreign=f"coordinate_frame {coordinate_frame} is not the local frame")
    if mask & _FORCE:
        mask |= 0b111 << 6
    kept = (math.nan if mask >> bit & 1 else value for bit, value in enumerate(values))
    return Commanded(Setpoint._make(kept))


def flipped(values: Vector, frame: str) -> Vector:
    """Turn each vector from NED into ENU, or from forward-right-down into forward-left-up."""
    turned: list[float] = []
    for start in range(0, len(values), 3):
        x, y, z = values[start : start + 3]
        turned += (x, -y, -z) if frame.startswith("body") else (y, x, -z)
    return turned


def from_heading(heading: float) -> Rotation | None:
    """Return the level attitude that has this heading, in radians clockwise from north."""
    if not math.isfinite(heading):
        return None
    half = (math.pi / 2 - heading) / 2
    return 0.0, 0.0, math.sin(half), math.cos(half)
