"""The space that the stops of all models take up."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from safe_barrier_ros.arrays import Array, Planar, Vector
from safe_barrier_ros.fence.zone import Boundary, Point
from safe_barrier_ros.learning.response import grouped, ungrouped


def directions(walls: Sequence[Boundary]) -> Array:
    """Return the walls' normals, (walls, 3), ready for `StopRegion`."""
    return np.array([wall.normal for wall in walls], float).reshape(-1, 3)


class StopRegion(NamedTuple):
    """The hull of the level points, times the span of the vertical ones, widened for gusts.

    Any level model may go with any vertical one, and at any point of its own stop.

    Attributes:
        points: (2, models, points), from the last measured position.
        pads: Metres to add on the level axes and on the vertical.
    """

    points: Planar
    pads: Vector

    @classmethod
    def around(cls, points: Sequence[Planar], pads: Vector) -> StopRegion:
        """Return the region of some points, each (2, models)."""
        return cls(np.array(points).transpose(1, 2, 0).copy(), pads)

    def furthest(self) -> Point:
        """Return the offset that is furthest on the level axes, and on the vertical."""
        level, vertical = self.points.reshape(2, -1)
        return ungrouped(level.item(abs(level).argmax()), vertical.item(abs(vertical).argmax()))

    def length(self) -> float:
        """Return the length of the longest stop."""
        return math.hypot(*self.furthest()) + max(self.pads)

    def of(self, models: slice) -> StopRegion:
        """Return the region of some of the models."""
        return StopRegion(self.points[:, models], self.pads)

    def each_reach(self, direction: Point) -> Array:
        """Return `reaches` for one direction, and for each level model with each vertical one."""
        parts = np.array(grouped(direction))
        reaches = (self.points * parts.conjugate()[:, None, None]).real.max(axis=2)
        return np.add.outer(*reaches) + abs(parts) @ self.pads

    def reaches(self, directions: Array) -> list[float]:
        """Return how far the region goes along each direction."""
        level_pad, vertical_pad = self.pads
        across = (directions[:, :2] @ self.points[0].view(float).reshape(-1, 2).T).max(axis=1)
        heights = self.points[1].real
        top, bottom = float(heights.max()) + vertical_pad, float(heights.min()) - vertical_pad
        return [
            reach + math.hypot(x, y) * level_pad + z * (top if z > 0 else bottom)
            for reach, (x, y, z) in zip(across.tolist(), directions.tolist(), strict=True)
        ]
