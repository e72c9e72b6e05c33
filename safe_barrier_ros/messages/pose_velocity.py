"""Estimate the velocity of a vehicle whose source gives only its pose, as motion capture does."""

from __future__ import annotations

import math

import numpy as np

from safe_barrier_ros.arrays import Array, Vector

_SPEED_NOISE = 0.05
"""The noise, in m/s, that may be left on the velocity. The fit's memory follows from it."""

_SHORTEST_MEMORY, _LONGEST_MEMORY = 0.04, 0.25
"""In seconds."""

_FEWEST_POSES, _SHORTEST_TRACK = 3, 0.1
"""So many poses give a velocity, once they span so many seconds that it is more than noise."""

_JUMP = 2
"""So many poses in a row off the track are a jump. More mean that the velocity is wrong."""

_LATE = 2.5
"""A pose is late if it comes so many periods after the last."""

_USUAL = 50
"""The noise and the period are averaged over so many poses."""

_SIGMAS, _LEAST_GATE, _TIMING, _MOST_ACCELERATION = 6, 0.02, 0.02, 30.0
"""A pose is off the track if it misses its forecast by more than so many times the usual miss, plus
so many metres, plus the travel in so many seconds, plus what this acceleration adds in one step."""

_UNKNOWN = np.diag([1.0, 1e8, 1e10])
"""The covariance after one pose, in units of a pose's own."""


class PoseVelocity:
    """Fits a parabola to the poses by recursive least squares, with a memory that fades.

    Its velocity has no lag under a constant acceleration. A single pose that is off the track does
    not change it, and nor does a jump. The checks of the state still see both, as the position is
    never altered.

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
            # A source that has frozen must go on looking so, and a slow one may repeat itself.
            return self._velocity
        if 0 <= (gap := time - self._arrived) <= self._timeout:
            self._arrivals += 1
            self._period += (gap - self._period) / min(self._arrivals, _USUAL)
        self._arrived, self._measured = time, position
        if not abs(step) <= self._timeout or self._off_track > _JUMP:
            self._start(time, position)
        elif self._is_on_time(gap):
            self._advance(time, np.array(position))
        return self._velocity

    def _is_on_time(self, gap: float) -> bool:
        """Say whether a stamp can be believed. After a stall, and in a burst, it is the arrival's.

        A source that always sends in bursts is late each time, so every other late pose counts.
        """
        if gap <= self._period / 2:
            return False
        self._was_late = gap > _LATE * self._period and not self._was_late
        return not self._was_late

    def _start(self, time: float, position: Vector) -> None:
        self._time = self._began = time
        self._motion: Array = np.outer((1.0, 0.0, 0.0), position)
        self._covariance, self._miss = _UNKNOWN, self._motion[1]
        self._count, self._off_track = 1, 0
        self._velocity: Vector | None = None

    def _advance(self, time: float, measured: Array) -> None:
        step, self._time = time - self._time, time
        memory = (self._period * (self._noise / _SPEED_NOISE) ** 2) ** (1 / 3)
        memory = max(min(memory, _LONGEST_MEMORY), _SHORTEST_MEMORY, step)
        onward = np.array([[1.0, step, step * step / 2], [0.0, 1.0, step], [0.0, 0.0, 1.0]])
        self._motion = onward @ self._motion
        self._covariance = onward @ self._covariance @ onward.T * math.exp(step / memory)
        miss = measured - self._motion[0]
        if not self._is_off_track(step, math.hypot(*miss)):
            self._fit(miss)
        elif self._off_track == _JUMP:
            self._motion[0] = measured
        if self._count >= _FEWEST_POSES and time - self._began >= _SHORTEST_TRACK:
            self._velocity = self._motion[1].tolist()

    def _is_off_track(self, step: float, miss: float) -> bool:
        """Judge a pose, and count those in a row that are."""
        gate = _SIGMAS * self._noise + _LEAST_GATE + _TIMING * math.hypot(*self._motion[1])
        is_off = self._count > 3 * _FEWEST_POSES and miss > gate + _MOST_ACCELERATION * step**2 / 2
        self._off_track = self._off_track + 1 if is_off else 0
        return is_off

    def _fit(self, miss: Array) -> None:
        self._count += 1
        if self._count > _FEWEST_POSES + 1:
            # A manoeuvre misses alike from step to step, so noise shows in the change of the miss.
            change = math.dist(miss, self._miss) / math.sqrt(2)
            self._noise += (change - self._noise) / min(self._count - _FEWEST_POSES, _USUAL)
        spread = self._covariance[0]
        gain, self._miss = spread / (spread[0] + 1), miss
        self._motion += np.outer(gain, miss)
        covariance = self._covariance - np.outer(gain, spread)
        self._covariance = (covariance + covariance.T) / 2
