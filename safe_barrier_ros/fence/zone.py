"""What every zone offers, and the checks that they share.

Points have three coordinates. A zone that is given only two is unbounded in z.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from safe_barrier_ros.arrays import Array, Vector

Point: TypeAlias = tuple[float, float, float]

ZERO: Point = (0.0, 0.0, 0.0)

LARGEST_COORDINATE = 1e7

_STEEP = 0.9
_SEARCH_STEPS = 20
_CLOSE_ENOUGH = 0.005
"""Metres by which a plane may understate the clearance of a path."""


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
        _, _, upwards = self.normal
        return upwards < -_STEEP

    def moved(self, start: Point, end: Point) -> Boundary:
        """Return the plane as seen from `end`, if it is now seen from `start`."""
        (nx, ny, nz), (x0, y0, z0), (x1, y1, z1) = self.normal, start, end
        nearer = nx * (x1 - x0) + ny * (y1 - y0) + nz * (z1 - z0)
        return Boundary(self.clearance - nearer, self.normal, self.zone)


class FenceError(ValueError):
    """The fence cannot be built. `key` names the zone's setting at fault."""

    def __init__(self, key: str, problem: str) -> None:
        super().__init__(f"{key} {problem}")
        self.key, self.problem = key, problem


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

        They leave the first of these paths its true clearance, as far as that is below `lookout`.
        A zone to keep out of must be convex, or else override this.
        """
        if self.keep_in:
            return self.boundaries(start, ends)
        return [self._passing(start, ends[0], lookout)]

    def _passing(self, start: Point, end: Point, lookout: float) -> Boundary:
        """Return the tangent plane nearest to a path, or that facing its start if the path hits."""
        (facing,) = (wall,) = self.boundaries(start)
        near, far, at = start, end, start
        for _ in range(_SEARCH_STEPS):
            first, last = wall.moved(at, start), wall.moved(at, end)
            if wall.clearance <= 0:
                break
            if min(first.clearance, last.clearance) >= min(lookout, wall.clearance - _CLOSE_ENOUGH):
                return first
            # The clearance is convex along the path, so its slope says on which side the least is.
            near, far = (at, far) if last.clearance < first.clearance else (near, at)
            at = (
                end
                if at is start
                else padded([(a + b) / 2 for a, b in zip(near, far, strict=True)])
            )
            (wall,) = self.boundaries(at)
        return facing

    def clearance(self, point: Point) -> float:
        """Return the distance to the zone's surface, negative on the forbidden side."""
        return min(self.boundaries(point)).clearance

    def outline(self) -> list[Array]:
        """Return polylines, each (N, 3), that depict the zone."""
        return []


class SmoothZone(Zone):
    """A zone with one smooth surface."""

    @abstractmethod
    def tangent(self, point: Point) -> tuple[float, Point]:
        """Return the depth inside the region, and the outward normal at the nearest surface."""

    def corridor(self, start: Point, ends: Sequence[Point], lookout: float) -> list[Boundary]:
        """See `Zone.corridor`. In a flat zone the wall ahead is not the nearest, so it is added."""
        length = math.dist(start, ends[0])
        if not self.keep_in or length < _CLOSE_ENOUGH:
            return super().corridor(start, ends, lookout)
        share = 1 + min(lookout, LARGEST_COORDINATE) / length
        # From outside, each tangent plane cuts the path's line nearer to where that leaves.
        for _ in range(_SEARCH_STEPS):
            exit_ = padded([a + share * (b - a) for a, b in zip(start, ends[0], strict=True)])
            wall = Boundary(*self.tangent(exit_), self.name)
            behind = wall.moved(exit_, start).clearance
            if wall.clearance > -_CLOSE_ENOUGH or behind <= 0:
                break
            share *= behind / (behind - wall.clearance)
        return self.boundaries(start, [*ends, exit_])

    def boundaries(self, point: Point, probes: Sequence[Point] = ()) -> list[Boundary]:
        """See `Zone.boundaries`."""
        depth, (nx, ny, nz) = self.tangent(point)
        if not self.keep_in:
            return [Boundary(-depth, (-nx, -ny, -nz), self.name)]
        ahead = (Boundary(*self.tangent(probe), self.name).moved(probe, point) for probe in probes)
        return [
            Boundary(depth, (nx, ny, nz), self.name),
            *(b for b in ahead if b.clearance > depth),
        ]


def coordinates(key: str, values: Vector, *lengths: int) -> list[float]:
    """Check that `values` holds one of the allowed numbers of plausible coordinates."""
    if len(values) not in lengths:
        raise FenceError(key, f"needs {' or '.join(map(str, lengths))} numbers, not {len(values)}")
    if not all(abs(value) <= LARGEST_COORDINATE for value in values):
        raise FenceError(key, f"must be finite and within ±{LARGEST_COORDINATE:g}")
    return [float(value) for value in values]


def positive(key: str, value: float) -> float:
    """Check a length."""
    if not 1e-6 <= value <= LARGEST_COORDINATE:
        raise FenceError(key, f"must be positive and at most {LARGEST_COORDINATE:g}, not {value}")
    return float(value)


def padded(values: Vector, fill: float = 0.0) -> Point:
    """Return the first three values, filled up if there are fewer."""
    x, y, z = (*values, fill, fill)[:3]
    return x, y, z


def ring(center: Vector, radii: Vector, axes: tuple[int, int] = (0, 1)) -> Array:
    """Return an ellipse in the plane of two coordinate axes, as a polyline."""
    angles = np.linspace(0, 2 * np.pi, 73)
    points = np.tile(np.array(padded(center)), (len(angles), 1))
    points[:, axes[0]] += radii[axes[0]] * np.cos(angles)
    points[:, axes[1]] += radii[axes[1]] * np.sin(angles)
    return points


def extruded(loop: Array, bottom: float, top: float) -> list[Array]:
    """Depict a closed horizontal polyline swept between two heights, which may be infinite."""
    heights = [z for z in (bottom, top) if math.isfinite(z)] or [0.0]
    lines = [np.column_stack([loop[:, :2], np.full(len(loop), z)]) for z in heights]
    if len(lines) == 2:
        lines += list(np.stack(lines, axis=1)[: -1 : max(1, len(loop) // 8)])
    return lines
