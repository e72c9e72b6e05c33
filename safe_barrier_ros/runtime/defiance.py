"""Whether a vehicle keeps moving against the filter's corrections, and does not slow down."""

from __future__ import annotations

import math

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.control.projection import dot
from safe_barrier_ros.learning.tracking import SLOW

MOVING = 0.2
"""A speed in m/s that is no noise."""

_HARDER = 1.5
"""In m/s or m/s². Any vehicle of the prior answers such a change of its setpoint plainly."""


class Defiance:
    """Follows one vehicle.

    Attributes:
        correction: The setpoint that may be defied, if one is in force.
        lasting: Whether it has been defied for longer than any delay.
        by_hand: Whether somebody else must be flying. A wind calls for a steady push against the
            motion, and a pilot for an ever harder one.
    """

    def __init__(self) -> None:
        self.correction: Vector | None = None
        self._seconds = self._top_speed = self._first_push = 0.0
        self.lasting = self.by_hand = False

    def observe(self, step: float, velocity: Vector) -> None:
        """Take a measured velocity, `step` seconds after the last."""
        speed = math.hypot(*velocity)
        push = -dot(self.correction, velocity) / speed if self.correction and speed else 0.0
        if push <= 0 or speed <= max(self._top_speed - MOVING, MOVING):
            self._seconds = self._top_speed = 0.0
        elif self._top_speed:
            self._seconds, self._top_speed = self._seconds + step, max(self._top_speed, speed)
        else:
            self._top_speed, self._first_push = speed, push
        self.lasting = self._seconds > SLOW / 2
        self.by_hand = self._seconds > SLOW and push - self._first_push > _HARDER
