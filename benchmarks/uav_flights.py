"""Seeded multirotor flights that any filter can fly. Seeds from `TUNING` on are never reported."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from safe_barrier_ros.arrays import Array, Vector
from safe_barrier_ros.fence.fence import Fence
from safe_barrier_ros.fence.flat import Box
from safe_barrier_ros.fence.prism import Cylinder, Polygon
from safe_barrier_ros.runtime.config_files import load_settings
from safe_barrier_ros.runtime.guard import Guard
from safe_barrier_ros.simulation.autopilot import Autopilot, PointMass

TUNING = 100_000
RUNS = {"velocity": 300, "acceleration": 100}
MARGIN = 0.2
DURATION = 15.0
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

Filter = Callable[[float, Vector, Vector, Vector], Vector]
"""Takes the time, position, velocity and nominal command."""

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
        from benchmarks.rotorpy_vehicle import Vehicle

        return Vehicle(self.airframe, self.autopilot, START, self.yaw, self.seed)


class Ours:
    """This package's filter, with the shipped preset."""

    def __init__(
        self, case: Case, learn: bool = True, fence: Fence | None = None, **changes: Any
    ) -> None:
        settings = load_settings(f"uav_{case.autopilot.kind}").updated(changes)
        self.guard = Guard(settings, fence or FENCES[case.fence], learn)

    def __call__(self, time: float, position: Vector, velocity: Vector, command: Vector) -> Vector:
        """See `Filter`."""
        return self.guard.filter(time, position, velocity, command).publish


def reckless(case: Case) -> Pilot:
    """Return a pilot who holds commands of 2 to 5 units for seconds, often aimed at an obstacle."""
    random = np.random.default_rng([case.seed, 1])
    targets = {"box": [], "polygon": CONCAVE, "pillars": PILLARS}[case.fence]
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


def fly(vehicle: Any, safety: Filter, pilot: Pilot, duration: float) -> Array:
    """Return a row for each step: time, true position, true velocity and the correction's size."""
    rows, end = [], vehicle.time + duration
    while vehicle.time < end - 1e-9:
        position, velocity = vehicle.measure()
        nominal = pilot(vehicle.time, position)
        safe = safety(vehicle.time, position, velocity, nominal)
        vehicle.step(safe)
        rows.append((vehicle.time, *vehicle.position, *vehicle.velocity, math.dist(nominal, safe)))
    return np.array(rows)


def reckless_run(case: Case, safety: Filter) -> tuple[float, float]:
    """Return the least clearance and the mean correction of one flight."""
    rows = fly(case.vehicle(), safety, reckless(case), DURATION)
    return min(map(FENCES[case.fence].clearance, rows[:, 1:4].tolist())), rows[:, 7].mean()


def dash(
    case: Case, safety: Filter, warm_up: float = 20.0, duration: float = 30.0
) -> tuple[float, float]:
    """Cruise about the middle of the box, come to rest there, and dash at a wall at 3 units.

    Returns:
        The time to come within 0.1 m of the margin (inf if never), and the least clearance.
    """
    vehicle, random = case.vehicle(), np.random.default_rng([case.seed, 2])
    waypoints = START + random.uniform(-1, 1, (40, 3)) * (2.0, 2.0, 0.8)

    def cruise(time: float, position: Vector) -> Vector:
        target = START if time > warm_up - 4 else waypoints[int(time / 2)]
        velocity = np.subtract(target, position)
        if case.autopilot.kind == "acceleration":
            return (2.0 * velocity - 2.0 * np.array(vehicle.velocity)).clip(-4, 4).tolist()
        return velocity.clip(-3, 3).tolist()

    fly(vehicle, safety, cruise, warm_up)
    rows = fly(vehicle, safety, lambda *_: (3.0, 0.0, 0.0), duration)
    arrived = rows[rows[:, 1] >= WALL - MARGIN - 0.1, 0]
    return (arrived[0] - warm_up if len(arrived) else math.inf), WALL - rows[:, 1].max()
