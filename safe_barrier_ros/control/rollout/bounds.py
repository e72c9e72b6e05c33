"""The limits on each part of a setpoint, and on the vector by which it is steered."""

from __future__ import annotations

import math
from dataclasses import replace
from math import isnan

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.control.law import SPEED_LIMIT
from safe_barrier_ros.control.limits import Limits
from safe_barrier_ros.fence.zone import padded
from safe_barrier_ros.setpoint import Setpoint


class SetpointLimits:
    """``limits.*`` bound the part of a setpoint that ``cmd.kind`` names, or else its velocity.

    Any other velocity is bounded by the top speed, and any other acceleration by the prior's.

    Args:
        limits: Their `axes` may change, and apply to the velocity and the acceleration.
    """

    def __init__(self, kind: str, limits: Limits, most_acceleration: float) -> None:
        self._limits, self.speed = limits, limits.speed
        own = Limits(padded(limits.lower), padded(limits.upper))
        exists = [low < high for low, high in zip(own.lower, own.upper, strict=True)]

        def cube(size: float) -> Limits:
            return Limits(
                [-size if e else 0.0 for e in exists], [size if e else 0.0 for e in exists]
            )

        self.position = own if kind == "position" else Limits([-math.inf] * 3, [math.inf] * 3)
        self.velocity = own if kind in ("velocity", "trajectory") else cube(limits.speed)
        self.acceleration = own if kind == "acceleration" else cube(most_acceleration)
        self.velocity.speed = limits.speed

    def clip_with_cause(self, setpoint: Setpoint) -> tuple[Setpoint, str]:
        """Return the setpoint itself and "", or else the nearest one allowed and the cause."""
        self._turn()
        values, cause = list(setpoint), ""
        for first, limits in ((0, self.position), (3, self.velocity), (6, self.acceleration)):
            x, y, z = part = setpoint[first : first + 3]
            if isnan(x) and isnan(z):
                continue
            given: Vector = part
            if isnan(x) or isnan(z):
                nothing = limits.clip((0.0, 0.0, 0.0))
                given = (*nothing[:2], z) if isnan(x) else (x, y, nothing[2])
            allowed, reason = limits.clip_with_cause(given)
            if (shorter := limits.limit_speed(allowed)) is not allowed:
                allowed, reason = shorter, SPEED_LIMIT
            if reason:
                pairs = zip(part, allowed, strict=True)
                values[first : first + 3] = [new if not isnan(old) else old for old, new in pairs]
                cause = reason
        return (Setpoint._make(values), cause) if cause else (setpoint, "")

    def of_steering(self, setpoint: Setpoint) -> Limits:
        """Return the limits on the vector by which a setpoint of this mask is steered."""
        self._turn()
        horizontal, vertical = (
            self.velocity if setpoint.tracks_velocity(axis) else self.acceleration
            for axis in (0, 2)
        )
        if horizontal is vertical:
            return horizontal
        across, upward = horizontal.speed / math.sqrt(2), vertical.speed
        lower = (
            *(max(end, -across) for end in horizontal.lower[:2]),
            max(vertical.lower[2], -upward),
        )
        upper = (
            *(min(end, across) for end in horizontal.upper[:2]),
            min(vertical.upper[2], upward),
        )
        return replace(horizontal, lower=lower, upper=upper, speed=math.inf)

    def _turn(self) -> None:
        self.velocity.axes = self.acceleration.axes = self._limits.axes
