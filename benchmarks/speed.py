"""The time of one cycle of the filter, beside cbfpy on the same problem."""

from __future__ import annotations

import itertools
import math
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from benchmarks.courses import arena_dash
from benchmarks.peers import Cbfpy
from safe_barrier_ros.api import Box, Cylinder, Decision, Fence, Mode, Polygon, load_settings
from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.messages.intake import State
from safe_barrier_ros.runtime.safety_filter import SafetyFilter
from safe_barrier_ros.simulation.reckless import FENCES, MARGIN, WALL

NEAR, FAR = (4.5, 0.3, 2.0), (0.0, 0.0, 2.0)
COMMAND = 3.0, 0.5, 0.0
_SWAY = 0.3


def step(fence: Fence, position: Vector, command: Vector, mode: Mode) -> Callable[[], Any]:
    """Return a whole cycle of the filter at 50 Hz on the prior: a new state, then a command."""
    safety, ticks = SafetyFilter(load_settings("uav_velocity"), fence), itertools.count()

    def cycle() -> Decision:
        now = next(ticks) / 50
        safety.on_state(now, State(now, *_swaying(now, position)))
        return safety.on_command(now, (command[0], _SWAY * math.cos(now), command[2]))

    if [cycle() for _ in range(500)][-1].mode is not mode:
        raise RuntimeError(f"the step was meant to be {mode.value}")
    return cycle


def cbfpy_step(backend: str | None) -> Callable[[], Any]:
    """Return cbfpy's whole cycle in the same box: its observer, the walls, and the solver."""
    peer, ticks = Cbfpy(arena_dash(0, "velocity"), *Cbfpy.START, backend), itertools.count(1)

    def cycle() -> Vector:
        now = next(ticks) / 50
        peer.on_state(now, *_swaying(now, NEAR))
        return peer.on_command(now, COMMAND)

    if not cycle()[0] < COMMAND[0] - 1:
        raise RuntimeError("cbfpy was meant to correct the command")
    return cycle


def _swaying(time: float, about: Vector) -> tuple[Vector, Vector]:
    """Return a state that counts as under way, so that its drift is followed."""
    x, y, z = about
    return (x, y + _SWAY * math.sin(time), z), (0.0, _SWAY * math.cos(time), 0.0)


def steps() -> dict[str, Callable[[], Any]]:
    """Return this package's steps."""
    box, angles = FENCES["box"], np.linspace(0, math.tau, 1000, endpoint=False)
    radii = WALL - 0.5 + 0.5 * np.cos(5 * angles)
    wavy = Polygon((radii * [np.cos(angles), np.sin(angles)]).T, 0, 4)
    grid = [(5 + 3 * (i % 10 - 5), 3 * (i // 10 - 5)) for i in range(99)]
    pillars = [Cylinder(center, 0.2, keep="out", name=str(center)) for center in grid]
    forest = Fence([Cylinder((0, 0), 30, 0, 4), *pillars], MARGIN)
    field = Fence([Box((-100,) * 3, (100,) * 3)], MARGIN)
    return {
        "correcting in a box": step(box, NEAR, COMMAND, Mode.CORRECTING),
        "far from the fence": step(field, FAR, (0.1, 0.0, 0.0), Mode.PASSING),
        "1,000 polygon edges": step(Fence([wavy], MARGIN), NEAR, COMMAND, Mode.CORRECTING),
        "100 zones": step(forest, NEAR, COMMAND, Mode.CORRECTING),
    }


def median_times(functions: dict[str, Callable[[], Any]]) -> dict[str, float]:
    """Return seconds per call. The functions take turns, so that noise strikes all alike."""
    times: dict[str, list[float]] = {name: [] for name in functions}
    for _ in range(30):
        for name, function in functions.items():
            start = time.perf_counter()
            for _ in range(100):
                function()
            times[name].append((time.perf_counter() - start) / 100)
    return {name: float(np.median(values)) for name, values in times.items()}


def run() -> None:
    """Print each step's time, and its ratio to the correcting step in a box."""
    peers = {"cbfpy, default solver": cbfpy_step(None), "cbfpy, elastiqp": cbfpy_step("elastiqp")}
    times = median_times(steps() | peers)
    for name, seconds in times.items():
        print(f"{name}: {1e6 * seconds:.1f} µs, ratio {seconds / times['correcting in a box']:.2f}")
