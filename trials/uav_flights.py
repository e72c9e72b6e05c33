"""Seeded multirotor flights that any filter can fly. Seeds from 100,000 on are never reported."""

from __future__ import annotations

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from safe_barrier_ros.arrays import Array, Vector
from safe_barrier_ros.fence.fence import Fence
from safe_barrier_ros.runtime.guard import Guard
from safe_barrier_ros.settings.config_files import load_settings
from trials.reckless import FENCES, MARGIN, START, WALL, Case, Pilot, reckless

RUNS = {"velocity": 300, "acceleration": 100}
DURATION = 15.0
ARENA = Path(__file__).with_name("arena.yaml")
"""The box of `FENCES`, as a parameter file."""

Filter = Callable[[float, Vector, Vector, Vector], Vector]
"""Takes the time, position, velocity and nominal command."""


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
