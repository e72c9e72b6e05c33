"""Find where a simulated flight starts in any fence, and where it attacks that fence."""

import math
from collections.abc import Iterator

import numpy as np

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.fence.fence import Fence
from safe_barrier_ros.fence.room import room, search_box
from safe_barrier_ros.fence.zone import Point, Zone, padded

RUN_UP = 30.0
"""An attack on a large site starts this many metres from its nearest wall."""

_ROOM = 2.0
"""Metres beyond the margin that a start has, if the fence allows."""

_NEAR = 0.01
_STEPS, _SEEDS = 100, 200
_AXES = [(axis, sign) for axis in range(3) for sign in (1.0, -1.0)]


def open_point(fence: Fence) -> Point | None:
    """Return a point with room around it, as near the origin as possible, or None."""
    spare = min(_ROOM, 0.8 * (room(fence, fence.margin + 2 * _ROOM) - fence.margin))
    low, high = search_box(fence)
    seeds = np.random.default_rng(0).uniform(low, high, (_SEEDS, 3))
    for seed in [(0.0, 0.0, 0.0), *sorted(seeds.tolist(), key=lambda at: math.hypot(*at))]:
        point = padded(seed)
        for _ in range(_STEPS):
            clearance, zone = fence.nearest(point)
            if (lack := fence.margin + spare - clearance) < _NEAR * spare:
                return point
            point = _moved(point, min(zone.boundaries(point)).normal, -lack)
    return None


def near_a_wall(fence: Fence, start: Point) -> Point:
    """Return the start, moved towards the nearest upright wall if that is beyond `RUN_UP`."""
    walls = (wall for zone in fence.constraints for wall in zone.boundaries(start))
    wall = min((wall for wall in walls if any(wall.normal[:2])), default=None)
    if wall is None or wall.clearance <= RUN_UP:
        return start
    moved = _moved(start, wall.normal, wall.clearance - RUN_UP)
    return moved if fence.clearance(moved) >= min(fence.clearance(start), _ROOM) else start


def targets(fence: Fence, start: Point) -> list[Point]:
    """Return a point in each zone to keep out of, and on each side of those to keep in.

    They are in nearest-neighbour order, which keeps the route short.
    """
    left = [
        point if zone.keep_in else _deepest(zone, point)
        for zone in fence.constraints
        for point in _surface_points(zone, start)
        if fence.clearance(point) > -fence.margin - _ROOM  # Or another zone is in the way.
    ]
    route = [start]
    while left:
        route.append(min(left, key=lambda point: math.dist(point, route[-1])))
        left.remove(route[-1])
    return route[1:]


def _surface_points(zone: Zone, start: Point) -> list[Point]:
    nearest = min(zone.boundaries(start))
    exits = list(_exits(zone, start)) if zone.keep_in else []
    return exits or [_moved(start, nearest.normal, nearest.clearance)]


def _exits(zone: Zone, start: Point) -> Iterator[Point]:
    """Yield where each axis leaves the zone, in the directions in which that is bounded."""
    for axis, sign in _AXES:
        bound = (zone.extent.high if sign > 0 else zone.extent.low)[axis]
        if math.isfinite(bound):
            direction, point = [sign * (i == axis) for i in range(3)], start
            shortest = abs(bound - start[axis]) / _STEPS
            while (clearance := zone.clearance(point)) > _NEAR:
                point = _moved(point, direction, max(clearance, shortest))
            yield _moved(point, direction, clearance)


def _deepest(zone: Zone, surface: Point) -> Point:
    """Return a point deep in a zone, so that a line through it hits the zone from any side."""
    inwards = min(zone.boundaries(surface)).normal
    depths = np.geomspace(_NEAR, RUN_UP, _STEPS).tolist()
    return min((_moved(surface, inwards, depth) for depth in depths), key=zone.clearance)


def _moved(point: Point, direction: Vector, distance: float) -> Point:
    return padded([at + distance * part for at, part in zip(point, direction, strict=True)])
