"""The safe set: inside every keep-in zone and outside every keep-out zone."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

import numpy as np

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.fence.zone import Boundary, FenceError, Point, Zone, padded

MAX_ZONES = 256

_FEW = 4
"""With more keep-out zones than this, a vectorised test of their extents picks those in reach."""

_LOOKOUT = 1.0
"""How far beyond the margin, in metres, a keep-out zone may be from the path and still count."""


class Fence:
    """Zones, and the `margin` in metres that the filter keeps from them. It never changes."""

    def __init__(self, zones: Iterable[Zone], margin: float = 0.0) -> None:
        self.zones, self.margin = tuple(zones), float(margin)
        if not 1 <= len(self.zones) <= MAX_ZONES:
            raise FenceError("zones", f"needs 1 to {MAX_ZONES} zones, not {len(self.zones)}")
        if not 0 <= margin < math.inf:
            raise FenceError("margin", f"must be zero or positive, not {margin}")
        self.dimensions = max(zone.dimensions for zone in self.zones)
        obstacles = [zone for zone in self.zones if not zone.keep_in]
        self._indexed = obstacles if len(obstacles) > _FEW else []
        self._always = [zone for zone in self.zones if zone.keep_in or not self._indexed]
        # Rows are the low corner and minus the high corner, so that one comparison tests all six.
        corners = np.array([zone.extent for zone in self._indexed]).reshape(-1, 2, 3)
        self._extents = np.ascontiguousarray((corners * [[1], [-1]]).reshape(-1, 6).T)

    def clearance(self, position: Vector) -> float:
        """Return the distance to the nearest zone's surface, negative on the forbidden side."""
        return self.nearest(position)[0]

    def nearest(self, position: Vector) -> tuple[float, Zone]:
        """Return the clearance and the zone that sets it."""
        point = padded(position)
        best, nearest = math.inf, self.zones[0]
        for zone in self._always:
            if (clearance := zone.clearance(point)) < best:
                best, nearest = clearance, zone
        if self._indexed:
            x, y, z = point
            gaps = (self._extents - np.array((x, y, z, -x, -y, -z))[:, None]).max(axis=0)
            for i in gaps.argsort():
                if gaps[i] >= best:
                    break
                if (clearance := self._indexed[i].clearance(point)) < best:
                    best, nearest = clearance, self._indexed[i]
        return best, nearest

    def boundaries(self, point: Point, probes: Sequence[Point] = ()) -> list[Boundary]:
        """Return the planes to stay behind, for a vehicle that may travel as far as the probes."""
        zones = self._within(self.margin + _LOOKOUT, point, probes)
        return [boundary for zone in zones for boundary in zone.boundaries(point, probes)]

    def corridor(self, start: Point, ends: Sequence[Point], lookout: float) -> list[Boundary]:
        """Return the planes of `Zone.corridor`. `lookout` counts from the margin."""
        lookout += self.margin + _LOOKOUT
        zones = self._within(lookout, start, ends)
        return [boundary for zone in zones for boundary in zone.corridor(start, ends, lookout)]

    def _within(self, distance: float, point: Point, others: Sequence[Point]) -> list[Zone]:
        """Return every zone that may be this near to the box around the points."""
        if not self._indexed:
            return self._always
        axes = list(zip(point, *others, strict=True))
        path = np.array([*map(max, axes), *(-min(axis) for axis in axes)])
        near = (self._extents <= (path + distance)[:, None]).all(axis=0)
        return self._always + [self._indexed[i] for i in near.nonzero()[0].tolist()]
