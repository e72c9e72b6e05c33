"""A bound on every stop of the set, in plain floats, which spares the forecast far from the fence.

For one group of axes, let s be the recent peak of the speed, and e that of the error which the
models see. Their acceleration is then at most ``a = min(limit, gain e)``. It acts until the stop
command does, and is taken back at the least jerk J. So the speed stays below::

    top = s + a lag + a² / 2J,     and also below 2 e if the autopilot closes the loop

A stop ramps for no longer than ``2 sqrt(2 top / J)``, and then brakes as in `stop`. That is
several times the true stop, which leaves room for a crosswind.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.control.stopping.steering import Steering
from safe_barrier_ros.control.stopping.stop import Brakes
from safe_barrier_ros.learning.model_set import ModelSet
from safe_barrier_ros.learning.response import GUST_MEMORY, grouped


class _Peak(NamedTuple):
    time: float
    size: float


class Peaks:
    """The largest size of a vector in the last `GUST_MEMORY` seconds, by groups of axes."""

    def __init__(self) -> None:
        self._falling: list[deque[_Peak]] = [deque([_Peak(-math.inf, 0.0)]) for _ in range(2)]
        self._latest = [0.0, 0.0]

    def add(self, time: float, vector: Vector) -> None:
        """Take a value. The last one has lasted until now."""
        sizes = [*map(abs, grouped(vector))]
        for peaks, size in zip(self._falling, map(max, sizes, self._latest), strict=True):
            while peaks and peaks[-1].size <= size:
                peaks.pop()
            peaks.append(_Peak(time, size))
            while peaks[0].time < time - GUST_MEMORY:
                peaks.popleft()
        self._latest = sizes

    def __getitem__(self, group: int) -> float:
        return self._falling[group][0].size


class Far:
    """Follows one vehicle.

    Attributes:
        speeds, setpoints: As measured, and as sent.
    """

    def __init__(self, closes_loop: bool) -> None:
        self._closes_loop, self.speeds, self.setpoints = closes_loop, Peaks(), Peaks()

    def rely_on(self, models: ModelSet, groups: Sequence[Steering], brakes: Brakes) -> None:
        """Take the set, and what follows from it."""
        self._models, self._groups = models, groups
        self._brakes = brakes.most.min(axis=1).tolist()

    def bounds(self, command: Vector, age: float) -> tuple[float, float]:
        """Return a distance, and a speed limit, beyond which neither has a say in this command.

        Args:
            age: Seconds from the last state until the command after this one.
        """
        stops = reference = 0.0
        for i, asked in enumerate(grouped(command)):
            ranges, group, speed = self._models[i], self._groups[i], self.speeds[i]
            lag, jerk = ranges.delay.high + age, ranges.jerk.low
            error = max(self.setpoints[i], abs(asked)) + abs(group.trim) + speed * self._closes_loop
            push = min(ranges.acceleration.high, ranges.gain.high * error)
            top = speed + push * (lag + push / (2 * jerk))
            top = min(top, 2 * error) if self._closes_loop else top
            lever = group.lever(top)
            stops += top * (lag + 2 * math.sqrt(2 * top / jerk))
            stops += top * (top / (2 * self._brakes[i]) + 1 / (ranges.gain.low * lever))
            reference += top + (abs(asked) + 2 * abs(group.trim)) / lever
        return stops + reference * max(group.loop.horizon for group in self._groups), reference
