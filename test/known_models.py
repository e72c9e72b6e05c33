"""Small sets of models with known numbers, and vehicles that obey them exactly."""

from dataclasses import replace
from random import Random

import numpy as np

from safe_barrier_ros.control.barrier import BarrierTerm
from safe_barrier_ros.control.law import Tuning
from safe_barrier_ros.learning.model_set import Allowance, Assumption, ModelSet, Range, Ranges
from trials.plants.model_vehicle import ModelVehicle

TUNING = Tuning(
    braking=3.0,
    lag=0.25,
    horizon=0.15,
    return_speed=0.6,
    start_tolerance=0.1,
    disturbance_time=0.4,
    delay=0.0,
    term=BarrierTerm(0.02, 0.3),
)


def tuning(**changes):
    return replace(TUNING, **changes)


def ranges(delay=0.2, gain=1.5, acceleration=3.0, jerk=12.0, drag=0.0):
    """A number stands for a range of one value."""
    given = delay, gain, acceleration, jerk, drag
    return Ranges(*(Range(*np.broadcast_to(value, 2).tolist()) for value in given))


def model_set(level=None, vertical=None):
    return ModelSet(level or ranges(), vertical or level or ranges())


def assumption(models, kind="velocity", start=None, drift=2.5, gust=0.1, mismatch=0.0):
    return Assumption(models, start or models, Allowance(drift, gust, mismatch), kind == "velocity")


class Vehicle(ModelVehicle):
    """The one model of a set, in a steady wind that is given as an acceleration."""

    def __init__(self, models, kind="velocity", period=0.05, wind=(0.0, 0.0, 0.0)):
        super().__init__(Random(0), models, kind, (0.0, 0.0, 0.0), 0.005)
        self.wind, self._steps = wind, round(period / self.period)

    def step(self, setpoint):
        self.level.drift, self.vertical.drift = complex(*self.wind[:2]), self.wind[2]
        for _ in range(self._steps):
            super().step(setpoint)
