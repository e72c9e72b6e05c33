"""Zones with one smooth surface: the sphere, the ellipsoid, and a user's own h."""

import math
from abc import abstractmethod
from collections.abc import Callable, Sequence
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike

from safe_barrier_ros.arrays import Array, Vector
from safe_barrier_ros.errors import FenceError
from safe_barrier_ros.fence.zone import (
    LARGEST_COORDINATE,
    SEARCH_STEPS,
    TOLERANCE,
    Boundary,
    Extent,
    Point,
    Zone,
    between,
    coordinates,
    padded,
)


class SmoothZone(Zone):
    """A zone with one smooth surface."""

    @abstractmethod
    def tangent(self, point: Point) -> tuple[float, Point]:
        """Return the depth inside the region, and the outward normal at the nearest surface."""

    def boundaries(self, point: Point, probes: Sequence[Point] = ()) -> list[Boundary]:
        """See `Zone.boundaries`."""
        depth, (nx, ny, nz) = self.tangent(point)
        if not self.keep_in:
            return [Boundary(-depth, (-nx, -ny, -nz), self.name)]
        nearest = Boundary(depth, (nx, ny, nz), self.name)
        ahead = (Boundary(*self.tangent(probe), self.name).moved(probe, point) for probe in probes)
        return [nearest, *(plane for plane in ahead if plane.clearance > depth)]

    def corridor(self, start: Point, ends: Sequence[Point], lookout: float) -> list[Boundary]:
        """Add the tangent plane where the path would leave, which may not be the nearest one."""
        length = math.dist(start, ends[0])
        if not self.keep_in or length < TOLERANCE:
            return super().corridor(start, ends, lookout)
        share = 1 + min(lookout, LARGEST_COORDINATE) / length
        # From outside, each tangent plane cuts the path's line nearer to where that leaves.
        for _ in range(SEARCH_STEPS):
            exit_point = between(start, ends[0], share)
            wall = Boundary(*self.tangent(exit_point), self.name)
            from_start = wall.moved(exit_point, start).clearance
            if wall.clearance > -TOLERANCE or from_start <= 0:
                break
            share *= from_start / (from_start - wall.clearance)
        return self.boundaries(start, [*ends, exit_point])


class Ellipsoid(SmoothZone):
    """An axis-aligned ellipsoid, or with two coordinates an ellipse."""

    def __init__(
        self, center: Vector, radii: Vector, *, keep: str = "in", name: str = "ellipsoid"
    ) -> None:
        super().__init__(name, keep)
        self._center = coordinates("center", center, 2, 3)
        self._radii = [_length("radii", r) for r in coordinates("radii", radii, len(center))]
        self.dimensions = len(center)
        low, high = np.subtract(center, self._radii).tolist(), np.add(center, self._radii).tolist()
        self.extent = Extent(padded(low, -math.inf), padded(high, math.inf))

    def tangent(self, point: Point) -> tuple[float, Point]:
        """Find the nearest surface point ``r² y / (r² + t)`` from its Lagrange multiplier t."""
        radii, least = self._radii, min(self._radii)
        # On a plane of symmetry two surface points can tie, and a nudge picks one.
        offsets = [p - c for p, c in zip(point, self._center, strict=False)]
        offsets = [y if abs(y) > 1e-9 * least else 1e-9 * least for y in offsets]
        axes = [(abs(y) * r, r * r - least * least) for y, r in zip(offsets, radii, strict=True)]
        # With s = t + least², the sum below is convex and falls through 1: Newton from the left.
        s = max(weight - shift for weight, shift in axes)
        for _ in range(100):
            terms = [((weight / (s + shift)) ** 2, s + shift) for weight, shift in axes]
            step = (sum(term for term, _ in terms) - 1) / sum(2 * term / at for term, at in terms)
            s += step
            if step <= 1e-12 * s:
                break
        normal = [y / (s + shift) for y, (_, shift) in zip(offsets, axes, strict=True)]
        length = math.hypot(*normal)
        return (least * least - s) * length, padded([c / length for c in normal])

    def outline(self) -> list[Array]:
        """See `Zone.outline`."""
        angles, ellipses = np.linspace(0, 2 * np.pi, 73), []
        for first, second in combinations(range(self.dimensions), 2):
            ellipses.append(np.tile(padded(self._center), (len(angles), 1)))
            ellipses[-1][:, first] += self._radii[first] * np.cos(angles)
            ellipses[-1][:, second] += self._radii[second] * np.sin(angles)
        return ellipses


class Sphere(Ellipsoid):
    """A sphere, or with two coordinates a circle."""

    def __init__(
        self, center: Vector, radius: float, *, keep: str = "in", name: str = "sphere"
    ) -> None:
        super().__init__(center, [_length("radius", radius)] * len(center), keep=keep, name=name)

    def tangent(self, point: Point) -> tuple[float, Point]:
        """See `SmoothZone.tangent`."""
        center = self._center
        x, y = point[0] - center[0], point[1] - center[1]
        z = point[2] - center[2] if self.dimensions == 3 else 0.0
        distance = math.hypot(x, y, z)
        if distance == 0:
            return self._radii[0], (1.0, 0.0, 0.0)
        return self._radii[0] - distance, (x / distance, y / distance, z / distance)


class LevelSet(SmoothZone):
    """The paper's general safe set ``h(x) >= 0``.

    The scale of h does not matter: the clearance is the distance to the point where gradient
    descent meets h = 0. That is exact for planes and spheres, and close near any smooth wall.

    Args:
        h: Takes a position of `dimensions` coordinates.
        gradient: Returns the gradient of h there.
    """

    def __init__(
        self,
        h: Callable[[Array], float],
        gradient: Callable[[Array], ArrayLike],
        *,
        dimensions: int = 3,
        name: str = "level_set",
    ) -> None:
        super().__init__(name, "in")
        if dimensions not in (1, 2, 3):
            raise FenceError("dimensions", f"must be 1, 2 or 3, not {dimensions}")
        self._h, self._gradient, self.dimensions = h, gradient, dimensions

    def tangent(self, point: Point) -> tuple[float, Point]:
        """See `SmoothZone.tangent`."""
        start = np.array(point[: self.dimensions])
        at, stride, outward = start, 1.0, np.eye(self.dimensions)[0]
        value = first = float(self._h(start))
        for _ in range(40):
            slope = np.asarray(self._gradient(at), dtype=float)
            steepness = math.hypot(*slope)
            if slope.shape != start.shape or not math.isfinite(value):
                raise FenceError(self.name, f"has no finite h, or no gradient, at {at.tolist()}")
            step = math.copysign(stride, value)
            if 0 < steepness < math.inf:  # At a peak or a kink, the descent keeps its direction.
                outward, step = -slope / steepness, max(-stride, min(stride, value / steepness))
            at = at + step * outward
            if abs(step) < 1e-7:
                break
            previous, value = value, float(self._h(at))
            stride *= 2.0 if previous * value > 0 else 0.5
        return math.copysign(math.dist(at, start), first), padded(outward.tolist())


def _length(key: str, value: float) -> float:
    if not 1e-6 <= value <= LARGEST_COORDINATE:
        raise FenceError(key, f"must be positive and at most {LARGEST_COORDINATE:g}, not {value}")
    return float(value)
