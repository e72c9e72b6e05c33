"""The base class `Zone`, and the geometry and the validation that all shapes share.

Points have three coordinates. A zone that is given only two is unbounded in z.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from safe_barrier_ros.arrays import Array, Vector
from safe_barrier_ros.errors import FenceError

Point: TypeAlias = tuple[float, float, float]

ZERO: Point = (0.0, 0.0, 0.0)

LARGEST_COORDINATE = 1e7

SEARCH_STEPS, TOLERANCE = 20, 0.005
"""The most steps, and the accuracy in metres, of a search along a path."""

_FLOOR_COSINE = 0.9
"""A plane is a floor if the cosine of its slope exceeds this, which allows about 26°."""


class Extent(NamedTuple):
    """Opposite corners of a box around a region."""

    low: Point = (-math.inf,) * 3
    high: Point = (math.inf,) * 3


class Boundary(NamedTuple):
    """A plane to stay behind. Its unit normal points towards the forbidden side."""

    clearance: float
    normal: Point
    zone: str

    @property
    def is_floor(self) -> bool:
        """Whether a vehicle could stand on it."""
        return self.normal[2] < -_FLOOR_COSINE

    def moved(self, start: Point, end: Point) -> Boundary:
        """Return the plane as seen from `end`, if it is now seen from `start`."""
        (nx, ny, nz), (x0, y0, z0), (x1, y1, z1) = self.normal, start, end
        nearer = nx * (x1 - x0) + ny * (y1 - y0) + nz * (z1 - z0)
        return Boundary(self.clearance - nearer, self.normal, self.zone)


class Zone(ABC):
    """A region to keep in or to keep out of.

    Attributes:
        dimensions: How many coordinates the zone constrains.
    """

    extent = Extent()
    dimensions = 3

    def __init__(self, name: str, keep: str) -> None:
        if keep not in ("in", "out"):
            raise FenceError("keep", f"must be 'in' or 'out', not {keep!r}")
        self.name, self.keep_in = name or "zone", keep == "in"

    @abstractmethod
    def boundaries(self, point: Point, probes: Sequence[Point] = ()) -> list[Boundary]:
        """Return planes that together keep `point` on the allowed side, the nearest among them.

        A wall that curves towards the vehicle also gives its tangent plane nearest to each probe,
        so that a probe ahead of the vehicle sees the bend coming.
        """

    def corridor(self, start: Point, ends: Sequence[Point], lookout: float) -> list[Boundary]:
        """Return planes, seen from `start`, that keep straight paths to `ends` on the allowed side.

        A keep-out zone that is not convex must override this.

        Args:
            lookout: The clearance, in metres, up to which the planes are exact for the path to
                ``ends[0]``. A larger clearance may be understated, but not below this value.
        """
        if self.keep_in:
            return self.boundaries(start, ends)
        return [self._separating_plane(start, ends[0], lookout)]

    def _separating_plane(self, start: Point, end: Point, lookout: float) -> Boundary:
        """Return the tangent plane nearest to a path, or that facing its start if the path hits."""
        (facing,) = (wall,) = self.boundaries(start)
        near, far, at = start, end, start
        for _ in range(SEARCH_STEPS):
            first, last = wall.moved(at, start), wall.moved(at, end)
            if wall.clearance <= 0:
                break
            if min(first.clearance, last.clearance) >= min(lookout, wall.clearance - TOLERANCE):
                return first
            # The clearance is convex along the path, so its slope says on which side the least is.
            near, far = (at, far) if last.clearance < first.clearance else (near, at)
            middle = padded([(a + b) / 2 for a, b in zip(near, far, strict=True)])
            at = end if at is start else middle
            (wall,) = self.boundaries(at)
        return facing

    def clearance(self, point: Point) -> float:
        """Return the distance to the zone's surface, negative on the forbidden side."""
        return min(self.boundaries(point)).clearance

    def outline(self) -> list[Array]:
        """Return polylines, each (N, 3), that draw the zone."""
        return []


def coordinates(key: str, values: Vector, *lengths: int) -> list[float]:
    """Check that `values` holds one of the allowed numbers of plausible coordinates."""
    if len(values) not in lengths:
        raise FenceError(key, f"needs {' or '.join(map(str, lengths))} numbers, not {len(values)}")
    if not all(abs(value) <= LARGEST_COORDINATE for value in values):
        raise FenceError(key, f"must be finite and within ±{LARGEST_COORDINATE:g}")
    return [float(value) for value in values]


def padded(values: Vector, fill: float = 0.0) -> Point:
    """Return the first three values, filled up if there are fewer."""
    x, y, z = (*values, fill, fill)[:3]
    return x, y, z


def between(start: Point, end: Point, share: float) -> Point:
    """Return the point at this share of the way from `start` to `end`."""
    return padded([a + share * (b - a) for a, b in zip(start, end, strict=True)])


def shifted(point: Point, distance: float, direction: Point) -> Point:
    """Return the point at a distance along a unit direction."""
    return padded([p + distance * d for p, d in zip(point, direction, strict=True)])


def extruded(loop: Array, bottom: float, top: float) -> list[Array]:
    """Draw a closed horizontal polyline swept between two heights, which may be infinite."""
    heights = [z for z in (bottom, top) if math.isfinite(z)] or [0.0]
    lines = [np.column_stack([loop[:, :2], np.full(len(loop), z)]) for z in heights]
    if len(lines) == 2:
        lines += list(np.stack(lines, axis=1)[: -1 : max(1, len(loop) // 8)])
    return lines
