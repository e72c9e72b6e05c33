"""The greatest acceleration that a vehicle has been seen to make."""

import math
from collections import deque

import numpy as np

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.learning.tracking import NOISE_TIME

_WINDOW, _FEWEST_STATES = 2 * NOISE_TIME, 6
"""An acceleration is fitted to the velocities of so many seconds, and to at least so many."""

_STANDARD_ERRORS = 4
"""The fitted slope is reduced by so many standard errors, so that noise does not inflate it."""

_FEED_FORWARD_MEMORY = 2 * _WINDOW
"""The time constant with which a feed-forward fades from that fit, for the vehicle's lag."""


class PeakAcceleration:
    """Measures the greatest acceleration so far on one group of axes, with no model.

    A flight cannot show that the brakes are stronger than this. Models can seem to show it, where
    they lack something that the vehicle has, such as a top speed.

    Args:
        assumed: The acceleration that is relied on before the flight, in m/s².
    """

    def __init__(self, assumed: float, vertical: bool) -> None:
        self._peaks, self._vertical, self._feed_forward = [assumed, assumed], vertical, 0.0
        self._recent: deque[tuple[float, ...]] = deque()

    @property
    def value(self) -> float:
        """In m/s². Vertically it is the lesser of up and down, as gravity helps only one way."""
        return min(self._peaks) if self._vertical else max(self._peaks)

    def restart(self) -> None:
        """Start a new window, after a gap or a jump in the states."""
        self._recent.clear()

    def observe(self, time: float, velocity: Vector, feed_forward: float) -> None:
        """Take a measured velocity, and the size of the feed-forward, which does not count."""
        recent = self._recent
        step = time - recent[-1][0] if recent else 0.0
        self._feed_forward = max(
            feed_forward, self._feed_forward * math.exp(-step / _FEED_FORWARD_MEMORY)
        )
        recent.append((time, *velocity))
        while len(recent) > _FEWEST_STATES and time - recent[1][0] >= _WINDOW:
            recent.popleft()
        then, *before = recent[0]
        if len(recent) < _FEWEST_STATES or time - then < _WINDOW:
            return
        is_upward = bool(self._vertical and velocity[0] > before[0])
        if math.dist(velocity, before) > self._peaks[is_upward] * (time - then):
            shown = self._least_slope() - self._feed_forward
            self._peaks[is_upward] = max(self._peaks[is_upward], shown)

    def _least_slope(self) -> float:
        """Return a lower bound on the size of the velocity's slope over the window."""
        rows = np.array(self._recent)
        rows -= rows.mean(axis=0)
        times, velocities = rows[:, 0], rows[:, 1:]
        slope = times @ velocities / (times @ times)
        residuals = velocities - np.outer(times, slope)
        variance = (residuals**2).sum() / (len(slope) * (len(times) - 2))
        return math.hypot(*slope) - _STANDARD_ERRORS * math.sqrt(variance / (times @ times))
