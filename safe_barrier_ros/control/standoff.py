"""How far to stay from each boundary: the margin, unless the vehicle started closer.

A vehicle that starts on the ground, or outside the fence, must not be moved when it is told to
stay. Each wall that it starts too close to gets a smaller standoff: the best clearance measured so
far. That ratchets up to the margin as the vehicle is flown in, and never gives ground back. A wall
is known by its zone and its direction, so the zone's other walls keep the full margin.
"""

from __future__ import annotations

import math

from safe_barrier_ros.control.projection import dot
from safe_barrier_ros.fence.fence import Fence
from safe_barrier_ros.fence.zone import Boundary, Point

_ALIKE = 0.9
"""Two normals whose product exceeds this belong to one wall."""

_CREEP, _CREEP_TIME = 0.15, 0.4
"""Outward speeds below this, in m/s, are taken for noise in a vehicle that stands still, unless
they would use up its tolerance within this many seconds."""

_LEAST_TOLERANCE = 0.03

_LANDED_WITHIN, _LANDED_AFTER = 0.08, 3.0
"""A vehicle has landed if it is further than this many metres into a floor's margin, and has kept
its height to as much for this many seconds, although the filter asks it to rise."""


class Standoff:
    """The standoff of every wall of one fence.

    Args:
        tolerance: How far a standing vehicle's position may wander before it is brought back.

    Attributes:
        settled: True when every wall has the full margin.
    """

    def __init__(self, fence: Fence, tolerance: float) -> None:
        self._fence, self.margin, self._tolerance = fence, fence.margin, tolerance
        self.settled = self._started = False
        self._reduced: list[Boundary] = []
        self._height, self._level_since = math.inf, math.inf

    def update(self, time: float, point: Point) -> None:
        """Note the measured position. The first is the vehicle's start, and so is a landing."""
        if abs(point[2] - self._height) > _LANDED_WITHIN:
            self._height, self._level_since = point[2], time
        resting = time - self._level_since > _LANDED_AFTER
        if self.settled and not resting:
            return
        walls = sorted(self._fence.boundaries(point))
        followed = []
        for earlier in self._reduced:
            if wall := _same(earlier, walls):
                followed.append((max(wall[0], earlier[0]), wall[1], wall[2]))
        if not self._started:
            followed, self._started = walls, True
        elif resting:
            self._level_since, low = time, self.margin - _LANDED_WITHIN
            followed += [w for w in walls if _is_floor(w) and w[0] < low and not _same(w, followed)]
        self._reduced = sorted(wall for wall in followed if wall[0] < self.margin)
        self.settled = not self._reduced

    def distance(self, boundary: Boundary, speed: float) -> tuple[float, bool]:
        """Return the distance left to the standoff, and whether the vehicle may stay as it is."""
        if self.settled or not (wall := _same(boundary, self._reduced)):
            return boundary[0] - self.margin, False
        distance, tolerance = boundary[0] - wall[0], self._tolerance
        if wall[0] > 0 and not _is_floor(wall):
            # The ground bears a vehicle, but nothing else keeps it from drifting through a wall.
            tolerance = min(tolerance, max(wall[0] / 2, _LEAST_TOLERANCE))
        return distance, speed < _CREEP and distance - _CREEP_TIME * speed > -tolerance


def _same(wall: Boundary, others: list[Boundary]) -> Boundary | None:
    return next((o for o in others if o[2] == wall[2] and dot(o[1], wall[1]) > _ALIKE), None)


def _is_floor(wall: Boundary) -> bool:
    return wall[1][2] < -_ALIKE
