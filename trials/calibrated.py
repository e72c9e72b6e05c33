"""Calibrate on one flight of an autopilot, and see how the file fares on others."""

from __future__ import annotations

import math
from dataclasses import replace
from pathlib import Path
from random import Random
from typing import Any

import numpy as np

from safe_barrier_ros.arrays import Array
from safe_barrier_ros.kernel.models import Models, Parameter
from safe_barrier_ros.kernel.series import COMMAND_WIDTH, SAMPLE_WIDTH, Series
from safe_barrier_ros.learning.ensemble.elimination import Elimination
from safe_barrier_ros.learning.ensemble.members import start_selection
from safe_barrier_ros.learning.model_set import Ranges
from safe_barrier_ros.learning.tracking import BANDWIDTH, DRIFT_TIME, observer_settings
from safe_barrier_ros.offline.calibration import Calibration, calibrate
from safe_barrier_ros.offline.interpretation import interpret
from safe_barrier_ros.recordings.formats import open_recording
from safe_barrier_ros.setpoint import Setpoint
from safe_barrier_ros.settings.assumption import build_assumption
from safe_barrier_ros.settings.config_files import load_settings
from safe_barrier_ros.settings.values import Settings
from safe_barrier_ros.simulation.multirotor import Airframe
from trials import pilots
from trials.approaches import HOME, wall_at
from trials.closed_loop import ClosedLoop, preset
from trials.hostile_flight import MARGIN, HostileFlight
from trials.plants.multirotor import Multirotor

Values = dict[str, Any]

_AHEAD = 1.0


def calibrated(path: Path, kind: str = "velocity", **changes: Any) -> Calibration:
    """Return what `calibrate` finds in a log, with the shipped preset."""
    settings = load_settings(f"uav_{kind}").updated(changes)
    return calibrate(interpret(open_recording(path, settings)))


def foreseen(settings: Settings, rows: Array) -> list[float]:
    """Return the share of a flight's seconds that the starting set foresees, by groups of axes.

    From every fifth row, the models that the filter would fly go through the next second of
    setpoints, each with the drift that it has found. The recorded velocity must end among theirs
    on each axis, give or take the allowance. This does not use the estimator.

    Args:
        rows: (N, 10) time, position, velocity and velocity setpoint.
    """
    assumption, times, velocities = build_assumption(settings), rows[:, 0], rows[:, 4:7]
    tracking, allowance, shares = observer_settings(assumption), assumption.allowance, []
    commands = Series(COMMAND_WIDTH, len(rows))
    for time, *row in rows.tolist():
        commands.add(time, *Setpoint.of("velocity", row[6:9]))
    for table, axes in zip(start_selection(assumption).flown, ([0, 1], [2]), strict=True):
        models, samples, held = Models(table, axes == [2]), Series(SAMPLE_WIDTH, len(rows)), []
        for i, (time, *row) in enumerate(rows.tolist()):
            samples.add(time, *row[:6], BANDWIDTH, BANDWIDTH, 0.0, 0.0, 0.0)
            models.track(samples, max(len(samples) - 2, 0), commands, tracking)
            ends = time + _AHEAD + table[Parameter.DELAY]
            if i % 5 or time < times[0] + DRIFT_TIME or ends.max() > times[-1]:
                continue
            flown = np.array(models.forecast(samples, commands, time + _AHEAD).velocity)
            actual = np.array([np.interp(ends, times, velocities[:, axis]) for axis in axes])
            errors = flown[: len(axes)] - actual
            beyond = np.maximum(errors.min(axis=1), -errors.max(axis=1)).clip(0)
            change = math.dist(actual[:, 0], velocities[i, axes])
            held.append(
                math.hypot(*beyond) <= allowance.gust * _AHEAD + allowance.mismatch * change
            )
        shares.append(float(np.mean(held)))
    return shares


def is_slower(ranges: Ranges, than: Ranges, tolerance: float = 0.0) -> bool:
    """Say whether some ranges allow a longer delay, or a lower gain or limit, by a share of it."""
    lows = zip(ranges[1:4], than[1:4], strict=True)
    is_later = ranges.delay.high * (1 - tolerance) > than.delay.high
    return is_later or any(new.low < (1 - tolerance) * old.low for new, old in lows)


def slower_for(settings: Settings, rows: Array) -> float:
    """Return the share of a flight for which the estimator needs a slower model than at first.

    What the stop is weakened by anyway does not count.
    """
    assumption = build_assumption(settings)
    elimination, slower = Elimination(assumption, settings.cmd.timeout), []
    for time, *row in rows.tolist():
        elimination.observe(time, row[:3], row[3:6])
        pairs = zip(elimination.selection().ranges, assumption.start, strict=True)
        slower.append(any(is_slower(*pair, 2 * assumption.allowance.mismatch) for pair in pairs))
        elimination.commanded(time, Setpoint.of("velocity", row[6:9]))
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
