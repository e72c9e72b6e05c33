"""Calibrate on one flight of an autopilot, and see how the file fares on others."""

from __future__ import annotations

import math
from dataclasses import replace
from itertools import product
from pathlib import Path
from random import Random
from typing import Any

import numpy as np
from safe_barrier_ros.learning.response import SLOW, Models

from safe_barrier_ros.arrays import Array
from safe_barrier_ros.learning.elimination import Elimination
from safe_barrier_ros.learning.model_set import Allowance, Range, Ranges
from safe_barrier_ros.offline.calibration import Calibration, calibrate
from safe_barrier_ros.offline.signals import Signals
from safe_barrier_ros.recordings.formats import open_recording
from safe_barrier_ros.settings.assumption import build_assumption
from safe_barrier_ros.settings.config_files import load_settings
from safe_barrier_ros.settings.values import Settings
from safe_barrier_ros.simulation import pilots
from safe_barrier_ros.simulation.hostile import MARGIN, HostileFlight
from safe_barrier_ros.simulation.multirotor import Airframe, Multirotor
from trials.approaches import HOME, wall_at
from trials.closed_loop import ClosedLoop, preset

Values = dict[str, Any]

_STEP, _AHEAD = 0.02, 1.0


def calibrated(path: Path, kind: str = "velocity", **changes: Any) -> Calibration:
    """Return what `calibrate` finds in a log, with the shipped preset."""
    settings = load_settings(f"uav_{kind}").updated(changes)
    return calibrate(Signals(open_recording(path, settings), settings))


def foreseen(settings: Settings, rows: Array) -> list[float]:
    """Return the share of a flight's seconds that the starting set foresees, by groups of axes.

    From every tenth of a second, models from all over the set are flown through the next second of
    setpoints, each with the drift that it missed in the last `SLOW` seconds. The recorded velocity
    must end among theirs on each axis, give or take the allowance. This does not use the estimator.

    Args:
        rows: (N, 10) time, position, velocity and velocity setpoint.
    """
    assumption, times = build_assumption(settings), np.arange(rows[0, 0], rows[-1, 0], _STEP)
    velocities = np.transpose([np.interp(times, rows[:, 0], column) for column in rows.T[4:7]])
    setpoints = rows[rows[:, 0].searchsorted(times + 1e-6) - 1, 7:10]
    return [
        _foreseen(ranges, assumption.allowance, velocities @ axes, setpoints @ axes)
        for ranges, axes in zip(assumption.start, ([1, 1j, 0], [0, 0, 1 + 0j]), strict=True)
    ]


def _foreseen(ranges: Ranges, allowance: Allowance, velocities: Array, setpoints: Array) -> float:
    *numbers, drag = np.transpose([*product(*(np.linspace(*ends, 3) for ends in ranges))])
    models, steps = Models(*numbers), np.arange(len(velocities))
    felt = setpoints[(steps[:, None] - np.round(numbers[0] / _STEP).astype(int)).clip(0)]

    def advanced(at: Any, velocity: Any, acceleration: Any) -> tuple[Any, Any]:
        end, mean = models.ramp(acceleration, models.demand(felt[at], velocity, True), _STEP)
        return end, _STEP * (mean - drag * velocity)

    accelerations, explained = np.zeros((2, len(steps) + 1, len(drag)), complex)
    for i in steps:
        accelerations[i + 1], change = advanced(i, velocities[i], accelerations[i])
        explained[i + 1] = explained[i] + change

    back, ahead = round(SLOW / _STEP), round(_AHEAD / _STEP)
    starts, recorded = steps[back:-ahead:5], velocities[:, None]
    missed = recorded - explained[:-1]
    drift = (missed[starts] - missed[starts - back]) / back
    velocity, acceleration = recorded[starts], accelerations[starts]
    for i in range(ahead):
        acceleration, change = advanced(starts + i, velocity, acceleration)
        velocity = velocity + change + drift
    actual = recorded[starts + ahead]
    beyond = [
        np.maximum(part.min(axis=1), -part.max(axis=1)).clip(0)
        for part in ((velocity - actual).real, (velocity - actual).imag)
    ]
    allowed = allowance.gust * _AHEAD + allowance.mismatch * abs(actual - recorded[starts])[:, 0]
    return float(np.mean(np.hypot(*beyond) <= allowed))


def slower_for(settings: Settings, rows: Array) -> float:
    """Return the share of a flight for which the estimator needs a slower model than at first."""
    assumption = build_assumption(settings)
    elimination, slower = Elimination(assumption, settings.cmd.timeout), []
    # Three digits leave the start within a hundredth of the grid's nodes that it stands for.
    nodes = [Ranges(*(Range(0.99 * a, 1.01 * b) for a, b in ranges)) for ranges in assumption.start]
    for i, (time, *row) in enumerate(rows.tolist()):
        elimination.observe(time, row[3:6])
        if i % 5 == 0:
            slower.append(any(map(Ranges.is_slower_than, elimination.update(), nodes)))
        elimination.commanded(time, row[6:9])
    return float(np.mean(slower))


def dash(airframe: Airframe, speed: float, values: Values, warm_up: int | None = None) -> float:
    """Return the time to within 0.5 m of a margin that is 5 s of flight away.

    Args:
        warm_up: The seed of 30 s of brisk flight before the dash, or None for a first dash.
    """
    vehicle = Multirotor(airframe, "velocity", HOME, period=0.04)
    loop = ClosedLoop(vehicle, preset("velocity", 12.0, **values), wall_at(5 * speed + MARGIN))
    if warm_up is not None:
        about = (HOME[0] - 20, *HOME[1:])
        loop.fly(pilots.wandering(Random(warm_up), "velocity", about, 4.0, (10, 10, 5)), 30.0)
        loop.fly(pilots.homing("velocity", HOME, 4.0), 14.0)
    start = vehicle.time
    while vehicle.position[0] < 5 * speed - 0.5:
        if vehicle.time - start > 30:
            return math.inf
        loop.step(pilots.steady((speed, 0, 0)))
    return vehicle.time - start


def attacked(seed: int, airframe: Airframe, values: dict[str, Values]) -> float:
    """Return the least clearance of a hostile flight with no warm-up, given each kind's values."""
    flight = replace(HostileFlight.draw(seed), airframe=airframe, warm_up="none")
    settings = preset(flight.kind, flight.level, flight.vertical, **values[flight.kind])
    fence = flight.fence()
    track = ClosedLoop(flight.vehicle(), settings, fence).fly(flight.pilot(), flight.duration)
    return float(track.clearances(fence).min())
