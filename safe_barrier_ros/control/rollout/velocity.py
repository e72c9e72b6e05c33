"""The velocity on which the forecasts start, from the measured states."""

from __future__ import annotations

import math

from safe_barrier_ros.fence.zone import Point, padded
from safe_barrier_ros.learning.continuity import SPEED_NOISE, Fix
from safe_barrier_ros.learning.tracking import DRIFT_TIME, NOISE_TIME

_SLIP_TIME = 2 * NOISE_TIME

_QUIET = 0.05
"""Steps of the position that scatter by more than this, in metres, say little of its slip."""


class VelocityFilter:
    """Follows the measured velocity, but no faster than any model could.

    The fence is on the position, and an autopilot's estimate of that can creep while its velocity
    reads zero. This slip is added to the velocity, and so becomes part of the drift.

    Args:
        most_acceleration: That of any model, in m/s².

    Attributes:
        is_possible: Whether a vehicle could have made the last change. If not, it is no evidence.
        jumped: Whether the last position does not follow from the one before.
    """

    def __init__(self, most_acceleration: float) -> None:
        self._most_acceleration, self._scatter = most_acceleration, 0.0
        self.restart((0.0, 0.0, 0.0))

    def restart(self, velocity: Point) -> None:
        """Go on from this velocity, with no slip."""
        self.value, self._slip = velocity, (0.0, 0.0, 0.0)
        self.is_possible = self.jumped = False

    def observe(self, last: Fix | None, fix: Fix) -> None:
        """Take a state of three coordinates, and the one before it."""
        if last is None:
            self.value, self.is_possible, self.jumped = padded(fix.velocity), True, True
            return
        step, slipped = fix.time - last.time, fix.slip_since(last)
        miss = 4 * _QUIET if slipped is None else math.hypot(*slipped)
        self._scatter += (miss * miss - self._scatter) * step / (step + DRIFT_TIME)
        (x, y, z), self.jumped = self._slip, slipped is None
        if slipped:
            trust, share = 1 / (1 + (self._scatter / _QUIET**2) ** 2), step / (step + _SLIP_TIME)
            pairs = zip(self._slip, slipped, strict=True)
            x, y, z = self._slip = padded([s + share * (trust * m / step - s) for s, m in pairs])
        vx, vy, vz = fix.velocity
        target = vx + x, vy + y, vz + z
        change = math.dist(target, self.value)
        possible = 2 * SPEED_NOISE + self._most_acceleration * step
        self.is_possible = change <= possible
        if not self.is_possible:
            pairs = zip(self.value, target, strict=True)
            target = padded([old + (new - old) * possible / change for old, new in pairs])
        self.value = target
