"""How well the two simulated autopilots reproduce the recorded flights of the real firmware."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from safe_barrier_ros.arrays import Array
from safe_barrier_ros.setpoint import Setpoint
from safe_barrier_ros.simulation.airframes import ARDUCOPTER, PX4
from safe_barrier_ros.simulation.multirotor import STEP
from trials.learning_runs import DATA
from trials.plants.multirotor import Multirotor

AIRFRAMES = {"arducopter": ARDUCOPTER, "px4": PX4}


class Pair(NamedTuple):
    """A recorded flight, and the simulation of its setpoints with no feedback from the recording.

    Attributes:
        recorded, simulated: (N, 6) positions and velocities, `STEP` seconds apart.
    """

    setpoints: Array
    recorded: Array
    simulated: Array


def flown(name: str, flight: str) -> Pair:
    """Simulate a recorded flight, such as ``velocity_steps``."""
    rows = _rows(name, flight)
    times = np.arange(rows[0, 0], rows[-1, 0], STEP)
    setpoints = rows[rows[:, 0].searchsorted(times + 1e-6) - 1, 7:10]
    recorded = np.transpose([np.interp(times, rows[:, 0], column) for column in rows.T[1:7]])
    kind, start = flight.partition("_")[0], rows[0, 1:4].tolist()
    vehicle = Multirotor(AIRFRAMES[name], kind, start, period=STEP)
    simulated = []
    for setpoint in setpoints.tolist():
        simulated.append(vehicle.position + vehicle.velocity)
        vehicle.step(setpoint)
    return Pair(setpoints, recorded, np.array(simulated))


def _rows(name: str, flight: str) -> Array:
    return np.loadtxt(DATA / "autopilots" / f"{name}_{flight}.csv", delimiter=",", skiprows=1)


def velocity_errors(name: str) -> Array:
    """Return the RMS error of the velocity on each axis, over the random flight."""
    pair = flown(name, "velocity_random")
    return np.sqrt(np.square(pair.simulated - pair.recorded)[:, 3:].mean(axis=0))


def stops(name: str) -> dict[float, tuple[float, float]]:
    """Return the recorded and the simulated length of the stops after 5, 10 and 15 m/s."""
    pair, lengths = flown(name, "velocity_steps"), {}
    east = pair.setpoints[:, 0]
    changes = np.flatnonzero(np.diff(east)) + 1
    for speed in (5.0, 10.0, 15.0):
        start = next(i for i in changes if (east[i - 1], east[i]) == (speed, 0.0))
        end = changes[changes > start][0]
        recorded, simulated = (rows[start:end, 0].max() - rows[start, 0] for rows in pair[1:])
        lengths[speed] = recorded, simulated
    return lengths


class CircleFit(NamedTuple):
    """ArduCopter on a circle of 5 m with feed-forward, and its stop on a zero velocity.

    Attributes:
        position_error, velocity_error: RMS of the level distance between the two, on the circle.
        stop, outside: The distance from where the stop was commanded, and from the circle, at
            their largest: recorded and simulated.
    """

    position_error: float
    velocity_error: float
    stop: tuple[float, float]
    outside: tuple[float, float]


def circle_fit() -> CircleFit:
    """Simulate the recorded circle's setpoints, and compare with the firmware's true state."""
    rows = _rows("arducopter", "circle_feed_forward")
    vehicle, states = Multirotor(ARDUCOPTER, "trajectory", rows[0, 10:13].tolist()), []
    for values in rows[:, 1:10].tolist():
        states.append(vehicle.position + vehicle.velocity)
        vehicle.step(Setpoint(*values))
    recorded, simulated = rows[:, 10:16], np.array(states)
    circling = np.flatnonzero(np.isfinite(rows[:, 1]))
    errors = np.square(simulated - recorded)[circling].mean(axis=0)
    low, high = rows[circling, 1:3].min(axis=0), rows[circling, 1:3].max(axis=0)
    centre, radius = (low + high) / 2, (high - low).mean() / 2

    def stopping(flight: Array) -> tuple[float, float]:
        path = flight[circling[-1] + 1 :, :2]
        return np.hypot(*(path - path[0]).T).max(), np.hypot(*(path - centre).T).max() - radius

    stop, outside = zip(stopping(recorded), stopping(simulated), strict=True)
    return CircleFit(np.sqrt(errors[:2].sum()), np.sqrt(errors[3:5].sum()), stop, outside)
