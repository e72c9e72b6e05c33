"""Change the course that is asked for, to get past the traffic. No guarantee rests on this.

`evading` and `passing` take and return a steering vector, which the barrier and the check then
treat as they would the pilot's own. The weights and distances below are tuning: they were chosen
on simulated flights, and are not derived.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from safe_barrier_ros.arrays import Reals, Vector
from safe_barrier_ros.control.projection import Constraint, dot
from safe_barrier_ros.control.rollout.steering import Steering
from safe_barrier_ros.fence.fence import Fence
from safe_barrier_ros.traffic.plane import LOOKAHEAD, Course, Surroundings

_IN_THE_WAY, _PASSING_ROOM = 3.0, 1.5
"""A member within the first distance of the path is in the way, and is passed at the second.

Both are multiples of `Course.berth`, the distance to keep from the member's centre.
"""

_FOLLOWING = 4.0
"""The gain with which the turn follows a slide to the left.

At 4, the turn to the right vanishes once the walls deflect a quarter of the command to the left.
"""

_BRISK = 1.0
"""Below this speed, in m/s, the turn is gentler, so that a vehicle settles at a blocked goal."""

_HEADWAY = 0.8
"""Seconds of the vehicle's flight, and of an obstacle's, that an evasion keeps between the two."""

_SWERVE_COST = 0.15
"""The cost of swerving at full speed, as a share of the cost of slowing down by as much."""

_COMMITMENT = 0.15
"""The weight on a change from the previous output. A change from the pilot's command weighs 1.

Without it, the chosen side can alternate faster than the vehicle responds, so that it never moves.
"""

_TIMES = np.linspace(0, LOOKAHEAD, 11)[1:]
_URGENCY = 5 * np.exp(-_TIMES / 1.5)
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
    change of velocity against the intrusions to come. None is faster than the greater of the speed
    that was asked for and ``obstacles.evasion_speed``. If no change is best, the name is "".
    """
    stop, lever = steering.stop, steering.horizontal.lever
    wanted = np.subtract(vector[:2], stop[:2]) / lever
    speed = math.hypot(*wanted)
    x, y = wanted / speed if speed else (1.0, 0.0)
    risks = _risks(wanted[None], wanted, steering, traffic)[0]
    if not risks.any():
        return vector, ""
    fastest = max(speed, traffic.evasion_speed, 1e-9)
    options = np.vstack([wanted, (0, 0), fastest * _FAN @ [[x, y], [-y, x]]])
    normals = np.array([normal[:2] for normal, _ in walls])
    room = np.array([max(limit - dot(normal, stop), 0.0) / lever for normal, limit in walls])
    options *= ((room + 1e-9) / np.maximum(options @ normals.T, room + 1e-9)).min(axis=1)[:, None]
    change = options - wanted
    swerve = change @ (-y, x) * speed / fastest
    cost = (change**2).sum(axis=1) - (1 - _SWERVE_COST) * swerve**2
    if last := steering.belief.last:
        flown = np.subtract(steering.vector(last)[:2], stop[:2]) / lever
        cost += _COMMITMENT * ((options - flown) ** 2).sum(axis=1)
    best = (cost + _risks(options, wanted, steering, traffic).sum(axis=1)).argmin()
    if best == 0:
        return vector, ""
    evasive = [*(stop[:2] + lever * options[best]).tolist(), vector[2]]
    return steering.limits.scale_to_fit(evasive), traffic.courses[risks.argmax()].name


def _risks(velocities: Reals, wanted: Reals, steering: Steering, traffic: Surroundings) -> Reals:
    """Return the cost of the intrusions to come, for each velocity and each obstacle."""
    (x, y, _), (vx, vy, _) = steering.belief.present, steering.belief.velocity
    # The arrays' axes are the velocity, the obstacle and the time.
    at_x, at_y, rate_x, rate_y, berth = np.array([c[1:] for c in traffic.courses]).T[:, :, None]
    flown_x, flown_y = velocities.T[:, :, None, None] * (_TIMES - _COASTING)
    distance = np.hypot(
        at_x + rate_x * _TIMES - (x + vx * _COASTING) - flown_x,
        at_y + rate_y * _TIMES - (y + vy * _COASTING) - flown_y,
    )
    progress = np.sqrt(np.maximum(velocities @ wanted, 0))[:, None, None]
    intrusion = np.maximum(berth + _HEADWAY * (progress + np.hypot(rate_x, rate_y)) - distance, 0)
    risks: Reals = intrusion**2 @ _URGENCY
    return risks


def passing(
    vector: Vector, allowed: Vector, steering: Steering, member: Course, fence: Fence
) -> Vector:
    """Turn a vector to pass a member that is in its way, by as much as its progress is blocked.

    It bears right, so two that meet head-on pass each other, and a crowd circles as at a
    roundabout. It bears left if it is sliding that way already, or if the fence leaves no room on
    the right. The turn is at most a right angle, so it never leads away from the goal.

    Obstacles are left to `evading`. One may be on the pilot's goal, which a velocity does not
    reveal, and this turn would then fly circles round it.

    Args:
        allowed: What the walls leave of the vector.
    """
    stop, (here_x, here_y, height) = steering.stop, steering.belief.present
    x, y, z = wanted = [value - at_rest for value, at_rest in zip(vector, stop, strict=True)]
    size, dx, dy = math.hypot(x, y, z) + 1e-9, member.x - here_x, member.y - here_y
    if is_level := z * z < x * x + y * y:
        right = y / math.hypot(x, y), -x / math.hypot(x, y), 0.0
        miss = abs(right[0] * dx + right[1] * dy) if x * dx + y * dy > 0 else math.inf
    else:  # A climb and a descent turn along y, each to its own side.
        right, miss = (0.0, math.copysign(1.0, z), 0.0), math.hypot(dx, dy)
    goal = steering.nominal.x, steering.nominal.y  # NaN unless a position is asked for.
    is_goal_taken = is_level and math.dist(goal, (member.x, member.y)) < member.berth
    if miss > _IN_THE_WAY * member.berth or is_goal_taken:
        return vector

    left_over = [value - at_rest for value, at_rest in zip(allowed, stop, strict=True)]
    side = min(max(1 + _FOLLOWING * dot(right, left_over) / size, -1.0), 1.0)
    on_right, on_left = (
        fence.clearance((member.x + way * right[0], member.y + way * right[1], height))
        for way in (_PASSING_ROOM * member.berth, -_PASSING_ROOM * member.berth)
    )
    if min(on_right, on_left) < fence.margin and abs(on_right - on_left) > member.berth / 2:
        side = math.copysign(1.0, on_right - on_left)
    blocked = min(max(1 - dot(wanted, left_over) / size**2, 0.0), 1.0)
    briskness = min(size / steering.horizontal.lever / _BRISK, 1.0)
    angle = math.pi / 2 * side * blocked**2 * briskness
    cos, sin = math.cos(angle), math.sin(angle) * size
    turned = [a + cos * b + sin * c for a, b, c in zip(stop, wanted, right, strict=True)]
    return steering.limits.scale_to_fit(turned)
