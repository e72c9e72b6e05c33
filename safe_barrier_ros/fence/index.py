"""Pick from many zones those that may be near, without asking each of them."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from safe_barrier_ros.arrays import Array
from safe_barrier_ros.fence.zone import Point, Zone


class ZoneIndex:
    """Bounds each zone's clearance from below, so that only those that may matter are asked.

    An obstacle is no nearer than the box around it. An area's wall has come no nearer than the
    point has moved, since the area was last asked.
    """

    def __init__(self, obstacles: Sequence[Zone], areas: Sequence[Zone]) -> None:
        self.zones = [*areas, *obstacles]
        # Rows are the low corner and minus the high corner, so that one comparison tests all six.
        corners = np.array([zone.extent for zone in obstacles]).reshape(-1, 2, 3)
        self._extents = np.ascontiguousarray((corners * [[1], [-1]]).reshape(-1, 6).T)
        self._asked = np.tile((0.0, 0.0, 0.0, -math.inf), (len(areas), 1))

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
        areas = len(self._asked)
        return [self.zones[i] for i in near if i >= areas or self._clearance(i, point) <= reach]

    def _clearance(self, i: int, point: Point) -> float:
        clearance = self.zones[i].clearance(point)
        if i < len(self._asked) and math.isfinite(sum(point)):
            self._asked[i] = *point, clearance
        return clearance

    def _bounds(self, point: Point, others: Sequence[Point], length: float = 0.0) -> Array:
        axes = list(zip(point, *others, strict=True))
        box = np.array([*map(max, axes), *(-min(axis) for axis in axes)])
        gaps = (self._extents - box[:, None]).max(axis=0)
        if not len(self._asked):
            return gaps
        moved = np.linalg.norm(self._asked[:, :3] - point, axis=1)
        return np.append(self._asked[:, 3] - moved - length, gaps)
