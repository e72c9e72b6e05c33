"""Name the side of a zone as a pilot would: the floor, the ceiling, or a wall by its direction."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.control.projection import dot
from safe_barrier_ros.fence.fence import Fence
from safe_barrier_ros.fence.zone import Boundary, padded

_COMPASS = (
    "east",
    "north-east",
    "north",
    "north-west",
    "west",
    "south-west",
    "south",
    "south-east",
)

_ALIGNED = 0.5
"""A correction is for a plane if the cosine between it and the plane's normal is above this."""


class Side(NamedTuple):
    """One side of a zone, such as the ``east wall`` of ``arena``."""

    zone: str
    name: str
    keep_in: bool

    def __str__(self) -> str:
        return f"the {self.name}" if self.zone == self.name else f"the {self.name} of {self.zone}"


class Sides:
    """Finds the sides of one fence.

    Args:
        names: ``state.names``. Only x, y and z are taken to be east, north and up.
    """

    def __init__(self, fence: Fence, names: Sequence[str]) -> None:
        self._fence, self._names = fence, list(names)
        self._zones = {zone.name: zone for zone in (*fence.zones, *fence.constraints)}

    def nearest(self, position: Vector) -> Side:
        """Return the side that sets a position's clearance."""
        zone = self._fence.nearest(position)[1]
        return self.of(min(zone.boundaries(padded(position)))._replace(zone=zone.name))

    def opposing(self, zone: str, position: Vector, removed: Vector) -> Boundary | None:
        """Return the plane of a zone that explains why the filter `removed` a part of a command.

        That is the nearest plane which lies in that direction or is crossed already, or else the
        nearest of all. It is None if the filter's cause was not a zone.
        """
        if zone not in self._zones:
            return None
        planes = self._zones[zone].boundaries(padded(position))
        least = _ALIGNED * math.hypot(*removed)
        facing = [p for p in planes if p.clearance < 0 or dot(p.normal, padded(removed)) > least]
        return min(facing or planes)._replace(zone=zone)

    def of(self, plane: Boundary) -> Side:
        """Return the side on which a plane lies."""
        keep_in = self._zones[plane.zone].keep_in
        outwards = x, y, z = [value if keep_in else -value for value in plane.normal]
        wall = "wall" if keep_in else "side"
        if self._names != ["x", "y", "z"]:
            axis = max(range(min(len(self._names), 3)), key=lambda i: abs(outwards[i]))
            name = f"{'+' if outwards[axis] > 0 else '-'}{self._names[axis]} {wall}"
        elif abs(z) > math.hypot(x, y):
            lower, upper = ("floor", "ceiling") if keep_in else ("underside", "top")
            name = upper if z > 0 else lower
        else:
            name = f"{_COMPASS[round(math.atan2(y, x) / (math.pi / 4)) % 8]} {wall}"
        return Side(plane.zone, name, keep_in)
