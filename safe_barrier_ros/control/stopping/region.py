"""The space that the stops of all models take up."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from safe_barrier_ros.arrays import Planar, Vector
from safe_barrier_ros.fence.zone import Boundary, Point
from safe_barrier_ros.learning.response import ungrouped


def directions(walls: Sequence[Boundary]) -> Planar:
    """Return the walls' normals by groups of axes, (walls, 2, 1, 1), ready for `StopRegion`."""
    parts = [(complex(x, -y), z) for x, y, z in (wall.normal for wall in walls)]
    return np.array(parts, complex).reshape(-1, 2, 1, 1)


class StopRegion(NamedTuple):
    """The hull of the level points, times the span of the vertical ones, widened for gusts.

    Any level model may go with any vertical one, and at any point of its own stop.

    Attributes:
        points: (2, points, models), from the last measured position.
        pads: Metres to add on the level axes and on the vertical.
    """

    points: Planar
    pads: Vector

    @classmethod
    def around(cls, points: Sequence[Planar], pads: Vector) -> StopRegion:
        """Return the region of some points, each (2, models)."""
        return cls(np.array(points).transpose(1, 0, 2), pads)

    def furthest(self) -> Point:
        """Return the offset that is furthest on the level axes, and on the vertical."""
        level, vertical = self.points.reshape(2, -1)
        return ungrouped(level.item(abs(level).argmax()), vertical.item(abs(vertical).argmax()))

    def length(self) -> float:
        """Return the length of the longest stop."""
        return math.hypot(*self.furthest()) + max(self.pads)

    def of(self, models: slice) -> StopRegion:
        """Return the region of some of the models."""
        return StopRegion(self.points[:, :, models], self.pads)

    def reaches(self, directions: Planar) -> list[float]:
        """Return how far the region goes along each direction."""
        furthest = (directions * self.points).real.max(axis=(2, 3))
        return (furthest + abs(directions[:, :, 0, 0]) * self.pads).sum(axis=1).tolist()
