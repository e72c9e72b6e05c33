"""Refuse a message that cannot be used."""

from __future__ import annotations

import math

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.learning.samples import LARGEST_VALUE


class MessageError(ValueError):
    """A message cannot be used. The text says why."""


def plausible(what: str, values: Vector, length: int) -> Vector:
    """Return the values if they are `length` finite numbers, else raise `MessageError`."""
    if len(values) != length:
        raise MessageError(f"{what} has {len(values)} values instead of {length}")
    if not math.hypot(*values) <= LARGEST_VALUE:
        raise MessageError(f"{what} is not finite, or is beyond {LARGEST_VALUE:g}")
    return values
