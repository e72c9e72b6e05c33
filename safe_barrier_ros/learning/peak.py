"""The greatest acceleration that a vehicle has been seen to make."""

from __future__ import annotations

import math
from collections import deque

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.learning.tracking import QUICK

_WINDOW = 2 * QUICK
"""Seconds over which an acceleration is averaged, so that noise adds little to it."""

_ECHO = 2 * _WINDOW
"""Seconds over which a feed-forward fades from that average, with the vehicle's delay and lag."""


class PeakAcceleration:
    """Measures it on one group of axes, with no model.

    A flight cannot show that the brakes are stronger than this. Models can seem to show it, where
    they lack something that the vehicle has, such as a top speed.

    Attributes:
        value: In m/s². It starts at what is assumed before the flight.
    """

    def __init__(self, assumed: float) -> None:
        self.value, self._feed_forward = assumed, 0.0
        self._recent: deque[tuple[float, Vector]] = deque()

    def restart(self) -> None:
        """Note that the next velocity does not follow from the last."""
        self._recent.clear()

    def observe(self, time: float, velocity: Vector, feed_forward: float) -> None:
        """Take a measured velocity, and the size of an acceleration that bypasses the limit."""
        step = time - self._recent[-1][0] if self._recent else 0.0
        self._feed_forward = max(feed_forward, self._feed_forward * math.exp(-step / _ECHO))
        self._recent.append((time, velocity))
        while time - self._recent[0][0] >= _WINDOW:
            then, before = self._recent.popleft()
            acceleration = math.dist(velocity, before) / (time - then)
            self.value = max(self.value, acceleration - self._feed_forward)
