"""Back away from a wall when the state is lost, because a blind stop does not stay put.

Under velocity setpoints, an integrator goes on until the vehicle has made up what it lagged behind
them. Under accelerations, any error of the drift adds up for as long as the autopilot is not left
to hold by itself. So a vehicle that may stray as far as a wall is first taken back along the way
that it came, which is known to be free.
"""

from __future__ import annotations

import math
from collections.abc import Iterable

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.control.law import HELD
from safe_barrier_ros.control.projection import dot
from safe_barrier_ros.fence.zone import Boundary, Point, padded
from safe_barrier_ros.learning.response import GUST_MEMORY


class Retreat:
    """Follows one vehicle.

    Args:
        gust: The error of the drift, in m/s².
    """

    def __init__(self, closes_loop: bool, gust: float) -> None:
        self._closes_loop = closes_loop
        # It is blind for about as long again as the last command is held.
        self._astray = gust * (2 * HELD) ** 2 / 2
        self._flown: Vector = (0.0, 0.0, 0.0)
        self._asked: Vector = (0.0, 0.0, 0.0)

    def observe(self, step: float, velocity: Point, setpoint: Point) -> None:
        """Take a velocity, and the setpoint in force, `step` seconds after the last."""
        kept = math.exp(-step / GUST_MEMORY)
        self._flown = [kept * s + step * v for s, v in zip(self._flown, velocity, strict=True)]
        self._asked = [kept * s + step * u for s, u in zip(self._asked, setpoint, strict=True)]

    def way(self, walls: Iterable[tuple[Boundary, float]]) -> Point:
        """Return how to move, given each wall with the room that a stop leaves before its margin."""
        way = [0.0, 0.0, 0.0]
        for (_, normal, _), room in walls:
            flown = dot(normal, self._flown)
            astray = dot(normal, self._asked) - flown if self._closes_loop else self._astray
            back = max(min(astray, flown) - max(room, 0.0), 0.0)
            way = [part - back * n for part, n in zip(way, normal, strict=True)]
        return padded(way)
