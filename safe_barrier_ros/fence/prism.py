"""Upright zones: a circle or a polygon, swept between two heights."""

import math
from abc import abstractmethod
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from safe_barrier_ros.arrays import Array, Vector
from safe_barrier_ros.errors import FenceError
from safe_barrier_ros.fence.curved import Sphere
from safe_barrier_ros.fence.footprint import Footprint, Wall
from safe_barrier_ros.fence.zone import Boundary, Extent, Point, Zone, coordinates, extruded


class _Prism(Zone):
    """Adds a floor and a ceiling, the caps, to the upright sides that a subclass gives."""

    def __init__(self, loop: Array, z_min: float, z_max: float, keep: str, name: str) -> None:
        super().__init__(name, keep)
        if not z_min < z_max:
            raise FenceError("z_max", f"must exceed z_min, but they are {z_max} and {z_min}")
        self._loop, self._bottom, self._top = loop, float(z_min), float(z_max)
        self.dimensions = 3 if math.isfinite(z_min) or math.isfinite(z_max) else 2
        (x0, y0), (x1, y1) = loop[:, :2].min(axis=0).tolist(), loop[:, :2].max(axis=0).tolist()
        self.extent = Extent((x0, y0, self._bottom), (x1, y1, self._top))

    @abstractmethod
    def _side_clearance(self, point: Point) -> float: ...

    @abstractmethod
    def _sides(self, point: Point, probes: Sequence[Point]) -> list[Wall]:
        """Return the upright walls, the nearest first."""

    def clearance(self, point: Point) -> float:
        """See `Zone.clearance`."""
        sign = 1.0 if self.keep_in else -1.0
        side = sign * self._side_clearance(point)
        cap = min(point[2] - self._bottom, self._top - point[2])
        return sign * (-math.hypot(side, cap) if side < 0 and cap < 0 else min(side, cap))

    def boundaries(self, point: Point, probes: Sequence[Point] = ()) -> list[Boundary]:
        """See `Zone.boundaries`."""
        return self._with_caps(point, self._sides(point, probes))

    def _with_caps(self, point: Point, sides: list[Wall]) -> list[Boundary]:
        name = self.name
        walls = [Boundary(d, (nx, ny, 0.0), name) for d, nx, ny in sides]
        caps = (point[2] - self._bottom, -1.0), (self._top - point[2], 1.0)
        if self.keep_in:
            return walls + [Boundary(d, (0.0, 0.0, up), name) for d, up in caps if d < math.inf]
        # A keep-out zone is seen from within its footprint, from beside it, or across an edge.
        depth, up = min(caps)
        if sides[0].clearance <= 0:
            return [max(walls[0], Boundary(-depth, (0.0, 0.0, -up), name))]
        if depth >= 0:
            return walls
        slants = [(math.hypot(d, depth), d * nx, d * ny) for d, nx, ny in sides]
        return [Boundary(r, (x / r, y / r, up * depth / r), name) for r, x, y in slants]

    def outline(self) -> list[Array]:
        """See `Zone.outline`."""
        return extruded(self._loop, self._bottom, self._top)


class Cylinder(_Prism):
    """An upright cylinder around `center` (x, y), by default of unlimited height."""

    def __init__(
        self,
        center: Vector,
        radius: float,
        z_min: float = -math.inf,
        z_max: float = math.inf,
        *,
        keep: str = "in",
        name: str = "cylinder",
    ) -> None:
        self._circle = Sphere(coordinates("center", center, 2), radius, keep=keep)
        super().__init__(self._circle.outline()[0], z_min, z_max, keep, name)

    def _side_clearance(self, point: Point) -> float:
        depth = self._circle.tangent(point)[0]
        return depth if self.keep_in else -depth

    def _sides(self, point: Point, probes: Sequence[Point]) -> list[Wall]:
        return [Wall(d, nx, ny) for d, (nx, ny, _), _ in self._circle.boundaries(point, probes)]


class Perimeter(Cylinder):
    """A circle around the origin that always holds, even if the fence's areas are joined."""

    def __init__(self, radius: float, name: str) -> None:
        super().__init__((0.0, 0.0), radius, name=name)


class Polygon(_Prism):
    """An upright prism over a simple polygon, convex or not, by default of unlimited height.

    Args:
        vertices: (N, 2), or flat as ``[x0, y0, x1, y1, ...]``, in either direction.
    """

    def __init__(
        self,
        vertices: ArrayLike,
        z_min: float = -math.inf,
        z_max: float = math.inf,
        *,
        keep: str = "in",
        name: str = "polygon",
    ) -> None:
        self.footprint = Footprint(vertices, free_inside=keep == "in")
        corners = self.footprint.corners
        super().__init__(np.vstack([corners, corners[:1]]), z_min, z_max, keep, name)

    def corridor(self, start: Point, ends: Sequence[Point], lookout: float) -> list[Boundary]:
        """See `Zone.corridor`."""
        sides = self._sides(start, ends)
        if sides[0].clearance > 0:
            sides += self._ring_at(start).along_path(start[:2], ends[0][:2])
        return self._with_caps(start, sides)

    def _side_clearance(self, point: Point) -> float:
        return self._ring_at(point).nearest(point[0], point[1]).clearance

    def _sides(self, point: Point, probes: Sequence[Point]) -> list[Wall]:
        return self._ring_at(point).walls(point[0], point[1], [(x, y) for x, y, _ in probes])

    def _ring_at(self, point: Point) -> Footprint:
        """Return the ring whose walls count at a point."""
        return self.footprint


class PolygonWithHoles(Polygon):
    """A prism to keep out of, with holes in which the vehicle may fly."""

    def __init__(
        self, vertices: Array, holes: Sequence[Array], z_min: float, z_max: float, *, name: str
    ) -> None:
        super().__init__(vertices, z_min, z_max, keep="out", name=name)
        self._holes = [Footprint(hole, free_inside=True) for hole in holes]
        boxes = np.reshape([(hole.min(axis=0), hole.max(axis=0)) for hole in holes], (-1, 2, 2))
        self._lows, self._highs = boxes[:, 0], boxes[:, 1]

    def outline(self) -> list[Array]:
        """See `Zone.outline`."""
        loops = (np.vstack([hole.corners, hole.corners[:1]]) for hole in self._holes)
        holes = [line for loop in loops for line in extruded(loop, self._bottom, self._top)]
        return super().outline() + holes

    def _ring_at(self, point: Point) -> Footprint:
        """Return the ring of the free space that a point is in, or is nearest to."""
        x, y, _ = point
        ring, best = self.footprint, self.footprint.nearest(x, y).clearance
        at_most = np.minimum((x, y) - self._lows, self._highs - (x, y)).min(axis=1)
        for i in (-at_most).argsort():
            if at_most[i] <= best:
                break
            if (clearance := self._holes[i].nearest(x, y).clearance) > best:
                ring, best = self._holes[i], clearance
        return ring
