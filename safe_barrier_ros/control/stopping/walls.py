"""The commands that each wall allows, by the reciprocal barrier on its worst stop.

A wall's h is the least clearance, less the margin, of the worst stop. A reference velocity r moves
that stop by ``n·r`` each second, so the barrier's implicit step over the horizon T gives::

    n·r  <=  (h - h⁺) / T

At h = 0 that is the stop command, along the wall's normal n only. Below, it brakes harder. A
vehicle that lacks an input, such as a robot on wheels, retreats only as far as it faces that way.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.control.law import Tuning
from safe_barrier_ros.control.margins import Margin
from safe_barrier_ros.control.projection import Constraint, dot
from safe_barrier_ros.control.stopping.steering import Steering
from safe_barrier_ros.fence.zone import Boundary
from safe_barrier_ros.learning.response import ungrouped


class Ahead(NamedTuple):
    """A wall, and how far the worst stop goes towards it.

    Attributes:
        reach, wary_reach: With the drift that was found, and also if that drops.
    """

    plane: Boundary
    margin: Margin
    reach: float
    wary_reach: float

    @property
    def room(self) -> float:
        """How far a stop can go before it ends outside, or further out than the start was."""
        if self.margin.may_stay:
            return math.inf
        return self.plane.clearance - min(self.margin.distance, 0.0)

    def is_crossed(self, reach: float) -> bool:
        """Say whether a stop that goes so far has no room."""
        return reach > self.room


class Allowed(NamedTuple):
    """What one wall allows.

    Attributes:
        excess: How far the nominal command is beyond the half-space.
        towards, push: The level part of the normal, and by how much the level command may exceed
            the stop along it.
    """

    zone: str
    half_space: Constraint
    excess: float
    towards: complex
    push: float


class Walls:
    """Works out one step's half-spaces.

    Args:
        velocities: By groups of axes, when the command takes effect.
        actuated: See `Limits.actuated`.
    """

    def __init__(
        self,
        groups: Sequence[Steering],
        velocities: Sequence[complex],
        nominal: Vector,
        tuning: Tuning,
        actuated: Callable[[Vector], Vector] = lambda vector: vector,
    ) -> None:
        (self._level, self._vertical), (level, vertical) = groups, velocities
        self._nominal, self._tuning, self._actuated = nominal, tuning, actuated
        self._levers = self._level.lever(level), self._vertical.lever(vertical)
        self._trim = actuated(ungrouped(self._level.trim, self._vertical.trim))
        stop = ungrouped(self._level.stop(level), self._vertical.stop(vertical))
        self.stop = actuated(stop[: len(nominal)])

    def each(self, walls: list[Ahead], wind_helps: bool) -> list[Allowed]:
        """Return `allowed` for each wall."""
        return [
            self.allowed(plane, margin, reach if wind_helps else wary_reach, wind_helps)
            for plane, margin, reach, wary_reach in walls
        ]

    def allowed(self, wall: Boundary, margin: Margin, reach: float, wind_helps: bool) -> Allowed:
        """Return what a wall allows, if the worst stop goes `reach` metres towards it.

        Args:
            wind_helps: Whether a drift away from the wall is relied on.
        """
        (nx, ny, nz), (level, vertical), term = wall.normal, self._levers, self._tuning.term
        horizon = self._level.loop.horizon
        horizon += nz * nz * (self._vertical.loop.horizon - horizon)
        h = max(wall.clearance - margin.distance, -horizon * self._tuning.return_speed) - reach
        # With this row, n·r = row·u - at_rest.
        row = nx / level, ny / level, nz / vertical
        at_rest = dot(row, self.stop) - (0.0 if wind_helps else max(dot(row, self._trim), 0.0))
        asked = dot(row, self._nominal)
        unaided = h - horizon * (asked - at_rest)
        speed = (h - min(term.step(unaided, horizon), term.band)) / horizon
        if speed < 0:
            speed *= dot(wall.normal, self._actuated(wall.normal))
        limit = at_rest + speed
        push = level * h / horizon
        if margin.may_stay:
            limit, push = max(limit, 0.0), math.inf
        length = math.hypot(*row)
        half_space = [c / length for c in row[: len(self._nominal)]], limit / length
        return Allowed(wall.zone, half_space, (asked - limit) / length, complex(nx, ny), push)
