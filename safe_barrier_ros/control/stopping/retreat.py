"""Back away from a wall when the state is lost, because a blind stop does not stay put.

Under velocity setpoints, an integrator goes on until the vehicle has made up what it lagged behind
them. Under accelerations, any error of the drift adds up for as long as the autopilot is not left
to hold by itself. So a vehicle that may stray as far as a wall is first taken back from it: no
further than it came, and through at most half of the room behind it. That lasts `HELD` seconds,
which is also how long an autopilot may need to notice that it has been handed the vehicle.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from operator import add

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.control.law import HELD
from safe_barrier_ros.control.projection import dot, project
from safe_barrier_ros.control.stopping.walls import Ahead
from safe_barrier_ros.fence.fence import Fence
from safe_barrier_ros.fence.zone import LARGEST_COORDINATE, Point, padded
from safe_barrier_ros.learning.response import QUICK, TINY

_ZERO: Vector = (0.0, 0.0, 0.0)

_INTEGRATOR_MEMORY = 10.0
"""Seconds for which a lag behind the setpoints counts. PX4's integrator makes one up in about 9."""

_BLIND_TIME = 2 * HELD
"""Seconds until the autopilot holds the vehicle: the retreat's, and those of its last command."""


class Retreat:
    """Follows one vehicle.

    Args:
        gust: The error of the drift, in m/s².
    """

    def __init__(self, closes_loop: bool, gust: float) -> None:
        self._closes_loop = closes_loop
        self._astray = gust * _BLIND_TIME**2 / 2
        self._flown = self._asked = self._velocity = _ZERO
        self._time, self._until, self.planned = math.inf, -math.inf, False

    def observe(self, time: float, velocity: Vector, setpoint: Vector) -> None:
        """Take a measured velocity, and the setpoint in force. That ends any retreat."""
        step, self._time = min(max(time - self._time, 0.0), QUICK), time
        kept, velocity = math.exp(-step / _INTEGRATOR_MEMORY), padded(velocity)
        self._flown = [kept * s + step * v for s, v in zip(self._flown, velocity, strict=True)]
        self._asked = [kept * s + step * u for s, u in zip(self._asked, setpoint, strict=True)]
        self.planned = False

    def plan(
        self, time: float, walls: Iterable[Ahead], speed: float, fence: Fence, stop: Point
    ) -> None:
        """Begin to back away from a stop, given how far that goes towards each wall."""
        needs = []
        for plane, margin, reach, _ in walls:
            flown = dot(plane.normal, self._flown)
            astray = dot(plane.normal, self._asked) - flown if self._closes_loop else self._astray
            room = max(plane.clearance - margin.distance - reach, 0.0)
            if (back := min(astray - room, flown + reach)) > 0:
                needs.append((plane.normal, -back))
        way = project(_ZERO, needs, [-LARGEST_COORDINATE] * 3, [LARGEST_COORDINATE] * 3)[0]
        seconds = max(math.hypot(*way) / speed, HELD)
        velocity = [part / seconds for part in way]
        share = _free_share(fence, stop, [_BLIND_TIME * part for part in velocity])
        self._velocity = [share * part for part in velocity]
        self._until, self.planned = time + HELD, True

    def velocity(self, time: float) -> Vector:
        """Return the velocity that the plan asks for."""
        return self._velocity if self.planned and time < self._until else _ZERO


def _free_share(fence: Fence, start: Point, way: Vector) -> float:
    """Return the share of a straight way that uses half of the room to each margin, at most 1."""
    share = 1.0
    for plane in fence.corridor(start, [padded([*map(add, start, way)])], math.hypot(*way)):
        if (towards := dot(plane.normal, way)) > TINY:
            share = min(share, max(plane.clearance - fence.margin, 0.0) / (2 * towards))
    return share
