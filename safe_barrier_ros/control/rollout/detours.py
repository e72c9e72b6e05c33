"""Change the course that is asked for, to get past the traffic. No guarantee rests on this.

Both functions take and return a steering vector, which the barrier and the check then treat as
they would the pilot's own.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from safe_barrier_ros.arrays import Reals, Vector
from safe_barrier_ros.control.projection import Constraint, dot
from safe_barrier_ros.control.rollout.steering import Steering
from safe_barrier_ros.traffic.plane import LOOKAHEAD, Surroundings

_SHARPEST_TURN = math.radians(100)

_HEADWAY = 0.7
"""Seconds of the vehicle's flight, and of an obstacle's, that an evasion keeps between the two."""

_SWERVE_COST = 0.3
"""The cost of swerving at full speed, as a share of the cost of slowing down by as much."""

_TIMES = np.linspace(0, LOOKAHEAD, 11)[1:]
_URGENCY = 2 * np.exp(-_TIMES / 1.5)
"""The cost of an intrusion of 1 m at each time. Slowing down by 1 m/s costs 1."""

_COASTING = 0.6 * (1 - np.exp(-_TIMES / 0.6))
"""For how much of each time a typical vehicle keeps its old velocity."""

_FAN = np.array(
    [
        (share * math.cos(angle), -share * math.sin(angle))
        for share in np.linspace(0.2, 1, 5)
        for angle in np.linspace(0, math.tau, 24, endpoint=False)
    ]
)
"""The velocities that are tried, ahead and to the left, as shares of the greatest speed."""


def evading(
    vector: Vector, steering: Steering, traffic: Surroundings, walls: Sequence[Constraint]
) -> tuple[Vector, str]:
    """Return a vector that keeps clear of the obstacles' courses, and the name of the worst one.

    It tries a fan of horizontal velocities, each slowed to what the walls allow, and weighs the
    change of velocity against the intrusions to come. None is faster than the one that was asked
    for, or than ``obstacles.evasion_speed``. If that one is best, the name is "".
    """
    stop, lever = steering.stop, steering.horizontal.lever
    wanted = np.subtract(vector[:2], stop[:2]) / lever
    speed = math.hypot(*wanted)
    risks = _risks(wanted[None], speed, steering, traffic)[0]
    if not risks.any():
        return vector, ""
    fastest = max(speed, traffic.evasion_speed, 1e-9)
    x, y = wanted / speed if speed else (1.0, 0.0)
    options = np.vstack([wanted, (0, 0), fastest * _FAN @ [[x, y], [-y, x]]])
    normals = np.array([normal[:2] for normal, _ in walls])
    room = np.array([max(limit - dot(normal, stop), 0.0) / lever for normal, limit in walls])
    options *= ((room + 1e-9) / np.maximum(options @ normals.T, room + 1e-9)).min(axis=1)[:, None]
    change = options - wanted
    swerve = change @ (-y, x) * speed / fastest
    cost = (change**2).sum(axis=1) - (1 - _SWERVE_COST) * swerve**2
    best = (cost + _risks(options, speed, steering, traffic).sum(axis=1)).argmin()
    if best == 0:
        return vector, ""
    evasive = [*(stop[:2] + lever * options[best]).tolist(), vector[2]]
    return steering.limits.scale_to_fit(evasive), traffic.courses[risks.argmax()].name


def _risks(velocities: Reals, speed: float, steering: Steering, traffic: Surroundings) -> Reals:
    """Return the cost of the intrusions to come, for each velocity and each obstacle."""
    (x, y, _), (vx, vy, _) = steering.belief.present, steering.belief.velocity
    # The arrays' axes are the velocity, the obstacle and the time.
    at_x, at_y, rate_x, rate_y, berth = np.array([c[1:] for c in traffic.courses]).T[:, :, None]
    flown_x, flown_y = velocities.T[:, :, None, None] * (_TIMES - _COASTING)
    distance = np.hypot(
        at_x + rate_x * _TIMES - (x + vx * _COASTING) - flown_x,
        at_y + rate_y * _TIMES - (y + vy * _COASTING) - flown_y,
    )
    intrusion = np.maximum(berth + _HEADWAY * (speed + np.hypot(rate_x, rate_y)) - distance, 0)
    risks: Reals = intrusion**2 @ _URGENCY
    return risks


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
    return steering.limits.scale_to_fit([a + b for a, b in zip(stop, turned, strict=True)])
