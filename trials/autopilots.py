"""How well the two simulated autopilots reproduce the recorded flights of the real firmware."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from safe_barrier_ros.arrays import Array
from safe_barrier_ros.simulation.airframes import ARDUCOPTER, PX4
from safe_barrier_ros.simulation.multirotor import STEP, Multirotor
from trials.learning_runs import DATA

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
    rows = np.loadtxt(DATA / "autopilots" / f"{name}_{flight}.csv", delimiter=",", skiprows=1)
    times = np.arange(rows[0, 0], rows[-1, 0], STEP)
    setpoints = rows[rows[:, 0].searchsorted(times + 1e-6) - 1, 7:10]
    recorded = np.transpose([np.interp(times, rows[:, 0], column) for column in rows.T[1:7]])
    vehicle = Multirotor(AIRFRAMES[name], flight.partition("_")[0], rows[0, 1:4], period=STEP)
    simulated = []
    for setpoint in setpoints.tolist():
        simulated.append(vehicle.position + vehicle.velocity)
        vehicle.step(setpoint)
    return Pair(setpoints, recorded, np.array(simulated))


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
