"""Notice a vehicle that may be at its top speed, which no model has.

An autopilot cuts a setpoint that is beyond its top speed, and steers by what is left. The models
steer by all of it, and those with weak brakes then turn too slowly. So they would be ruled out,
although the vehicle's own brakes may be as weak.
"""

from __future__ import annotations

import math
from operator import mul

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.learning.tracking import LEAST_TOP_SPEED

_EXCESS = 1.0
"""In m/s. A setpoint that exceeds the speed by less distorts the steering little."""

_ANSWER_TIME = 1.0
"""Seconds within which any model shows how it answers a change of its setpoint."""


class TopSpeed:
    """Follows for how long one group of axes has been asked for more speed than it has."""

    def __init__(self) -> None:
        self._asked_for, self._reached_ago = 0.0, math.inf

    @property
    def may_be_reached(self) -> bool:
        """Whether that has lasted longer than an answer takes, or did so a moment ago."""
        return self._reached_ago < _ANSWER_TIME

    def observe(self, step: float, velocity: Vector, wanted: Vector | None) -> None:
        """Take a velocity, and the one asked for, or None if only an acceleration is."""
        speed = math.hypot(*velocity)
        asks_for_more = (
            wanted is not None
            and speed > LEAST_TOP_SPEED
            and math.hypot(*wanted) > speed + _EXCESS
            and sum(map(mul, wanted, velocity)) > 0
        )
        self._asked_for = self._asked_for + step if asks_for_more else 0.0
        is_reached = self._asked_for > _ANSWER_TIME or (asks_for_more and self.may_be_reached)
        self._reached_ago = 0.0 if is_reached else self._reached_ago + step
