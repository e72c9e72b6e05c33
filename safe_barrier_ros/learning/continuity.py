"""Compare a step in position with the velocities at its ends."""

from __future__ import annotations

import math
from typing import NamedTuple

from safe_barrier_ros.arrays import Vector

_JUMP = 0.1
"""Metres by which a step in position may disagree with the velocity, beyond half that step."""

_FASTEST_SLIP = 0.5
"""An estimator that draws its position back to its sensor does so at up to this many m/s."""


class Fix(NamedTuple):
    """A measured position and velocity."""

    time: float
    position: Vector
    velocity: Vector

    def slip_since(self, before: Fix) -> list[float] | None:
        """Return the motion that the velocities do not account for, or None if it is a jump."""
        step = self.time - before.time
        moves = [step * (a + b) / 2 for a, b in zip(before.velocity, self.velocity, strict=True)]
        ends = zip(before.position, self.position, moves, strict=True)
        slip = [new - old - move for old, new, move in ends]
        most = _JUMP + _FASTEST_SLIP * step + math.hypot(*moves) / 2
        return slip if math.hypot(*slip) <= most else None
