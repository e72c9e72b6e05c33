"""Back away from a wall when the state is lost, because a blind stop does not stay put.

Under velocity setpoints, an integrator goes on until the vehicle has made up what it lagged behind
them. Under accelerations, a vehicle that is weaker than the central model keeps some of its speed.
Under both, a wind that has not been found carries it off until the autopilot has taken that up.

So a vehicle that may stray as far as a wall is first taken back from it: no further than it came,
and through at most half of the room behind it. Under accelerations that lasts
`SETPOINT_HOLD_TIME` seconds, which is also how long an autopilot may need to notice that it has
been handed the vehicle. Under velocities it may last twice as long.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from math import isnan
from operator import add

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.control.law import SETPOINT_HOLD_TIME
from safe_barrier_ros.control.projection import dot, project
from safe_barrier_ros.control.rollout.walls import Wall
from safe_barrier_ros.control.rollout.world import World
from safe_barrier_ros.fence.zone import LARGEST_COORDINATE, Point, padded
from safe_barrier_ros.learning.tracking import NOISE_TIME
from safe_barrier_ros.setpoint import Setpoint

_ZERO: Point = (0.0, 0.0, 0.0)

_INTEGRATOR_MEMORY = 10.0
"""Seconds for which a lag behind the setpoints counts. PX4's integrator makes one up in about 9."""

_BLIND_TIME = 2 * SETPOINT_HOLD_TIME
"""Seconds until the autopilot holds the vehicle: the retreat's, and those of its last command."""


class Retreat:
    """Remembers the way that the vehicle has come, and plans the way back.

    Args:
        gust: The error of the drift, in m/s².

    """

    def __init__(self, gust: float) -> None:
        self._coasting = gust * _BLIND_TIME**2 / 2
        self._flown = self._lagged = self._velocity = _ZERO
        self._time, self._until = math.inf, -math.inf

    def furthest(self, left_over: Point) -> float:
        """Return how far a blind vehicle may stray, in metres. See `plan`."""
        return self._coasting + math.hypot(*self._lagged) + _BLIND_TIME * math.hypot(*left_over)

    def observe(self, time: float, velocity: Point, setpoint: Setpoint) -> None:
        """Take a measured velocity, and the setpoint in force."""
        step, self._time = min(max(time - self._time, 0.0), NOISE_TIME), time
        kept, (vx, vy, vz) = math.exp(-step / _INTEGRATOR_MEMORY), velocity
        x, y, z = self._flown
        self._flown = kept * x + step * vx, kept * y + step * vy, kept * z + step * vz
        x, y, z = (kept * lag for lag in self._lagged)
        if not isnan(setpoint.vx):
            x, y = x + step * (setpoint.vx - vx), y + step * (setpoint.vy - vy)
        self._lagged = x, y, z + step * (setpoint.vz - vz) if not isnan(setpoint.vz) else z

    def plan(
        self,
        time: float,
        mask: Setpoint,
        walls: Iterable[Wall],
        speed: float,
        world: World,
        stop: Point,
        left_over: Point,
    ) -> None:
        """Begin to back away from the end of a stop, given how far that goes towards each wall.

        Args:
            left_over: The velocity that braking in open loop may fail to take off.
        """
        needs = []
        for wall in walls:
            normal = wall.normal
            tracks_velocity = mask.tracks_velocity(2 * (normal[2] ** 2 > 0.5))
            onward = (
                dot(normal, self._lagged)
                if tracks_velocity
                else _BLIND_TIME * dot(normal, left_over)
            )
            astray = self._coasting + max(onward, 0.0)
            room = max(wall.room - wall.reach, 0.0)
            if (back := min(astray - room, dot(normal, self._flown) + wall.reach)) > 0:
                needs.append((normal, -back))
        way = project(_ZERO, needs, [-LARGEST_COORDINATE] * 3, [LARGEST_COORDINATE] * 3)[0]
        # Walls on opposite sides would otherwise squeeze it out between them, to any distance.
        most = math.hypot(*(back for _, back in needs))
        way = [part * min(most / (math.hypot(*way) + 1e-9), 1.0) for part in way]
        seconds = max(math.hypot(*way) / speed, SETPOINT_HOLD_TIME)
        velocity = [part / seconds for part in way]
        share = _free_share(world, stop, [_BLIND_TIME * part for part in velocity])
        self._velocity, self._until = (
            padded([share * part for part in velocity]),
            time + SETPOINT_HOLD_TIME,
        )
        if mask.tracks_velocity(0) and mask.tracks_velocity(2):
            self._until = time + min(seconds, _BLIND_TIME)

    def velocity(self, time: float) -> Point:
        """Return the velocity that the plan asks for."""
        return self._velocity if time < self._until else _ZERO


def _free_share(world: World, start: Point, way: Vector) -> float:
    """Return the share of a straight way that uses half of the room to each margin, at most 1.

    It also ends before any obstacle could meet it.
    """
    share = 1.0
    for plane in world.corridor(start, [padded([*map(add, start, way)])], math.hypot(*way)):
        if (towards := dot(plane.normal, way)) > 1e-9:
            share = min(share, max(plane.clearance - world.fence.margin, 0.0) / (2 * towards))
    for moving in (plane for plane in world.planes if plane.speed):
        if (towards := dot(moving.normal, way)) > 1e-9:
            advance = moving.speed * (moving.age + _BLIND_TIME)
            room = moving.seen_from(start).clearance - world.fence.margin - advance
            share = min(share, max(room, 0.0) / towards)
    return share
