"""Change the course that is asked for, to get past the traffic. No guarantee rests on this.

Both functions take and return a steering vector, which the barrier and the check then treat as
they would the pilot's own.
"""

from __future__ import annotations

import math

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.control.projection import dot, project
from safe_barrier_ros.control.rollout.steering import Steering
from safe_barrier_ros.traffic.plane import Surroundings

_SHARPEST_TURN = math.radians(100)


def evading(vector: Vector, steering: Steering, traffic: Surroundings) -> tuple[Vector, str]:
    """Return the nearest vector that keeps clear of the obstacles' courses, and the name of one.

    It asks for no more speed than the given one does, or than ``obstacles.evasion_speed``.
    """
    (stop_x, stop_y, _), lever = steering.stop, steering.horizontal.lever
    wanted = (vector[0] - stop_x) / lever, (vector[1] - stop_y) / lever
    excess, name = max((dot(n, wanted) - limit, name) for name, n, limit in traffic.evasions)
    if excess <= 0:
        return vector, ""
    most = max(math.hypot(*wanted), traffic.evasion_speed)
    allowed = [(normal[:2], limit) for _, normal, limit in traffic.evasions]
    (x, y), _ = project(wanted, allowed, (-most, -most), (most, most))
    lever *= min(most / (math.hypot(x, y) + 1e-9), 1.0)
    return steering.limits.shortened((stop_x + lever * x, stop_y + lever * y, vector[2])), name


def bearing_right(vector: Vector, allowed: Vector, steering: Steering) -> Vector:
    """Turn a vector to the right, by as much as the walls have taken from its progress.

    Two vehicles that meet head-on so pass each other, and a crowd circles as at a roundabout.
    A climb or a descent turns towards y, each to its own side.
    """
    stop = steering.stop
    x, y, z = wanted = [value - at_rest for value, at_rest in zip(vector, stop, strict=True)]
    square = dot(wanted, wanted) + 1e-9
    kept = (dot(wanted, allowed) - dot(wanted, stop)) / square
    angle = _SHARPEST_TURN * min(max(1 - kept, 0.0), 1.0) ** 2
    cos, sin = math.cos(angle), math.sin(angle)
    if z * z < square / 2:
        turned = cos * x + sin * y, cos * y - sin * x, z
    else:
        turned = x, cos * y + sin * z, cos * z - sin * y
    return steering.limits.shortened([a + b for a, b in zip(stop, turned, strict=True)])
