"""Detect a single velocity that does not follow from those before it.

A driver that differences its poses turns one misplaced pose into two false velocities, of which the
second mirrors the first. The first state is left out. The second has the true position, and the
mean of both velocities is true. Any other change that lasts is believed.

The first state of a track has nothing to be checked against. If the next two both contradict it, it
is retracted.
"""

import math

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.control.projection import dot
from safe_barrier_ros.learning.continuity import Fix
from safe_barrier_ros.learning.tracking import DRIFT_TIME, NOISE_TIME
from safe_barrier_ros.runtime.checks.tolerances import Tolerances

_SIGMAS = 3
"""The innovation (a velocity less its prediction) may be this many times its usual size."""


class SpikeFilter:
    """Predicts each velocity from the last one and the recent acceleration, and rejects outliers.

    Attributes:
        retracted_time: That of an earlier state which the latest has shown to be false, or None.
    """

    def __init__(self, tolerance: Tolerances) -> None:
        self._tolerance, self._usual_innovation = tolerance, 0.0
        self._last: Fix | None = None
        self._spike: Fix | None = None
        self._acceleration: Vector = (0.0, 0.0, 0.0)
        self._is_first = True
        self.retracted_time: float | None = None

    def velocity(self, fix: Fix) -> Vector | None:
        """Take a state. Return its own velocity, a repaired one, or None to leave it out."""
        last, spike, self._spike, self.retracted_time = self._last, self._spike, None, None
        is_first = True
        if last and 0 < (span := fix.time - last.time) <= self._tolerance.timeout:
            innovation = self._innovation(last, fix.velocity, span)
            size = math.hypot(*innovation)
            allowed = 2 * self._tolerance.speed + _SIGMAS * self._usual_innovation
            self._usual_innovation += (
                (min(size, allowed) - self._usual_innovation) * span / DRIFT_TIME
            )
            if spike is None:
                is_first = span > self._tolerance.timeout / 2 or not self._is_in_reach(last, fix)
                if size > allowed and not is_first:
                    self._spike = fix
                    return None
            elif _mirrors(innovation, self._innovation(last, spike.velocity, span)):
                pairs = zip(spike.velocity, fix.velocity, strict=True)
                fix = fix._replace(velocity=[(first + second) / 2 for first, second in pairs])
                innovation, is_first = self._innovation(last, fix.velocity, span), False
            else:
                is_first = self._is_first and _back_projection_error(last, spike, fix) > allowed
                self.retracted_time = last.time if is_first else None
            pairs = zip(self._acceleration, innovation, strict=False)
            self._acceleration = [old + error / (span + NOISE_TIME / 3) for old, error in pairs]
        if is_first:
            self._acceleration = 0.0, 0.0, 0.0
        self._last, self._is_first = fix, is_first
        return fix.velocity

    def _innovation(self, last: Fix, velocity: Vector, span: float) -> Vector:
        parts = zip(velocity, last.velocity, self._acceleration, strict=False)
        return [new - old - span * acceleration for new, old, acceleration in parts]

    def _is_in_reach(self, last: Fix, fix: Fix) -> bool:
        """A position that neither velocity leads to is a jump, which another check judges."""
        speed = max(math.hypot(*last.velocity), math.hypot(*fix.velocity))
        reach = (fix.time - last.time) * speed + self._tolerance.displacement(0.0)
        return math.dist(last.position, fix.position) <= 2 * reach


def _mirrors(innovation: Vector, first: Vector) -> bool:
    return dot(innovation, first) < -dot(first, first) / 2


def _back_projection_error(first: Fix, second: Fix, third: Fix) -> float:
    """Return by how much the line through two velocities misses the one before them."""
    back = (second.time - first.time) / max(third.time - second.time, 1e-3)
    pairs = zip(second.velocity, third.velocity, strict=True)
    return math.dist(first.velocity, [b - back * (c - b) for b, c in pairs])
