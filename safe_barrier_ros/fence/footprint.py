"""The walls of a polygon, as seen from the side on which the vehicle flies.

A wall's whole line is the best constraint, since a vehicle can slide along it at full speed. In a
concave polygon, though, that line may cut through free space elsewhere. So each edge is extended
at its inside corners only as far as it stays in forbidden space, and applies where the vehicle is
abreast of that longer segment. A corner that juts out into free space is a point obstacle.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from safe_barrier_ros.arrays import Array, Vector
from safe_barrier_ros.errors import FenceError
from safe_barrier_ros.fence.crossings import crossings
from safe_barrier_ros.fence.zone import LARGEST_COORDINATE

MAX_VERTICES = 2000

_SECTORS = 8
"""Of walls that face about the same way only the nearest matters, which bounds the work."""

_TOUCHING = 1e-7


class Wall(NamedTuple):
    """An upright plane. Its unit normal (nx, ny) points towards the forbidden side."""

    clearance: float
    nx: float
    ny: float


class Footprint:
    """A simple polygon, with free space inside or outside it.

    Attributes:
        corners: (N, 2), in the order that has free space on the left.
    """

    def __init__(self, vertices: ArrayLike, free_inside: bool) -> None:
        corners = _clean(vertices)
        ahead = np.roll(corners, -1, axis=0)
        if (_cross(corners - corners[0], ahead - corners[0]).sum() > 0) != free_inside:
            corners = corners[::-1]
        self.corners = corners
        edges = np.roll(corners, -1, axis=0) - corners
        lengths = np.hypot(*edges.T)
        along = edges / lengths[:, None]
        self._previous = np.roll(np.arange(len(corners)), 1)
        self._juts = _cross(along[self._previous], along) < 0
        self._normals = np.column_stack([along[:, 1], -along[:, 0]])
        self._lengths = lengths
        # One product with (x, y, 1) gives the position along every edge and the clearance from it.
        frames = np.concatenate([along, -self._normals])
        self._frames = np.vstack([frames.T, -(frames * np.tile(corners, (2, 1))).sum(axis=1)])
        self._first, self._last = _extensions(corners, along, lengths, self._juts)
        angles = np.arctan2(self._normals[:, 1], self._normals[:, 0])
        sectors = np.round(angles / (2 * np.pi) * _SECTORS) % _SECTORS
        self._sectors = [np.flatnonzero(sectors == sector) for sector in np.unique(sectors)]

    def nearest(self, x: float, y: float) -> Wall:
        """Return the nearest wall, with a negative clearance on the forbidden side."""
        return self._nearest(x, y, *self._project(x, y))

    def walls(self, x: float, y: float, probes: Sequence[Vector]) -> list[Wall]:
        """Return the walls that matter at a point, and for a vehicle that heads for the probes."""
        along, gaps = self._project(x, y)
        nearest = clearance, nx, ny = self._nearest(x, y, along, gaps)
        if clearance > 0:
            return [nearest, *self._facing(x, y, along, gaps, probes)]
        # From the forbidden side, the walls that matter are those where it would come back.
        x, y = x + clearance * nx, y + clearance * ny
        there = self._facing(x, y, *self._project(x, y), probes)
        walls = (Wall(d + clearance * (nx * wx + ny * wy), wx, wy) for d, wx, wy in there)
        return [nearest, *walls]

    def along_path(self, start: Vector, end: Vector) -> list[Wall]:
        """Return the first wall that a path from free space crosses, or else those nearest to it.

        Their clearances count from its start. A path is nearest to a wall at its own end, or at a
        corner that it passes.
        """
        (along, gaps), (end_along, end_gaps) = self._project(*start), self._project(*end)
        crosses = (gaps >= 0) & (end_gaps < 0)
        shares = gaps / np.where(crosses, gaps - end_gaps, 1.0)
        at = along + shares * (end_along - along)
        shares = np.where(crosses & (at >= 0) & (at <= self._lengths), shares, np.inf)
        if shares[first := int(shares.argmin())] < np.inf:
            return [self._edge(first, gaps)]
        path = np.subtract(end, start)
        clearance, nx, ny = self._nearest(end[0], end[1], end_along, end_gaps)
        nearer = float(path @ (nx, ny))
        walls = [Wall(clearance + nearer, nx, ny)] if nearer >= 0 else []
        if (length := math.hypot(*path)) > _TOUCHING:
            left = np.array((-path[1], path[0])) / length
            offsets = self.corners[self._juts] - start
            ahead = offsets @ path
            beside = offsets[(ahead > 0) & (ahead < length * length)] @ left
            for side in (1.0, -1.0):
                if (distance := (side * beside)[side * beside > 0].min(initial=np.inf)) < np.inf:
                    walls.append(Wall(float(distance), *(side * left).tolist()))
        return walls

    def _facing(
        self, x: float, y: float, along: Array, gaps: Array, probes: Sequence[Vector]
    ) -> list[Wall]:
        """Return the nearest edge of each sector and to each probe, and the nearest corners."""
        abreast = (gaps > -_TOUCHING) & (along >= self._first) & (along <= self._last)
        gaps = np.where(abreast, gaps, np.inf)
        chosen = {int(edges[gaps[edges].argmin()]) for edges in self._sectors}
        for px, py in probes:
            chosen.add(int((gaps - self._normals @ (px - x, py - y)).argmin()))
        found = [self._edge(i, gaps) for i in chosen if gaps[i] < np.inf]
        facing = self._juts & (along < -_TOUCHING) & (along > self._lengths)[self._previous]
        corners = self.corners[facing].tolist()
        points = [(math.hypot(a - x, b - y), a - x, b - y) for a, b in corners]
        return found + [Wall(d, dx / d, dy / d) for d, dx, dy in sorted(points)[:_SECTORS]]

    def _edge(self, edge: int, gaps: Array) -> Wall:
        return Wall(gaps.item(edge), self._normals.item(edge, 0), self._normals.item(edge, 1))

    def _project(self, x: float, y: float) -> tuple[Array, Array]:
        """Return a point's distance along each edge, and its clearance from each edge's line."""
        both = np.array((x, y, 1.0)) @ self._frames
        return both[: len(self.corners)], both[len(self.corners) :]

    def _nearest(self, x: float, y: float, along: Array, gaps: Array) -> Wall:
        beyond = along - np.minimum(np.maximum(along, 0.0), self._lengths)
        edge = int((beyond * beyond + gaps * gaps).argmin())
        corner = (edge + (beyond.item(edge) > 0)) % len(self.corners)
        dx, dy = self.corners.item(corner, 0) - x, self.corners.item(corner, 1) - y
        distance = math.hypot(dx, dy)
        if beyond.item(edge) == 0 or distance < 1e-12:
            return self._edge(edge, gaps)
        # A corner is nearest from free space only if it juts out, and from the other side if not.
        clearance = distance if self._juts[corner] else -distance
        return Wall(clearance, dx / clearance, dy / clearance)


def _cross(a: Array, b: Array) -> Array:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def _clean(vertices: ArrayLike) -> Array:
    """Check the vertices, and drop those that repeat or lie on a straight edge."""
    flat = np.asarray(vertices, dtype=float).ravel()
    if len(flat) % 2 or not 6 <= len(flat) <= 2 * MAX_VERTICES:
        raise FenceError("vertices", f"needs 3 to {MAX_VERTICES} x, y pairs, not {len(flat) / 2:g}")
    if not np.abs(flat).max() <= LARGEST_COORDINATE:
        raise FenceError("vertices", f"must be finite and within ±{LARGEST_COORDINATE:g}")
    corners = flat.reshape(-1, 2)
    corners = corners[np.hypot(*(corners - np.roll(corners, 1, axis=0)).T) > 1e-9]
    before, after = corners - np.roll(corners, 1, axis=0), np.roll(corners, -1, axis=0) - corners
    turns = np.abs(np.arctan2(_cross(before, after), (before * after).sum(axis=1)))
    if (turns > np.pi - 1e-9).any() or (turns > 1e-9).sum() < 3:
        raise FenceError("vertices", "must enclose an area, and no edge may double back")
    return corners[turns > 1e-9]


def _extensions(
    corners: Array, along: Array, lengths: Array, juts: np.ndarray
) -> tuple[Array, Array]:
    """Return where, along each edge's line, the forbidden stretch around it begins and ends.

    A line that only grazes another wall ends there too. Edges that cross each other are refused.
    """
    line, edge, position, *_ = crossings(corners, along, corners)
    apart = (edge - line + 1) % len(corners) > 2
    line, position = line[apart], position[apart]
    behind, ahead = position < -_TOUCHING, position > lengths[line] + _TOUCHING
    if len(crossed := line[~(behind | ahead)]):
        start = corners[crossed[0]].round(3).tolist()
        raise FenceError("vertices", f"must not cross: see the edge from {start}")
    first, last = np.full(len(corners), -np.inf), np.full(len(corners), np.inf)
    np.maximum.at(first, line[behind], position[behind])
    np.minimum.at(last, line[ahead], position[ahead])
    return np.where(juts, 0.0, first), np.where(np.roll(juts, -1), lengths, last)
