"""Where the commands already sent will take each extreme model of the set.

The extremes are the corners of the ranges of delay, gain, acceleration and jerk. One more model is
the middle of the set, on which feedback acts. All have the drift that was found. Then come the
corners again with no drift, as a wind that helps may drop. Arrays are (2, models): a row for the
level pair of axes, and one for the vertical.
"""

from __future__ import annotations

import math
from functools import cache
from itertools import product

import numpy as np

from safe_barrier_ros.arrays import Array, Planar, Reals, Vector
from safe_barrier_ros.control.stopping.stop import Motion
from safe_barrier_ros.control.stopping.trim import Trim
from safe_barrier_ros.learning.command_log import CommandLog
from safe_barrier_ros.learning.model_set import Assumption, ModelSet, Ranges
from safe_barrier_ros.learning.response import LONGEST_STEP, Models, grouped

_CORNERS = 16
_DRIFTS = np.array([1.0] * (_CORNERS + 1) + [0.0] * _CORNERS)

MIDDLE, DRIFTING = _CORNERS, slice(_CORNERS + 1)
"""The column of the middle model, and the columns of all that have the drift."""

_LONGEST_SPAN = 5.0
"""Seconds of flight beyond which no forecast means anything."""


class Forecast:
    """Follows one vehicle.

    Attributes:
        commands: The setpoints sent.
        ranges, models: The set, and the models of it that are flown.
        trims: For the level pair and the vertical.
    """

    def __init__(self, assumption: Assumption) -> None:
        self._closes_loop, self.commands = assumption.closes_loop, CommandLog()
        self.trims = [Trim(assumption.allowance.drift) for _ in assumption.start]
        self._time: float | None = None
        self._velocity: Planar = np.zeros((2, 1), complex)
        self._acceleration: Planar = np.zeros((2, len(_DRIFTS)), complex)
        self._trim = self._origin = self._acceleration
        self.adopt(assumption.start)

    def adopt(self, ranges: ModelSet) -> None:
        """Use this set from now on. Each corner carries on with the acceleration that it has."""
        self.ranges = ranges
        self.models = Models(*np.array([*map(_extremes, ranges)]).transpose(2, 0, 1).copy())
        self._drag = np.array([[group.drag.low] for group in ranges])
        self._longest_delay = max(group.delay.high for group in ranges)
        most = self.models.acceleration
        self._acceleration = self._acceleration * (most / np.maximum(abs(self._acceleration), most))

    def observe(self, time: float, velocity: Vector) -> None:
        """Bring the models up to a measured velocity, and put what they miss down to drift."""
        then, before, models = self._time, self._velocity, self.models
        self._velocity = np.array(grouped(velocity))[:, None]
        self._time = time if then is None else max(time, then)
        if then is None or time - then < 1e-4:
            return
        span, change = min(time - then, _LONGEST_SPAN), self._velocity - before
        count = math.ceil(span / LONGEST_STEP)
        setpoints = self.commands.means((time - span * _countdown(count)) - models.delay)
        missed = change / span
        for i, setpoint in enumerate(setpoints - self._trim):
            midway = before + change * ((i + 0.5) / count)
            error = setpoint - midway if self._closes_loop else setpoint
            gains = models.felt_gain(error, self._closes_loop)
            demand = error * gains
            self._acceleration, mean = models.ramp(self._acceleration, demand, span / count)
            missed = missed - mean / count
        for i, trim in enumerate(self.trims):
            # At its limit a vehicle does the same with any trim, so its motion tells of none.
            if abs(demand.item(i, MIDDLE)) < (1 - 1e-6) * self.ranges[i].acceleration.high:
                corners = missed[i, :_CORNERS], gains[i, :_CORNERS]
                trim.update(span, *corners, self._velocity.item(i), self.ranges[i])
        self._trim = np.array([[trim.value] for trim in self.trims]) * _DRIFTS

    def until_effect(self, now: float) -> tuple[Motion, list[Planar]]:
        """Return the motion by the time that a command sent now takes effect, and the way there."""
        age = 0.0 if self._time is None else now - self._time
        age = min(max(age, 1e-4), _LONGEST_SPAN)
        spans = self.models.delay + age
        count = math.ceil((self._longest_delay + age) / LONGEST_STEP)
        motion, way, step = (
            Motion(self._origin, self._velocity, self._acceleration),
            [],
            spans / count,
        )
        for setpoint in self.commands.means(now - spans * _countdown(count)):
            way.append(motion.position)
            motion = self.advanced(motion, setpoint, step)
        return motion, way

    def advanced(self, motion: Motion, setpoint: Planar, step: float | Reals) -> Motion:
        """Return the motion after a setpoint has acted for `step` seconds."""
        position, velocity, acceleration = motion
        midway = velocity + acceleration * (step / 2)
        demand = self.models.demand(setpoint - self._trim, midway, self._closes_loop)
        acceleration, mean = self.models.ramp(acceleration, demand, step)
        change = (mean - self._drag * velocity) * step
        return Motion(position + (velocity + change / 2) * step, velocity + change, acceleration)


def _extremes(ranges: Ranges) -> list[tuple[float, float, float, float]]:
    """The middle model does not saturate, as an autopilot's limit is seldom the weakest left."""
    delay, gain, acceleration, jerk, _ = ranges
    middle = (
        sum(delay) / 2,
        math.sqrt(math.prod(gain)),
        acceleration.high,
        math.sqrt(math.prod(jerk)),
    )
    corners = [*product(delay, gain, acceleration, jerk)]
    return [*corners, middle, *corners]


@cache
def _countdown(count: int) -> Array:
    """Return ``count + 1`` even steps from 1 to 0, along a first axis."""
    return np.linspace(1, 0, count + 1)[:, None, None]
