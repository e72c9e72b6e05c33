"""Refuse states and commands whose numbers cannot be used."""

import math

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.errors import MessageError
from safe_barrier_ros.learning.paper.samples import LARGEST_VALUE
from safe_barrier_ros.setpoint import PARTS, Setpoint

_LARGEST_ERROR = 10.0
"""In metres. No fence can be kept on a position that is worse."""


def plausible(what: str, values: Vector, length: int) -> Vector:
    """Return the values if they are `length` finite numbers, else raise `MessageError`."""
    if len(values) != length:
        raise MessageError(f"{what} has {len(values)} values instead of {length}")
    if not math.hypot(*values) <= LARGEST_VALUE:
        raise MessageError(f"{what} is not finite, or is beyond {LARGEST_VALUE:g}")
    return values


def position_error(*variances: float) -> tuple[float, float]:
    """Return the horizontal and the vertical standard deviation, from those variances of x, y, z.

    Drivers mark an unknown variance by NaN, by -1 or by a huge number. Each of those counts as 0.
    """
    x, y, z = (float(v) ** 0.5 if 0 < v < _LARGEST_ERROR**2 else 0.0 for v in variances)
    return max(x, y), z


def checked_setpoint(values: Vector) -> Setpoint:
    """Return nine values as a `Setpoint`, or raise `MessageError` if no autopilot follows them."""
    if len(values) != len(Setpoint._fields):
        raise MessageError(
            f"the command has {len(values)} values instead of 9: a position, a velocity and an "
            "acceleration, with NaN for each value that is unset"
        )
    if not math.hypot(*[value for value in values if value == value]) <= LARGEST_VALUE:
        raise MessageError(f"the command is infinite, or is beyond {LARGEST_VALUE:g}")
    x, y, z, vx, vy, vz, ax, ay, az = map(math.isnan, values)
    if (x, vx, ax) != (y, vy, ay):
        part = PARTS[(x != y, vx != vy, ax != ay).index(True)]
        raise MessageError(f"the command's {part} sets only one of x and y: set both, or neither")
    horizontal_unset, vertical_unset = x and vx and ax, z and vz and az
    if horizontal_unset or vertical_unset:
        axes = "z" if not horizontal_unset else "x, y and z" if vertical_unset else "x and y"
        raise MessageError(f"the command has no position, velocity or acceleration for {axes}")
    return values if isinstance(values, Setpoint) else Setpoint._make(values)
