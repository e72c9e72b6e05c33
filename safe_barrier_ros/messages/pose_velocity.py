"""Estimate the velocity of a vehicle whose source gives only its pose, as motion capture does."""

from __future__ import annotations

import math

from safe_barrier_ros.arrays import Vector

_SPEED_NOISE = 0.05
"""The noise, in m/s, that may be left on the velocity. The filter's memory follows from it."""

_SHORTEST_MEMORY, _LONGEST_MEMORY = 0.04, 0.25
"""In seconds."""

_FEWEST_POSES, _SHORTEST_TRACK = 3, 0.1
"""So many poses give a velocity, once they span so many seconds that it is more than noise."""

_JUMP = 2
"""So many poses in a row off the track are a jump. More mean that the velocity is wrong."""

_NOISE_POSES = 50
"""The noise is averaged over so many poses."""

_SIGMAS, _LEAST_GATE, _TIMING, _MOST_ACCELERATION = 6, 0.02, 0.02, 30.0
"""A pose is off the track if it misses its forecast by more than so many times the usual miss, plus
so many metres, plus the travel in so many seconds, plus what this acceleration adds in one step."""


class PoseVelocity:
    """A fading-memory g-h-k filter, whose velocity has no lag under a constant acceleration.

    A single pose that is off the track does not change the velocity, and nor does a jump. The
    checks of the state still see both, as the position is never altered.

    Args:
        timeout: Seconds without a pose after which the track starts anew.
    """

    def __init__(self, timeout: float) -> None:
        self._timeout, self._time, self._noise = timeout, -math.inf, 0.0
        self._measured: Vector = ()
        self._start(())

    def take(self, time: float, position: Vector) -> Vector | None:
        """Return the velocity at a pose, or None for the first ones of a track."""
        step = time - self._time
        if position == self._measured and step >= 0 and self._is_known:
            # A source that has frozen must go on looking so, and a slow one may repeat itself.
            return self._velocity
        if not abs(step) <= self._timeout or self._off_track > _JUMP:
            self._start(position)
        elif step > 0:
            self._advance(step, position)
        self._time, self._measured = time, position
        return self._velocity if self._is_known else None

    @property
    def _is_known(self) -> bool:
        return self._count >= _FEWEST_POSES and self._age >= _SHORTEST_TRACK

    def _start(self, position: Vector) -> None:
        self._position: Vector = position
        self._velocity: Vector = [0.0] * len(position)
        self._acceleration = self._miss = self._velocity
        self._count, self._off_track, self._age = 1, 0, 0.0

    def _advance(self, step: float, measured: Vector) -> None:
        motion = list(zip(self._position, self._velocity, self._acceleration, strict=True))
        position = [p + step * (v + step * a / 2) for p, v, a in motion]
        miss = [new - old for new, old in zip(measured, position, strict=True)]
        if self._is_off_track(step, math.hypot(*miss)):
            self._off_track += 1
            self._position = measured if self._off_track == _JUMP else position
            return
        self._off_track, self._count, self._age = 0, self._count + 1, self._age + step
        if self._count > _FEWEST_POSES + 1:
            # A manoeuvre misses alike from step to step, so noise shows in the change of the miss.
            change = math.dist(miss, self._miss) / math.sqrt(2)
            self._noise += (change - self._noise) / min(self._count - _FEWEST_POSES, _NOISE_POSES)
        g, h, k = self._gains(step)
        self._position = [p + g * m for p, m in zip(position, miss, strict=True)]
        pairs = list(zip(motion, miss, strict=True))
        self._velocity = [v + step * a + h * m / step for (_, v, a), m in pairs]
        self._acceleration = [a + 2 * k * m / step**2 for (*_, a), m in pairs]
        self._miss = miss

    def _is_off_track(self, step: float, miss: float) -> bool:
        gate = _SIGMAS * self._noise + _LEAST_GATE + _TIMING * math.hypot(*self._velocity)
        is_established = self._count > 3 * _FEWEST_POSES
        return is_established and miss > gate + _MOST_ACCELERATION * step**2 / 2

    def _gains(self, step: float) -> tuple[float, float, float]:
        """Return those of a fit to the whole track, or the fading ones once they are larger."""
        memory = (step * (self._noise / _SPEED_NOISE) ** 2) ** (1 / 3)
        kept = math.exp(-step / min(max(memory, _SHORTEST_MEMORY, step), _LONGEST_MEMORY))
        fading = 1 - kept**3, 1.5 * (1 - kept) ** 2 * (1 + kept), (1 - kept) ** 3 / 2
        n = self._count - 1
        scale = (n + 3) * (n + 2) * (n + 1)
        return max(
            fading, (3 * (3 * n * n + 3 * n + 2) / scale, 18 * (2 * n + 1) / scale, 30 / scale)
        )
