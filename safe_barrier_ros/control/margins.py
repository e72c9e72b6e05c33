"""The distance to keep from each wall: the full margin, unless the vehicle started closer.

A vehicle that starts on the ground, or outside the fence, must not be moved when it is told to
stay. So a wall that it starts too close to gets a reduced margin: the largest clearance measured
since. That grows as the vehicle flies in, and never shrinks. A wall is identified by its zone and
its normal, so the zone's other walls keep the full margin.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.control.projection import dot
from safe_barrier_ros.fence.fence import Fence
from safe_barrier_ros.fence.zone import Boundary, Point, padded

_SAME_WALL = 0.9
"""Two normals of a zone whose inner product exceeds this belong to the same wall."""

_CREEP, _CREEP_TIME = 0.15, 0.4
"""Outward speeds below this, in m/s, are taken for noise in a vehicle that stands still, unless
they would use up its tolerance within this many seconds."""

_LEAST_TOLERANCE = 0.03


class Margin(NamedTuple):
    """The clearance to keep from one wall, and whether a zero command is to pass regardless."""

    distance: float
    may_stay: bool = False


class Margins(NamedTuple):
    """The margin of every wall of one fence. The methods that change it return a new one.

    Attributes:
        tolerance: How far a standing vehicle's position may wander before it is brought back.
        error: The horizontal and the vertical error of the position, which widen the margin.
        noise: A bound on the noise of the position.
        reduced: The walls that have a reduced margin, which is stored as their `clearance`.
    """

    fence: Fence
    tolerance: float
    error: tuple[float, float] = (0.0, 0.0)
    noise: float = 0.0
    reduced: tuple[Boundary, ...] = ()

    @property
    def widest(self) -> float:
        """The largest margin that any wall has."""
        return self.fence.margin + max(self.error)

    def full(self, wall: Boundary) -> float:
        """Return the margin that a wall has unless it is reduced."""
        (horizontal, vertical), (x, y, z) = self.error, wall.normal
        return self.fence.margin + math.hypot(horizontal * x, horizontal * y, vertical * z)

    def at(self, wall: Boundary, outward_speed: float) -> Margin:
        """Return a wall's margin."""
        if not (self.reduced and (reduced := _same_wall(wall, self.reduced))):
            return Margin(self.full(wall))
        tolerance = self.tolerance
        if reduced.clearance > 0 and not wall.is_floor:
            # The ground keeps a vehicle from sinking, but nothing keeps it from drifting sideways.
            tolerance = min(tolerance, max(reduced.clearance / 2, _LEAST_TOLERANCE))
        predicted_loss = reduced.clearance - wall.clearance + _CREEP_TIME * outward_speed
        return Margin(reduced.clearance, outward_speed < _CREEP and predicted_loss < tolerance)

    def depths(self, position: Vector) -> list[tuple[Boundary, float]]:
        """Return the walls near a position, each with the depth of the position in its margin."""
        walls = self.fence.boundaries(padded(position))
        return [(wall, self.at(wall, 0.0).distance - wall.clearance) for wall in walls]

    def floor_clearance(self, position: Vector) -> float:
        """Return the height of a position over the fence's floor, or inf if none is near."""
        walls = self.fence.boundaries(padded(position))
        return min((wall.clearance for wall in walls if wall.is_floor), default=math.inf)

    def reduced_to(self, walls: Iterable[Boundary]) -> Margins:
        """Reduce the margins of these walls to their clearances, unless they are reduced."""
        added = (wall for wall in walls if not _same_wall(wall, self.reduced))
        too_near = (wall for wall in (*self.reduced, *added) if wall.clearance < self.full(wall))
        return self._replace(reduced=tuple(sorted(too_near)))

    def reset_to(self, walls: Sequence[Boundary]) -> Margins:
        """Reduce the margins of these walls to their clearances, whatever they were before."""
        others = tuple(wall for wall in self.reduced if not _same_wall(wall, walls))
        return self._replace(reduced=others).reduced_to(walls)

    def raised_to(self, point: Point) -> Margins:
        """Raise the reduced margins to the clearances of a measured position."""
        if not self.reduced:
            return self
        walls = sorted(self.fence.boundaries(point))
        pairs = [(_same_wall(earlier, walls), earlier) for earlier in self.reduced]
        return self._replace(reduced=()).reduced_to(
            wall._replace(clearance=max(wall.clearance, earlier.clearance))
            for wall, earlier in pairs
            if wall
        )

    def for_new_fence(self, fence: Fence, point: Point) -> Margins:
        """Return the margins of a new fence, for a vehicle at this point.

        A wall that has come nearer does not push the vehicle: its margin shrinks by as much. But a
        wall that has newly left the vehicle outside keeps the full margin, and so brings it back.
        """
        before, kept = sorted(self.fence.boundaries(point)), []
        for wall in fence.boundaries(point):
            was = _same_wall(wall, before)
            if wall.clearance < 0 and not (was and self.at(was, 0.0).distance < 0):
                continue
            if was:
                nearer = max(was.clearance - wall.clearance, 0.0)
                kept.append(wall._replace(clearance=self.at(was, 0.0).distance - nearer))
            else:
                kept.append(wall)
        return self._replace(fence=fence, reduced=()).reduced_to(kept).raised_to(point)


def _same_wall(wall: Boundary, others: Sequence[Boundary]) -> Boundary | None:
    alike = (o for o in others if o.zone == wall.zone and dot(o.normal, wall.normal) > _SAME_WALL)
    return next(alike, None)
