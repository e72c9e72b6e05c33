"""Keep-in zones of which the vehicle must be inside any one."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from safe_barrier_ros.arrays import Array
from safe_barrier_ros.errors import FenceError
from safe_barrier_ros.fence.curved import Ellipsoid
from safe_barrier_ros.fence.flat import Box
from safe_barrier_ros.fence.footprint import MAX_VERTICES
from safe_barrier_ros.fence.prism import Cylinder, Perimeter, Polygon
from safe_barrier_ros.fence.prism_union import PrismUnion
from safe_barrier_ros.fence.zone import (
    LARGEST_COORDINATE,
    Boundary,
    Extent,
    Point,
    Zone,
    extruded,
    padded,
)

MAX_CORNERS = 20_000

_SAG = 0.005
"""Metres by which a circle's polygon may lie inside it."""

_SLICES, _SLICE_CORNERS = 15, 32
_MOST_NAMES = 3


class Union(Zone):
    """Joins prisms that lie inside the areas, so it never gives a point more room than it has.

    A sphere or an ellipsoid (a ball) becomes a stack of slices. Near the steps between those, its
    own surface is used instead, if that leaves more room.

    Args:
        near: How close to those steps, in metres, a path must come for that.
    """

    def __init__(self, areas: Sequence[Zone], near: float) -> None:
        names = [area.name for area in areas]
        if len(names) > _MOST_NAMES:
            names[_MOST_NAMES - 1 :] = [f"{len(names) - _MOST_NAMES + 1} others"]
        super().__init__(" or ".join(names), "in")
        self.areas, self._near = areas, near
        self.dimensions = max(area.dimensions for area in areas)
        lows, highs = np.array([area.extent for area in areas]).transpose(1, 0, 2)
        self.extent = Extent(padded(lows.min(axis=0).tolist()), padded(highs.max(axis=0).tolist()))
        prisms = [prism for area in areas for prism in prisms_inside(area)]
        if (corners := sum(len(prism.footprint.corners) for prism in prisms)) > MAX_CORNERS:
            raise FenceError("keep_in", f"can join {MAX_CORNERS} corners, but these have {corners}")
        self._joined = PrismUnion(prisms, self.name)
        self._curved = [area for area in areas if isinstance(area, Cylinder | Ellipsoid)]
        self._balls = [area for area in areas if _is_ball(area)]

    def clearance(self, point: Point) -> float:
        """See `Zone.clearance`."""
        return max(zone.clearance(point) for zone in (self._joined, *self._curved))

    def boundaries(self, point: Point, probes: Sequence[Point] = ()) -> list[Boundary]:
        """See `Zone.boundaries`."""
        return self.corridor(point, [point, *probes], math.inf)

    def corridor(self, start: Point, ends: Sequence[Point], lookout: float) -> list[Boundary]:
        """See `Zone.corridor`."""

        def path_clearance(planes: list[Boundary]) -> float:
            both = (min(p.clearance, p.moved(start, ends[0]).clearance) for p in planes)
            return min(both, default=math.inf)

        planes = self._joined.corridor(start, ends, lookout)
        if not self._balls or (room := path_clearance(planes)) > self._near:
            return planes
        balls = (ball for ball in self._balls if ball.clearance(start) > room)
        best = max([planes, *(b.corridor(start, ends, lookout) for b in balls)], key=path_clearance)
        return [plane._replace(zone=self.name) for plane in best]

    def outline(self) -> list[Array]:
        """See `Zone.outline`."""
        (_, _, bottom), (_, _, top) = self.extent
        return [line for wall in self.walls() for line in extruded(wall, bottom, top)]

    def walls(self) -> Array:
        """Return the (N, 2, 2) ends of the walls that are left, as seen from above."""
        return self._joined.panels.ends


def is_area(zone: Zone) -> bool:
    """Say whether a zone can be joined. A half-space or a perimeter bounds all that are."""
    shapes = Box | Cylinder | Ellipsoid | Polygon
    return zone.keep_in and isinstance(zone, shapes) and not isinstance(zone, Perimeter)


def _is_ball(area: Zone) -> bool:
    return isinstance(area, Ellipsoid) and area.dimensions == 3


def prisms_inside(area: Zone) -> list[Polygon]:
    """Return prisms inside an area that nearly fill it."""
    if isinstance(area, Polygon):
        return [area]
    (_, _, bottom), (_, _, top) = area.extent
    low, high = np.array(area.extent)[:, :2].clip(-LARGEST_COORDINATE, LARGEST_COORDINATE)
    middle, radii = (low + high) / 2, (high - low) / 2
    if isinstance(area, Box):
        return [Polygon(middle + radii * [(-1, -1), (1, -1), (1, 1), (-1, 1)], bottom, top)]
    if not _is_ball(area):
        corners = min(max(math.pi * math.sqrt(radii.max() / (2 * _SAG)), 8), MAX_VERTICES)
        return [Polygon(middle + radii * _circle(math.ceil(corners)), bottom, top)]
    heights = np.sin(np.linspace(-np.pi / 2, np.pi / 2, _SLICES + 3)[1:-1])
    return [
        Polygon(
            middle + radii * math.sqrt(1 - max(a * a, b * b)) * _circle(_SLICE_CORNERS),
            *np.interp((a, b), (-1, 1), (bottom, top)),
        )
        for a, b in pairwise(heights)
    ]


def _circle(corners: int) -> Array:
    angles = np.linspace(0, 2 * np.pi, corners, endpoint=False)
    return np.column_stack([np.cos(angles), np.sin(angles)])
