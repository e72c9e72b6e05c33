"""Notice a single velocity that does not follow from those before it.

A driver that differences its poses turns one misplaced frame into two false velocities, of which
the second mirrors the first. Both are spikes. Any other change that lasts is believed.
"""

from __future__ import annotations

import math

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.control.projection import dot
from safe_barrier_ros.learning.continuity import Fix
from safe_barrier_ros.learning.tracking import QUICK, SLOW
from safe_barrier_ros.runtime.checks.bounds import Bounds

_SIGMAS = 3
"""A velocity may differ from its forecast by this many times the usual difference."""


class Spikes:
    """Forecasts each velocity from the last one and the recent acceleration."""

    def __init__(self, bounds: Bounds) -> None:
        self._bounds, self._usual_surprise = bounds, 0.0
        self._last: Fix | None = None
        self._spike: Vector | None = None
        self._acceleration: Vector = (0.0, 0.0, 0.0)

    def is_spike(self, fix: Fix) -> bool:
        """Take a state, and say whether to leave it out."""
        last, spike, self._spike = self._last, self._spike, None
        if last and 0 < (span := fix.time - last.time) <= self._bounds.timeout / 2:
            parts = zip(fix.velocity, last.velocity, self._acceleration, strict=False)
            surprise = [new - old - span * acceleration for new, old, acceleration in parts]
            size = math.hypot(*surprise)
            allowed = 2 * self._bounds.speed + _SIGMAS * self._usual_surprise
            self._usual_surprise += (min(size, allowed) - self._usual_surprise) * span / SLOW
            if size > allowed and self._is_in_reach(last, fix):
                if spike is None:
                    self._spike = surprise
                if spike is None or dot(surprise, spike) < 0:
                    return True
            pairs = zip(self._acceleration, surprise, strict=False)
            self._acceleration = [old + miss / (span + QUICK / 3) for old, miss in pairs]
        self._last = fix
        return False

    def _is_in_reach(self, last: Fix, fix: Fix) -> bool:
        """A position that neither velocity leads to is a jump, which another check judges."""
        speed = max(math.hypot(*last.velocity), math.hypot(*fix.velocity))
        reach = (fix.time - last.time) * speed + self._bounds.travel(0.0)
        return math.dist(last.position, fix.position) <= 2 * reach
