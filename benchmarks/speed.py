"""The time of one whole cycle of the filter and its estimator, beside cbfpy on the same flight."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from benchmarks.courses import arena_dash
from benchmarks.peers import Cbfpy
from safe_barrier_ros.api import Box, Cylinder, Fence, Guard, Mode, Polygon, load_settings
from safe_barrier_ros.arrays import Array, Vector
from safe_barrier_ros.simulation.airframes import PX4
from safe_barrier_ros.simulation.multirotor import Air
from trials.plants.multirotor import Multirotor, Sensor
from trials.reckless import FENCES, MARGIN, WALL

BASELINE = "correcting in a box"

_PERIOD, _SETTLING, _TIMED, _TURN = 0.02, 500, 3000, 100
"""Seconds in a cycle, and the cycles before the timing, within it, and in one turn of each."""


class Step(NamedTuple):
    """The arguments of `Guard.filter`."""

    time: float
    position: Vector
    velocity: Vector
    command: Vector


Cycle = Callable[[Step], object]


def recorded(fence: Fence, push: float, mode: Mode) -> list[Step]:
    """Fly a vehicle in gusts that is pushed east, and sways north and south. Return its steps."""
    guard, steps, modes = Guard(load_settings("uav_velocity"), fence), [], []
    vehicle = Multirotor(PX4, "velocity", (3.0, 0.0, 2.0), Air(gusts=0.3), Sensor(noise=0.02))
    for _ in range(_SETTLING + _TIMED):
        command = push, 0.5 * math.cos(vehicle.time), 0.0
        steps.append(Step(vehicle.time, *vehicle.measure(), command))
        modes.append((decision := guard.filter(*steps[-1])).mode)
        vehicle.step(decision.publish)
    if set(modes[_SETTLING:]) != {mode}:
        raise RuntimeError(f"every timed cycle was meant to be {mode.value}")
    return steps


def ours(fence: Fence, push: float = 3.0, mode: Mode = Mode.CORRECTING) -> tuple[Cycle, list[Step]]:
    """Return a fresh `Guard`'s cycle, and the flight that it will answer as it did before."""
    guard = Guard(load_settings("uav_velocity"), fence)
    return lambda step: guard.filter(*step), recorded(fence, push, mode)


def cbfpy(backend: str | None) -> Cycle:
    """Return cbfpy's whole cycle in the box: its observer, the walls, and the solver."""
    peer = Cbfpy(arena_dash(0, "velocity"), *Cbfpy.START, backend)

    def cycle(step: Step) -> Vector:
        peer.on_state(step.time + _PERIOD, step.position, step.velocity)
        return peer.on_command(step.time + _PERIOD, step.command)

    return cycle


def cases() -> dict[str, tuple[Cycle, list[Step]]]:
    """Return this package's cycles."""
    angles = np.linspace(0, math.tau, 1000, endpoint=False)
    radii = WALL - 0.5 + 0.5 * np.cos(5 * angles)
    wavy = Polygon((radii * [np.cos(angles), np.sin(angles)]).T, 0, 4)
    grid = [(2.5 - 3 * (i % 10), 3 * (i // 10) - 13.5) for i in range(99)]
    pillars = [Cylinder(center, 0.2, keep="out", name=str(center)) for center in grid]
    hall = Box((-30, -20, 0), (WALL, 20, 4))
    return {
        BASELINE: ours(FENCES["box"]),
        "far from the fence": ours(
            Fence([Box((-100,) * 3, (100,) * 3)], MARGIN), 0.1, Mode.PASSING
        ),
        "1,000 polygon edges": ours(Fence([wavy], MARGIN)),
        "100 zones": ours(Fence([hall, *pillars], MARGIN)),
    }


def timed(cycles: dict[str, tuple[Cycle, list[Step]]]) -> dict[str, Array]:
    """Return the CPU seconds of every cycle. They take turns, so that noise strikes all alike."""
    times: dict[str, list[float]] = {name: [] for name in cycles}
    for first in range(0, _SETTLING + _TIMED, _TURN):
        for name, (cycle, steps) in cycles.items():
            for step in steps[first : first + _TURN]:
                start = time.process_time()
                cycle(step)
                times[name].append(time.process_time() - start)
    return {name: np.array(values[_SETTLING:]) for name, values in times.items()}


def run() -> None:
    """Print each cycle's mean and 99th percentile, and their ratios to the mean in a box."""
    cycles = cases()
    for name, backend in (("cbfpy, default solver", None), ("cbfpy, elastiqp", "elastiqp")):
        cycles[name] = cbfpy(backend), cycles[BASELINE][1]
    times = timed(cycles)
    for name, seconds in times.items():
        mean, tail, baseline = seconds.mean(), np.percentile(seconds, 99), times[BASELINE].mean()
        print(
            f"{name}: mean {1e6 * mean:.0f} µs, ratio {mean / baseline:.2f}; "
            f"99th percentile {1e6 * tail:.0f} µs, ratio {tail / baseline:.2f}"
        )
