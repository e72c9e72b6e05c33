"""Estimate the velocity of a vehicle whose source gives only its pose, as motion capture does."""

import math

import numpy as np

from safe_barrier_ros.arrays import Array, Vector

_SPEED_NOISE = 0.05
"""The noise, in m/s, that may be left on the velocity. The fit's memory follows from it."""

_SHORTEST_MEMORY, _LONGEST_MEMORY = 0.04, 0.25
"""Bounds on the time constant with which the fit forgets, in seconds."""

_FEWEST_POSES, _SHORTEST_TRACK = 3, 0.1
"""A velocity needs this many poses, over at least this many seconds."""

_JUMP = 2
"""This many outliers in a row are a jump of the position. More restart the fit."""

_LATE = 2.5
"""A pose is late if it comes this many periods after the last."""

_AVERAGED = 50
"""The noise and the period are averaged over this many poses."""

_SIGMAS, _LEAST_GATE, _TIMING, _MOST_ACCELERATION = 6, 0.02, 0.02, 30.0
"""The outlier gate is the sum of a multiple of the noise, a length in metres, the distance flown
in a timing error in seconds, and what this acceleration in m/s² adds in one step."""

_FIRST_COVARIANCE = np.diag([1.0, 1e8, 1e10])
"""The covariance after one pose, in units of a pose's own."""


class PoseVelocity:
    """Fits a parabola to the poses by recursive least squares, with exponential forgetting.

    Its velocity has no lag under a constant acceleration. Neither an outlier nor a jump changes
    it. The checks of the state still see both, as the position is never altered.

    Args:
        timeout: Seconds without a pose after which the track starts anew.
    """

    def __init__(self, timeout: float) -> None:
        self._timeout, self._noise = timeout, 0.0
        self._arrived, self._period, self._arrivals = -math.inf, 0.0, 0
        self._was_late = False
        self._measured: Vector = ()
        self._start(-math.inf, ())

    def take(self, time: float, position: Vector) -> Vector | None:
        """Return the velocity at a pose, or None for the first ones of a track."""
        step, is_repeat = time - self._time, position == self._measured
        if is_repeat and step >= 0 and self._velocity:
            # The freeze check must still see a frozen source, and a slow one may repeat itself.
            return self._velocity
        if 0 <= (gap := time - self._arrived) <= self._timeout:
            self._arrivals += 1
            self._period += (gap - self._period) / min(self._arrivals, _AVERAGED)
        self._arrived, self._measured = time, position
        if not abs(step) <= self._timeout or self._outliers > _JUMP:
            self._start(time, position)
        elif self._is_on_time(gap):
            self._advance(time, np.array(position))
        return self._velocity

    def _is_on_time(self, gap: float) -> bool:
        """Say whether to fit a pose. After a stall or in a burst, its time may be its arrival's.

        A source that always sends in bursts is late each time, so every other late pose counts.
        """
        if gap <= self._period / 2:
            return False
        self._was_late = gap > _LATE * self._period and not self._was_late
        return not self._was_late

    def _start(self, time: float, position: Vector) -> None:
        self._time = self._began = time
        self._motion: Array = np.outer((1.0, 0.0, 0.0), position)
        self._covariance, self._innovation = _FIRST_COVARIANCE, self._motion[1]
        self._count, self._outliers = 1, 0
        self._velocity: Vector | None = None

    def _advance(self, time: float, measured: Array) -> None:
        step, self._time = time - self._time, time
        memory = (self._period * (self._noise / _SPEED_NOISE) ** 2) ** (1 / 3)
        memory = max(min(memory, _LONGEST_MEMORY), _SHORTEST_MEMORY, step)
        transition = np.array([[1.0, step, step * step / 2], [0.0, 1.0, step], [0.0, 0.0, 1.0]])
        self._motion = transition @ self._motion
        self._covariance = transition @ self._covariance @ transition.T * math.exp(step / memory)
        innovation = measured - self._motion[0]
        if not self._is_outlier(step, math.hypot(*innovation)):
            self._fit(innovation)
        elif self._outliers == _JUMP:
            self._motion[0] = measured
        if self._count >= _FEWEST_POSES and time - self._began >= _SHORTEST_TRACK:
            self._velocity = self._motion[1].tolist()

    def _is_outlier(self, step: float, innovation: float) -> bool:
        """Apply the outlier gate, and count the outliers in a row."""
        gate = _SIGMAS * self._noise + _LEAST_GATE + _TIMING * math.hypot(*self._motion[1])
        gate += _MOST_ACCELERATION * step**2 / 2
        is_outlier = self._count > 3 * _FEWEST_POSES and innovation > gate
        self._outliers = self._outliers + 1 if is_outlier else 0
        return is_outlier

    def _fit(self, innovation: Array) -> None:
        self._count += 1
        if self._count > _FEWEST_POSES + 1:
            # A manoeuvre gives like innovations from step to step, so their change is the noise.
            change = math.dist(innovation, self._innovation) / math.sqrt(2)
            self._noise += (change - self._noise) / min(self._count - _FEWEST_POSES, _AVERAGED)
        column = self._covariance[0]
        gain, self._innovation = column / (column[0] + 1), innovation
        self._motion += np.outer(gain, innovation)
        covariance = self._covariance - np.outer(gain, column)
        self._covariance = (covariance + covariance.T) / 2
