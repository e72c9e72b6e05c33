"""Pick from many zones those that may be near, without computing each one's clearance."""

import math
from collections.abc import Sequence

import numpy as np

from safe_barrier_ros.arrays import Array
from safe_barrier_ros.fence.zone import Point, Zone


class ZoneIndex:
    """Bounds each zone's clearance from below, so that few clearances are computed.

    A keep-out zone is no nearer than its bounding box. A keep-in area's clearance has fallen by at
    most the distance that the point has moved since that clearance was last computed.
    """

    def __init__(self, obstacles: Sequence[Zone], areas: Sequence[Zone]) -> None:
        self.zones = [*areas, *obstacles]
        # Rows are the low corner and minus the high corner, so that one comparison tests all six.
        corners = np.array([zone.extent for zone in obstacles]).reshape(-1, 2, 3)
        self._extents = np.ascontiguousarray((corners * [[1], [-1]]).reshape(-1, 6).T)
        # For each area: the x, y and z at which its clearance was last computed, and the result.
        self._cache = np.tile((0.0, 0.0, 0.0, -math.inf), (len(areas), 1))

    def nearest(self, point: Point, best: float, zone: Zone) -> tuple[float, Zone]:
        """Return the least clearance and its zone, or the given ones if no zone is nearer."""
        if self.zones:
            bounds = self._bounds(point, ())
            for i in bounds.argsort(kind="stable"):
                if bounds[i] >= best:
                    break
                if (clearance := self._clearance(i, point)) < best:
                    best, zone = clearance, self.zones[i]
        return best, zone

    def within(self, distance: float, point: Point, others: Sequence[Point]) -> list[Zone]:
        """Return the zones that may be this near to the paths from a point to the others."""
        if not self.zones:
            return []
        reach = distance + max((math.dist(point, other) for other in others), default=0.0)
        near = (self._bounds(point, others, reach - distance) <= distance).nonzero()[0].tolist()
        areas = len(self._cache)
        return [self.zones[i] for i in near if i >= areas or self._clearance(i, point) <= reach]

    def _clearance(self, i: int, point: Point) -> float:
        clearance = self.zones[i].clearance(point)
        if i < len(self._cache) and math.isfinite(sum(point)):
            self._cache[i] = *point, clearance
        return clearance

    def _bounds(self, point: Point, others: Sequence[Point], length: float = 0.0) -> Array:
        axes = list(zip(point, *others, strict=True))
        box = np.array([*map(max, axes), *(-min(axis) for axis in axes)])
        gaps = (self._extents - box[:, None]).max(axis=0)
        if not len(self._cache):
            return gaps
        moved = np.linalg.norm(self._cache[:, :3] - point, axis=1)
        return np.append(self._cache[:, 3] - moved - length, gaps)
