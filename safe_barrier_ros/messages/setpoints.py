"""Setpoints that hold a position, a velocity and an acceleration side by side.

An autopilot tracks the first that is given, and feeds the later ones forward. The filter checks
one of them, so the others must have no effect.
"""

from __future__ import annotations

from collections.abc import Mapping

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.messages.checks import MessageError, plausible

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
