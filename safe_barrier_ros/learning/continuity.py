"""Tell a jump in the measured position from motion that the measured velocities explain."""

from __future__ import annotations

import math
from operator import add
from typing import NamedTuple

from safe_barrier_ros.arrays import Vector

_JUMP = 0.1
"""Metres by which a step in position may disagree with the velocity, beyond half that step."""

SPEED_NOISE = 0.2
"""The error of a measured velocity, in m/s, that is allowed for whatever is declared."""

FASTEST_SLIP = 0.5
"""An autopilot's state estimator corrects its position smoothly at up to this many m/s."""


class Fix(NamedTuple):
    """A measured position and velocity."""

    time: float
    position: Vector
    velocity: Vector

    def slip(self, before: Fix) -> list[float]:
        """Return the change of position less the trapezoidal integral of the velocity."""
        half = (self.time - before.time) / 2
        ends = zip(before.position, self.position, before.velocity, self.velocity, strict=True)
        return [new - old - half * (a + b) for old, new, a, b in ends]

    def slip_since(self, before: Fix) -> list[float] | None:
        """Return the `slip`, or None if that is so large that the position has jumped."""
        step, slip = self.time - before.time, self.slip(before)
        move = step * math.hypot(*map(add, before.velocity, self.velocity)) / 2
        return slip if math.hypot(*slip) <= _JUMP + FASTEST_SLIP * step + move / 2 else None
