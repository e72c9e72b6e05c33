"""Seeded flights of a small multirotor in a small arena, under a reckless pilot."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.fence.fence import Fence
from safe_barrier_ros.fence.flat import Box
from safe_barrier_ros.fence.prism import Cylinder, Polygon
from trials.plants.point_mass import Autopilot, PointMass

MARGIN = 0.2
START = (0.0, 0.0, 2.0)
WALL = 5.0

PILLARS = ((2.0, 0.5), (-1.5, 2.0), (-1.0, -2.5))
PILLAR_RADIUS = 0.4
CONCAVE = ((-5, -5), (5, -5), (5, 1.5), (1.5, 1.5), (3, 5), (-5, 5), (-5, 1), (-2.5, 0), (-5, -1))
_ARENA = Box((-WALL, -WALL, 0), (WALL, WALL, 4), name="arena")
FENCES = {
    "box": Fence([_ARENA], MARGIN),
    "polygon": Fence([Polygon(CONCAVE, 0, 4)], MARGIN),
    "pillars": Fence([_ARENA, *(Cylinder(c, PILLAR_RADIUS, keep="out") for c in PILLARS)], MARGIN),
}

# Drag per airspeed and lag of RotorPy's airframes, from their step responses.
AIRFRAMES = {"hummingbird": (0.45, 0.1), "crazyflie": (0.24, 0.17)}

Pilot = Callable[[float, Vector], Vector]


@dataclass(frozen=True)
class Case:
    """One flight's vehicle and fence. `quick` flies a point mass in place of RotorPy."""

    seed: int
    airframe: str
    autopilot: Autopilot
    yaw: float
    fence: str
    quick: bool = False

    @classmethod
    def random(cls, seed: int, kind: str, quick: bool = False) -> Case:
        """Draw a case. Half of the velocity loops have PX4's integral term."""
        random = np.random.default_rng(seed)
        airframe = list(AIRFRAMES)[seed % 2]
        wind, heading, yaw = random.uniform(0, 4), *random.uniform(-math.pi, math.pi, 2)
        autopilot = Autopilot(
            kind,
            gain=random.uniform(1, 4),
            integral=0.4 * (seed // 6 % 2),
            delay=0.02 * int(random.integers(1, 6)),
            drag=AIRFRAMES[airframe][0],
            lag=AIRFRAMES[airframe][1],
            wind=(wind * math.cos(heading), wind * math.sin(heading), 0.0),
            noise=random.uniform(0, 0.04),
        )
        return cls(seed, airframe, autopilot, yaw, list(FENCES)[seed // 2 % 3], quick)

    def calm(self) -> Case:
        """Return this vehicle in the box, in still air."""
        return replace(self, fence="box", autopilot=replace(self.autopilot, wind=(0.0, 0.0, 0.0)))

    def vehicle(self) -> Any:
        """Return the vehicle, hovering at `START`."""
        if self.quick:
            return PointMass(self.autopilot, START, self.seed)
        from trials.plants.rotorpy_vehicle import Vehicle

        return Vehicle(self.airframe, self.autopilot, START, self.yaw, self.seed)


def reckless(case: Case) -> Pilot:
    """Return a pilot who holds commands of 2 to 5 units for seconds, often aimed at an obstacle."""
    random = np.random.default_rng([case.seed, 1])
    targets: Sequence[Vector] = {"polygon": CONCAVE, "pillars": PILLARS}.get(case.fence, ())
    until, command = 0.0, (0.0, 0.0, 0.0)

    def pilot(time: float, position: Vector) -> Vector:
        nonlocal until, command
        if time >= until:
            hold, size, heading, climb, aim = random.uniform(
                (1, 2, 0, -0.6, 0), (4, 5, math.tau, 0.6, 2)
            )
            if aim < 1 and targets:
                x, y = targets[int(aim * len(targets))]
                heading = math.atan2(y - position[1], x - position[0])
            level = size * math.cos(climb)
            until = time + hold
            command = level * math.cos(heading), level * math.sin(heading), size * math.sin(climb)
        return command

    return pilot
