"""The fence and the traffic together, as the planes that a path must stay behind."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from safe_barrier_ros.fence.fence import Fence
from safe_barrier_ros.fence.zone import Boundary, Point
from safe_barrier_ros.traffic.plane import Plane


class World(NamedTuple):
    """Answers as a `Fence` does, for the fence and those planes of the traffic that stand still."""

    fence: Fence
    planes: Sequence[Plane] = ()

    def clearance(self, point: Point) -> float:
        """See `Fence.clearance`."""
        clearance, (x, y, z) = self.fence.clearance(point), point
        for _, (nx, ny, nz), offset, speed, _ in self.planes:
            if not speed:
                clearance = min(clearance, offset - nx * x - ny * y - nz * z)
        return clearance

    def corridor(self, start: Point, ends: Sequence[Point], search_radius: float) -> list[Boundary]:
        """See `Fence.corridor`."""
        standing = (plane.seen_from(start) for plane in self.planes if not plane.speed)
        return [*self.fence.corridor(start, ends, search_radius), *standing]
