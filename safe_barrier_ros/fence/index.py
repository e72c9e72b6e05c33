"""Pick from many zones those that may be near, without asking each of them."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from safe_barrier_ros.arrays import Array
from safe_barrier_ros.fence.zone import Point, Zone, padded


class ZoneIndex:
    """Bounds each zone's clearance from below: by a box around an obstacle, a ball in an area."""

    def __init__(self, obstacles: Sequence[Zone], areas: Sequence[Zone]) -> None:
        self.zones, self._has_areas = [*obstacles, *areas], bool(areas)
        # Rows are the low corner and minus the high corner, so that one comparison tests all six.
        corners = np.array([zone.extent for zone in obstacles]).reshape(-1, 2, 3)
        self._extents = np.ascontiguousarray((corners * [[1], [-1]]).reshape(-1, 6).T)
        centres = [_middle(zone) for zone in areas]
        self._centres = np.reshape(centres, (-1, 3))
        self._radii = np.array([z.clearance(c) for z, c in zip(areas, centres, strict=True)])

    def by_clearance(self, point: Point) -> Iterator[tuple[float, Zone]]:
        """Yield each zone after the least clearance that it may give a point, the least first."""
        if self.zones:
            bounds = self._bounds(point, ())
            yield from ((bounds.item(i), self.zones[i]) for i in bounds.argsort())

    def within(self, distance: float, point: Point, others: Sequence[Point]) -> list[Zone]:
        """Return the zones that may be this near to the paths from a point to the others."""
        if not self.zones:
            return []
        near = (self._bounds(point, others) <= distance).nonzero()[0].tolist()
        reach = distance + max((math.dist(point, other) for other in others), default=0.0)
        zones = (self.zones[i] for i in near)
        return [zone for zone in zones if not zone.keep_in or zone.clearance(point) <= reach]

    def _bounds(self, point: Point, others: Sequence[Point]) -> Array:
        axes = list(zip(point, *others, strict=True))
        box = np.array([*map(max, axes), *(-min(axis) for axis in axes)])
        gaps = (self._extents - box[:, None]).max(axis=0)
        if not self._has_areas:
            return gaps
        offsets = np.array([point, *others])[:, None] - self._centres
        return np.append(gaps, self._radii - np.linalg.norm(offsets, axis=2).max(axis=0))


def _middle(zone: Zone) -> Point:
    sides = zip(*zone.extent, strict=True)
    return padded([(low + high) / 2 if high - low < math.inf else 0.0 for low, high in sides])
