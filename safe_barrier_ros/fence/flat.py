"""Zones with flat faces: the box and the half-space."""

import math
from collections.abc import Sequence

import numpy as np

from safe_barrier_ros.arrays import Array, Vector
from safe_barrier_ros.errors import FenceError
from safe_barrier_ros.fence.zone import Boundary, Extent, Point, Zone, coordinates, extruded, padded

_FACES = [padded([0.0] * axis + [sign]) for axis in range(3) for sign in (-1.0, 1.0)]
"""The outward normals of a box, in the order -x, +x, -y, +y, -z, +z."""


class Box(Zone):
    """An axis-aligned box between the corners `min` and `max`, of 1 to 3 coordinates."""

    def __init__(self, min: Vector, max: Vector, *, keep: str = "in", name: str = "box") -> None:
        super().__init__(name, keep)
        low = coordinates("min", min, 1, 2, 3)
        high = coordinates("max", max, len(low))
        if any(a >= b for a, b in zip(low, high, strict=True)):
            raise FenceError("max", f"must exceed min on every axis, but they are {high} and {low}")
        self.dimensions = len(low)
        self.extent = Extent(padded(low, -math.inf), padded(high, math.inf))

    def _depths(self, point: Point) -> tuple[float, ...]:
        (x0, y0, z0), (x1, y1, z1) = self.extent
        x, y, z = point
        return x - x0, x1 - x, y - y0, y1 - y, z - z0, z1 - z

    def clearance(self, point: Point) -> float:
        """See `Zone.clearance`."""
        depths = self._depths(point)
        depth = min(depths)
        if depth < 0:
            depth = -math.hypot(*(d for d in depths if d < 0))
        return depth if self.keep_in else -depth

    def boundaries(self, point: Point, probes: Sequence[Point] = ()) -> list[Boundary]:
        """See `Zone.boundaries`."""
        depths, name = self._depths(point), self.name
        if self.keep_in:
            return [Boundary(depths[i], _FACES[i], name) for i in range(2 * self.dimensions)]
        depth = min(depths)
        if depth >= 0:  # Inside it, the forbidden side lies towards the opposite face.
            return [Boundary(-depth, _FACES[depths.index(depth) ^ 1], name)]
        x, y, z = (min(0.0, depths[i + 1]) - min(0.0, depths[i]) for i in (0, 2, 4))
        distance = math.hypot(x, y, z)
        return [Boundary(distance, (x / distance, y / distance, z / distance), name)]

    def outline(self) -> list[Array]:
        """See `Zone.outline`."""
        (x0, y0, z0), (x1, y1, z1) = self.extent
        if self.dimensions == 1:
            y0, y1 = -1.0, 1.0
        return extruded(np.array([(x0, y0), (x1, y0), (x1, y1), (x0, y1), (x0, y0)]), z0, z1)


class HalfSpace(Zone):
    """The side of the plane through `point` that `normal` points into."""

    def __init__(
        self, point: Vector, normal: Vector, *, keep: str = "in", name: str = "half_space"
    ) -> None:
        super().__init__(name, keep)
        self._point = padded(coordinates("point", point, 1, 2, 3))
        direction = coordinates("normal", normal, len(point))
        length = math.hypot(*direction)
        if length < 1e-9:
            raise FenceError("normal", "must not be zero")
        self.dimensions = len(point)
        self._outward = padded([(-c if self.keep_in else c) / length for c in direction])

    def boundaries(self, point: Point, probes: Sequence[Point] = ()) -> list[Boundary]:
        """See `Zone.boundaries`."""
        (nx, ny, nz), (x, y, z) = self._outward, self._point
        clearance = nx * (x - point[0]) + ny * (y - point[1]) + nz * (z - point[2])
        return [Boundary(clearance, self._outward, self.name)]

    def outline(self) -> list[Array]:
        """Return a 10 m square of the plane."""
        along = np.linalg.svd([self._outward])[2][1:]
        return [self._point + 5.0 * np.array([(1, 1), (1, -1), (-1, -1), (-1, 1), (1, 1)]) @ along]
