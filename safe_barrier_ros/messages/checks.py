"""Refuse a message that cannot be used."""

from __future__ import annotations

import math

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.learning.samples import LARGEST_VALUE

_LARGEST_ERROR = 10.0
"""In metres. No fence can be kept on a position that is worse."""


class MessageError(ValueError):
    """A message cannot be used. The text says why."""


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
