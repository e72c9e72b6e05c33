"""Notice a single velocity that does not follow from those before it.

A driver that differences its poses turns one misplaced frame into two false velocities, of which
the second mirrors the first. The first state is left out. The second has the true position, and the
mean of both velocities is true. Any other change that lasts is believed.

The first state of a track has nothing to be checked against. If the next two both contradict it, it
is taken back.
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
    """Forecasts each velocity from the last one and the recent acceleration.

    Attributes:
        taken_back: The time of an earlier state that the latest has shown to be false, or None.
    """

    def __init__(self, bounds: Bounds) -> None:
        self._bounds, self._usual_surprise = bounds, 0.0
        self._last: Fix | None = None
        self._spike: Fix | None = None
        self._acceleration: Vector = (0.0, 0.0, 0.0)
        self._is_first = True
        self.taken_back: float | None = None

    def velocity(self, fix: Fix) -> Vector | None:
        """Take a state. Return its own velocity, a mended one, or None to leave the state out."""
        last, spike, self._spike, self.taken_back = self._last, self._spike, None, None
        is_first = True
        if last and 0 < (span := fix.time - last.time) <= self._bounds.timeout:
            surprise = self._surprise(last, fix.velocity, span)
            size = math.hypot(*surprise)
            allowed = 2 * self._bounds.speed + _SIGMAS * self._usual_surprise
            self._usual_surprise += (min(size, allowed) - self._usual_surprise) * span / SLOW
            if spike is None:
                is_first = span > self._bounds.timeout / 2 or not self._is_in_reach(last, fix)
                if size > allowed and not is_first:
                    self._spike = fix
                    return None
            elif self._mirrors(surprise, self._surprise(last, spike.velocity, span)):
                pairs = zip(spike.velocity, fix.velocity, strict=True)
                fix = fix._replace(velocity=[(first + second) / 2 for first, second in pairs])
                surprise, is_first = self._surprise(last, fix.velocity, span), False
            elif is_first := self._is_first and self._misses_start(last, spike, fix) > allowed:
                self.taken_back = last.time
            pairs = zip(self._acceleration, surprise, strict=False)
            self._acceleration = [old + miss / (span + QUICK / 3) for old, miss in pairs]
        if is_first:
            self._acceleration = 0.0, 0.0, 0.0
        self._last, self._is_first = fix, is_first
        return fix.velocity

    @staticmethod
    def _mirrors(surprise: Vector, first: Vector) -> bool:
        return dot(surprise, first) < -dot(first, first) / 2

    @staticmethod
    def _misses_start(first: Fix, second: Fix, third: Fix) -> float:
        """Return by how much the line through two velocities misses the one before them."""
        back = (second.time - first.time) / max(third.time - second.time, 1e-3)
        pairs = zip(second.velocity, third.velocity, strict=True)
        return math.dist(first.velocity, [b - back * (c - b) for b, c in pairs])

    def _surprise(self, last: Fix, velocity: Vector, span: float) -> Vector:
        parts = zip(velocity, last.velocity, self._acceleration, strict=False)
        return [new - old - span * acceleration for new, old, acceleration in parts]

    def _is_in_reach(self, last: Fix, fix: Fix) -> bool:
        """A position that neither velocity leads to is a jump, which another check judges."""
        speed = max(math.hypot(*last.velocity), math.hypot(*fix.velocity))
        reach = (fix.time - last.time) * speed + self._bounds.travel(0.0)
        return math.dist(last.position, fix.position) <= 2 * reach
