"""The safe set: inside every keep-in zone, or any one, and outside every keep-out zone."""

import math
from collections.abc import Iterable, Sequence

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.errors import FenceError
from safe_barrier_ros.fence.index import ZoneIndex
from safe_barrier_ros.fence.union import Union, is_area
from safe_barrier_ros.fence.zone import Boundary, Point, Zone, padded

MAX_ZONES = 10_000

KEEP_IN = ("all", "any")

_FEW = 4
"""With more keep-in or keep-out zones than this, a `ZoneIndex` picks those in reach."""

_LOOKOUT = 1.0
"""How far beyond the margin, in metres, an indexed zone may be from the path and still count."""


def some_names(names: Iterable[str], most: int = 8) -> str:
    """List names for a message. Of many, it gives the first and the number of the rest."""
    unique = list(dict.fromkeys(names))
    rest = f" and {len(unique) - most} more" if len(unique) > most else ""
    return ", ".join(unique[:most]) + rest


class Fence:
    """Zones, and the `margin` in metres that the filter keeps from them. It never changes.

    Args:
        keep_in: Whether the vehicle must be inside ``all`` keep-in areas, or ``any`` one.
        radius: The vehicle's, which is kept clear on top of the margin.

    Attributes:
        margin: The distance to keep between the vehicle's centre and the zones, with the radius.
        constraints: The zones that must each hold. With ``any``, one `Union` stands for the areas.
    """

    def __init__(
        self, zones: Iterable[Zone], margin: float = 0.0, keep_in: str = "all", radius: float = 0.0
    ) -> None:
        self.zones, self.margin = tuple(zones), float(margin) + radius
        self.keep_in, self.radius = keep_in, radius
        if not 1 <= len(self.zones) <= MAX_ZONES:
            raise FenceError("zones", f"needs 1 to {MAX_ZONES} zones, not {len(self.zones)}")
        if not 0 <= margin < math.inf:
            raise FenceError("margin", f"must be zero or positive, not {margin}")
        if keep_in not in KEEP_IN:
            raise FenceError("keep_in", f"must be 'all' or 'any', not {keep_in!r}")
        self.dimensions = max(zone.dimensions for zone in self.zones)
        self.constraints = self.zones
        areas = [zone for zone in self.zones if is_area(zone)]
        if keep_in == "any" and len(areas) > 1:
            others = (zone for zone in self.zones if not is_area(zone))
            self.constraints, areas = (Union(areas, self.margin + _LOOKOUT), *others), []
        obstacles = [zone for zone in self.zones if not zone.keep_in]
        self._index = ZoneIndex(*(some if len(some) > _FEW else [] for some in (obstacles, areas)))
        indexed = set(self._index.zones)
        self._unindexed = [zone for zone in self.constraints if zone not in indexed]

    def clearance(self, position: Vector) -> float:
        """Return the distance to the nearest zone's surface, negative on the forbidden side."""
        return self.nearest(position)[0]

    def nearest(self, position: Vector) -> tuple[float, Zone]:
        """Return the clearance and the zone that sets it."""
        point = padded(position)
        best, nearest = math.inf, self.zones[0]
        for zone in self._unindexed:
            if (clearance := zone.clearance(point)) < best:
                best, nearest = clearance, zone
        return self._index.nearest(point, best, nearest)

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
        """Return every zone that may be this near to the paths from the point to the others."""
        return self._unindexed + self._index.within(distance, point, others)
