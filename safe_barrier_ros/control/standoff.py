"""How far to stay from each boundary: the margin, unless the vehicle started closer.

A vehicle that starts on the ground, or outside the fence, must not be moved when it is told to
stay. Each face that it starts too close to gets a smaller standoff: the best clearance reached so
far. That ratchets up to the margin as the vehicle is flown in, and never gives ground back.
"""

from __future__ import annotations

from safe_barrier_ros.fence.zone import Boundary

_CREEP = 0.15
"""Outward speeds below this, in m/s, are taken for noise in a vehicle that stands still."""


class Standoff:
    """The standoff of every face of one fence.

    Args:
        tolerance: How far a standing vehicle's position may wander before it is brought back.

    Attributes:
        settled: True when every face has the full margin, so that `update` has nothing to do.
    """

    def __init__(self, margin: float, tolerance: float) -> None:
        self.margin, self._tolerance = margin, tolerance
        self.settled = False
        self._reduced: dict[tuple[str, int], float] | None = None

    def update(self, boundaries: list[Boundary]) -> None:
        """Note where the vehicle is. The first call is its start."""
        nearest = {(zone, face): d for d, _, zone, face in sorted(boundaries, reverse=True)}
        before = nearest if self._reduced is None else self._reduced
        reached = {face: max(d, nearest[face]) for face, d in before.items() if face in nearest}
        self._reduced = {face: d for face, d in reached.items() if d < self.margin}
        self.settled = not self._reduced

    def distance(self, boundary: Boundary, speed: float) -> tuple[float, bool]:
        """Return the distance left to the standoff, and whether the vehicle may stay as it is."""
        standoff = self._reduced.get(boundary[2:]) if self._reduced else None
        if standoff is None:
            return boundary[0] - self.margin, False
        distance = boundary[0] - standoff
        return distance, distance > -self._tolerance and speed < _CREEP
