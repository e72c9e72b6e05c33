"""How far to stay from each wall: the fence's margin, unless the vehicle was put down closer.

A vehicle that starts on the ground, or outside the fence, must not be moved when it is told to
stay. A wall that it was put too close to gets a smaller margin: the best clearance measured since.
That ratchets up as the vehicle is flown in, and never gives ground back. A wall is known by its
zone and its direction, so the zone's other walls keep the full margin.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from safe_barrier_ros.control.projection import dot
from safe_barrier_ros.fence.fence import Fence
from safe_barrier_ros.fence.zone import Boundary, Point

_SAME_WALL = 0.9
"""Two normals whose product exceeds this belong to one wall."""

_CREEP, _CREEP_TIME = 0.15, 0.4
"""Outward speeds below this, in m/s, are taken for noise in a vehicle that stands still, unless
they would use up its tolerance within this many seconds."""

_LEAST_TOLERANCE = 0.03


class Margin(NamedTuple):
    """The clearance to keep from one wall, and whether a zero command is to pass regardless."""

    distance: float
    may_stay: bool = False


class Margins:
    """The margin of every wall of one fence.

    Args:
        tolerance: How far a standing vehicle's position may wander before it is brought back.

    Attributes:
        borne: Whether the ground is known to bear the vehicle, so that it can go no lower.
    """

    def __init__(self, fence: Fence, tolerance: float) -> None:
        self.fence, self._tolerance, self._full = fence, tolerance, Margin(fence.margin)
        self._reduced: list[Boundary] = []
        self.borne = False

    @property
    def all_full(self) -> bool:
        """Whether every wall has the fence's margin."""
        return not self._reduced

    def accept_anew(self, walls: list[Boundary]) -> None:
        """The same as `accept`, whatever clearance the vehicle has had from these walls before."""
        self.restore(walls)
        self.accept(walls)

    def restore(self, walls: list[Boundary]) -> None:
        """Give these walls the fence's margin again."""
        self._reduced = [wall for wall in self._reduced if not _same(wall, walls)]

    def accept(self, walls: Iterable[Boundary]) -> None:
        """Ask for no more clearance from these walls than the vehicle has now."""
        new = [wall for wall in walls if not _same(wall, self._reduced)]
        self._reduced = sorted(w for w in self._reduced + new if w.clearance < self.fence.margin)

    def inherit(self, earlier: Margins, point: Point) -> None:
        """Give each wall its margin in another fence, less how far it has come nearer since."""
        before = sorted(earlier.fence.boundaries(point))

        def kept(wall: Boundary) -> Boundary:
            if not (was := _same(wall, before)):
                return wall
            nearer = max(was.clearance - wall.clearance, 0.0)
            return wall._replace(clearance=earlier.at(was, 0.0).distance - nearer)

        self.accept(map(kept, self.fence.boundaries(point)))
        self.follow(point)
        self.borne = earlier.borne

    def follow(self, point: Point) -> None:
        """Raise the reduced margins to the clearances of a measured position."""
        if self._reduced:
            walls = sorted(self.fence.boundaries(point))
            pairs = [(_same(earlier, walls), earlier) for earlier in self._reduced]
            self._reduced = []
            self.accept(
                wall._replace(clearance=max(wall.clearance, earlier.clearance))
                for wall, earlier in pairs
                if wall
            )

    def at(self, wall: Boundary, outward_speed: float) -> Margin:
        """Return a wall's margin."""
        if not (self._reduced and (reduced := _same(wall, self._reduced))):
            return self._full
        tolerance = self._tolerance
        if reduced.clearance > 0 and not wall.is_floor:
            # The ground bears a vehicle, but nothing else keeps it from drifting through a wall.
            tolerance = min(tolerance, max(reduced.clearance / 2, _LEAST_TOLERANCE))
        lost_ground = reduced.clearance - wall.clearance + _CREEP_TIME * outward_speed
        return Margin(reduced.clearance, outward_speed < _CREEP and lost_ground < tolerance)


def _same(wall: Boundary, others: list[Boundary]) -> Boundary | None:
    alike = (o for o in others if o.zone == wall.zone and dot(o.normal, wall.normal) > _SAME_WALL)
    return next(alike, None)
