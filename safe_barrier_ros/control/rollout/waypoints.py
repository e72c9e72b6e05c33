"""Keep a position setpoint on a free line, as an autopilot may fly on to its last one for ever."""

from __future__ import annotations

import math
from math import isnan

from safe_barrier_ros.control.rollout.world import World
from safe_barrier_ros.fence.zone import Point, padded
from safe_barrier_ros.setpoint import Setpoint


def zone_in_the_way(setpoint: Setpoint, start: Point, world: World) -> str:
    """Return a zone that the straight way to a setpoint's position crosses, or ""."""
    goal = _goal(setpoint, start)
    if goal == start or math.dist(goal, start) < world.clearance(start):
        return ""
    for plane in world.corridor(start, [goal], 0.0):
        if plane.moved(start, goal).clearance < min(plane.clearance, 0.0):
            return plane.zone
    return ""


def on_free_line(setpoint: Setpoint, start: Point, world: World) -> Setpoint:
    """Return the setpoint, with its position moved along the way to it until that way is free."""
    goal, share = _goal(setpoint, start), 1.0
    if goal == start:
        return setpoint
    for plane in world.corridor(start, [goal], 0.0):
        least, end = (
            min(plane.clearance, world.fence.margin) / 2,
            plane.moved(start, goal).clearance,
        )
        if end < least and plane.clearance >= 0:
            share = min(share, (plane.clearance - least) / (plane.clearance - end))
    if share == 1:
        return setpoint
    position = [at + share * (to - at) for at, to in zip(start, setpoint.position, strict=True)]
    return Setpoint._make([*position, *setpoint[3:]])


def _goal(setpoint: Setpoint, start: Point) -> Point:
    x, y, z = setpoint.position
    return padded((*((x, y) if not isnan(x) else start[:2]), z if not isnan(z) else start[2]))
