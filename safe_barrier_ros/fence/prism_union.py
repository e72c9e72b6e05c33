"""The space inside any of several prisms, which has no wall where one leads into another."""

import math
from collections.abc import Sequence

import numpy as np

from safe_barrier_ros.fence.panels import SEAM, Panels
from safe_barrier_ros.fence.prism import Polygon
from safe_barrier_ros.fence.zone import Boundary, Point, Zone, between, padded, shifted

_INSET = 1e-3
"""Metres by which a path is kept off the surface, so that each wall has a direction from it."""


class PrismUnion(Zone):
    """Its walls are `panels`. Its floors and ceilings are looked up under and over each point."""

    def __init__(self, prisms: Sequence[Polygon], name: str) -> None:
        super().__init__(name, "in")
        self._prisms, self.panels = prisms, Panels(prisms, name)
        self._lows, self._highs = np.array([prism.extent for prism in prisms]).transpose(1, 0, 2)
        heights = np.unique([self._lows[:, 2], self._highs[:, 2]])
        self._levels = heights[np.isfinite(heights)].tolist()

    def clearance(self, point: Point) -> float:
        """See `Zone.clearance`."""
        own = self._deepest(point)[0]
        if own < -SEAM:
            return own
        floor, ceiling = self._span(point)
        depth = min(self.panels.distance(point), point[2] - floor, ceiling - point[2])
        # Just outside every prism, a point is either in a seam or beyond a wall.
        return max(depth, own) if own >= 0 or depth > 2 * SEAM else own

    def boundaries(self, point: Point, probes: Sequence[Point] = ()) -> list[Boundary]:
        """See `Zone.boundaries`."""
        return self.corridor(point, [point, *probes], math.inf)

    def corridor(self, start: Point, ends: Sequence[Point], lookout: float) -> list[Boundary]:
        """See `Zone.corridor`. From outside, the planes are those where it would come back in."""
        depth, prism = self._deepest(start)
        if depth >= _INSET / 2:
            return self._around(start, ends, lookout)
        entry = start
        for _ in range(3):  # From beyond a corner, up to three faces must be crossed.
            wall = min(prism.boundaries(entry))
            entry = shifted(entry, wall.clearance - _INSET, wall.normal)
            if prism.clearance(entry) >= _INSET / 2:
                ends = [padded((np.add(end, entry) - start).tolist()) for end in ends]
                return [plane.moved(entry, start) for plane in self._around(entry, ends, lookout)]
        return [plane._replace(zone=self.name) for plane in prism.corridor(start, ends, lookout)]

    def _around(self, start: Point, ends: Sequence[Point], lookout: float) -> list[Boundary]:
        """Return the planes around the first path, as far as it stays inside."""
        hits, end = [self.panels.hit(start, end) for end in ends], ends[0]
        planes, share = [], self._share_between_caps(start, end)
        if hits[0] and hits[0].share <= share:
            planes, share = [self.panels.plane(hits[0].panel, start)], hits[0].share
        if share < 1 or planes:
            end = between(start, end, max(0.0, share - _INSET / math.dist(start, end)))
        lower, higher = (start, end) if start[2] <= end[2] else (end, start)
        floor, ceiling = self._span(lower)[0], self._span(higher)[1]
        for gap, upwards in ((start[2] - floor, -1.0), (ceiling - start[2], 1.0)):
            if gap < math.inf:
                planes.append(Boundary(gap, (0.0, 0.0, upwards), self.name))
        ahead = [hit.panel for hit in hits if hit]
        return self.panels.separating_planes(start, end, lookout, planes, ahead)

    def _share_between_caps(self, start: Point, end: Point) -> float:
        """Return how much of a path comes before it first meets a floor or a ceiling."""
        climb = end[2] - start[2]
        shares = ((level - start[2]) / climb for level in self._levels if climb)
        for share in sorted(share for share in shares if 0 < share < 1):
            point = between(start, end, share)
            floor, ceiling = self._span(point)
            if (ceiling - point[2] if climb > 0 else point[2] - floor) < _INSET:
                return share
        return 1.0

    def _span(self, point: Point) -> tuple[float, float]:
        """Return the heights of the floor under a point and of the ceiling over it."""
        x, y, z = point
        near = (self._lows[:, :2] - SEAM <= (x, y)) & (self._highs[:, :2] + SEAM >= (x, y))
        spans = sorted(
            (prism.extent.low[2], prism.extent.high[2])
            for prism in (self._prisms[i] for i in near.all(axis=1).nonzero()[0])
            if prism.footprint.nearest(x, y).clearance >= -SEAM
        )
        floor = ceiling = -math.inf
        for bottom, top in spans:
            if bottom > max(ceiling, z) + SEAM:
                break
            if bottom > ceiling + SEAM:
                floor = bottom
            ceiling = max(ceiling, top)
        return (floor, ceiling) if ceiling >= z - SEAM else (z, z)

    def _deepest(self, point: Point) -> tuple[float, Polygon]:
        """Return the most clearance that any prism gives a point, and that prism."""
        at_most = np.minimum(point - self._lows, self._highs - point).min(axis=1)
        best, deepest = -math.inf, self._prisms[0]
        for i in (-at_most).argsort():
            if at_most[i] <= best:
                break
            if (clearance := self._prisms[i].clearance(point)) > best:
                best, deepest = clearance, self._prisms[i]
        return best, deepest
