"""Crop, repair and intersect polygons with Shapely. Nothing here runs in flight."""

import math
from collections.abc import Sequence
from contextlib import suppress
from functools import reduce
from typing import Any, TypeAlias

import numpy as np
from shapely import geometry, ops

from safe_barrier_ros.arrays import Array
from safe_barrier_ros.errors import FenceError
from safe_barrier_ros.fence.footprint import MAX_VERTICES
from safe_barrier_ros.fence.prism import Polygon, PolygonWithHoles
from safe_barrier_ros.fence.union import prisms_inside
from safe_barrier_ros.fence.zone import Zone

Region: TypeAlias = Any
"""One of Shapely's geometries."""

_ARC = 64
"""Edges in a quarter of a circle."""

_GROWTHS = 0.01 * 2.0 ** np.arange(15)
"""Metres by which an obstacle is enlarged, one after the other, until it is simple enough."""

_TANGLE = 100
"""A ring that crosses itself, and is this many times as long as it is wide, is no outline."""


def cropped(rings: Sequence[Array], low: Array, high: Array) -> list[Sequence[Array]]:
    """Return the rings of each part of a polygon that lies in a box."""
    return [_rings(part) for part in _parts(_region(rings) & geometry.box(*low, *high))]


def region_of(rings: Sequence[Array], reach: float) -> Region:
    """Return the ground under a polygon that may have holes, or cross itself.

    One with too many corners is cut off at `reach` from the origin.
    """
    region = _region(rings)
    if region.is_empty:  # An outline that encloses nothing is still a wall.
        return geometry.MultiPoint(rings[0]).convex_hull.buffer(_GROWTHS[0], 1)
    if max(map(len, rings)) > MAX_VERTICES:
        return region & geometry.box(-reach, -reach, reach, reach)
    return region


def disc(centre: Array, radius: float) -> Region:
    """Return a polygon that just covers a circle."""
    return geometry.Point(centre).buffer(radius / math.cos(math.pi / 4 / _ARC), _ARC)


def obstacles(region: Region, z_min: float, z_max: float, name: str) -> tuple[list[Zone], float]:
    """Return zones that cover a region, and the metres by which it had to be enlarged for that."""
    for growth in (0.0, *_GROWTHS.tolist()):
        # Simplifying moves the outline by less than it has grown, so no part is lost.
        grown = region.buffer(growth, 2).simplify(0.9 * growth) if growth else region
        with suppress(FenceError):
            parts = map(_rings, _parts(grown))
            return [PolygonWithHoles(p[0], p[1:], z_min, z_max, name=name) for p in parts], growth
    raise FenceError("vertices", f"cannot be reduced to {MAX_VERTICES}")


def intersection(areas: Sequence[Zone]) -> list[Zone]:
    """Return the parts of the ground that some areas with no heights have in common."""
    if len(areas) == 1:
        return list(areas)
    name = " and ".join(area.name for area in areas)
    shapes = (geometry.Polygon(prisms_inside(area)[0].footprint.corners) for area in areas)
    if not (parts := _parts(reduce(lambda a, b: a & b, shapes))):
        raise FenceError(name, "are in one inclusion group, but do not overlap")
    return [Polygon(_rings(part)[0], name=name) for part in parts]


def _region(rings: Sequence[Array]) -> Region:
    """Return all that the first ring encloses, less the holes.

    Some publishers write a zone's further parts as holes, so one that lies outside is added.
    """
    outline = geometry.LineString(np.vstack([rings[0], rings[0][:1]]))
    if not outline.is_simple and outline.length > _TANGLE * math.hypot(*np.ptp(rings[0], axis=0)):
        raise FenceError("vertices", "must not cross, and are too tangled to repair")
    enclosed = ops.unary_union(list(ops.polygonize(ops.unary_union([outline]))))
    holes: list[Region] = []
    islands: list[Region] = []
    for ring in map(geometry.Polygon, rings[1:]):
        if ring.is_valid:
            (holes if (ring & enclosed).area > ring.area / 2 else islands).append(ring)
    return ops.unary_union([enclosed - ops.unary_union(holes) if holes else enclosed, *islands])


def _parts(shape: Region) -> list[Region]:
    return [part for part in getattr(shape, "geoms", [shape]) if part.area > 0]


def _rings(polygon: Region) -> list[Array]:
    return [np.array(ring.coords)[:-1] for ring in (polygon.exterior, *polygon.interiors)]
