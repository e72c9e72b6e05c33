"""Setpoints that hold a position, a velocity and an acceleration side by side.

An autopilot tracks the first that is given, and feeds the later ones forward. The filter checks
one of them, so the others must have no effect.
"""

from __future__ import annotations

import math
from collections.abc import Mapping

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.learning.samples import LARGEST_VALUE
from safe_barrier_ros.messages.checks import MessageError, plausible
from safe_barrier_ros.setpoint import PARTS, Setpoint

KINDS = ("position", "velocity", "acceleration")


def sole_setpoint(kind: str, given: Mapping[str, Vector], to_ignore: str) -> Vector:
    """Return the vector of this kind, or raise `MessageError` if anything else would act.

    Args:
        given: Each of `KINDS` that is not ignored on every axis, in that order.
        to_ignore: How this format ignores a vector, for the error.
    """
    tracked = next(iter(given), None)
    if tracked is None:
        raise MessageError(f"the command has no {kind}: it ignores every setpoint")
    if tracked != kind:
        remedy = f"{to_ignore} it" if kind in given else f"send a {kind}, or change the preset"
        raise MessageError(f"the command sets the {tracked}, and cmd.kind is {kind}: {remedy}")
    for other, values in given.items():
        if other != kind and any(values):
            raise MessageError(
                f"the command's {other} feed-forward cannot be checked: zero it, or {to_ignore} it"
            )
    return plausible(f"the command's {kind}", given[kind], 3)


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
