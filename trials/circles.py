"""Safe circles and eights with feed-forward, which the filter should leave alone."""

from __future__ import annotations

import cmath
import copy
import math
from random import Random
from typing import NamedTuple

import numpy as np

from safe_barrier_ros.api import Box, Fence
from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.setpoint import Setpoint
from safe_barrier_ros.simulation.multirotor import Air, Airframe
from trials.approaches import HOME, airframe_of, vehicle_of
from trials.closed_loop import ClosedLoop, Flight, preset
from trials.plants.multirotor import Multirotor
from trials.trajectory_pilots import masked

MARGIN = 0.2
SETTLING = 25.0
"""Seconds after which the flight is judged."""

_RAMP = 6.0
_TOP_SPEED, _TOP_RATE = 8.0, 1.2
_STOPS = 12


class Figure(NamedTuple):
    """A `Pilot` who flies from `HOME` round a circle, or an eight whose half length is `radius`.

    Attributes:
        rate: In radians of a lap for each second, after a smooth start.
        parts: The initials of the parts that are sent.
    """

    shape: str
    radius: float
    rate: float
    parts: str

    @classmethod
    def draw(cls, seed: int, airframe: Airframe) -> Figure:
        """Draw one at 50 to 100 % of the rate at which turning and drag take 70 % of the brakes."""
        random, level = Random(f"figure {seed}"), airframe.horizontal
        shape, radius = ("circle", "eight")[seed // 3 % 2], 1.5 * 10 ** random.random()
        speed, turning, harmonic = (1.0, 1.0, 1) if shape == "circle" else (math.sqrt(2), 2.125, 2)
        brakes = level.shaping.acceleration if level.shaping else level.loop.max_acceleration
        rate = min(_TOP_SPEED / (speed * radius), _TOP_RATE / harmonic)
        while radius * rate * math.hypot(turning * rate, level.drag * speed) > 0.7 * brakes:
            rate *= 0.98
        return cls(
            shape, radius, rate * random.uniform(0.5, 1), random.choice(("PV", "PVA", "PVA"))
        )

    @property
    def lap(self) -> float:
        """The seconds that a lap takes."""
        return math.tau / self.rate

    def __call__(self, time: float, *_: Vector) -> Setpoint:
        """Return the setpoint."""
        share = min(time / _RAMP, 1.0)
        angle = self.rate * (_RAMP * (share**3 - share**4 / 2) + max(time - _RAMP, 0.0))
        rate = self.rate * share**2 * (3 - 2 * share)
        speeding_up = self.rate * 6 * share * (1 - share) / _RAMP
        place, tangent, bend = (self.radius * part for part in self._curve(angle))
        velocity, acceleration = rate * tangent, speeding_up * tangent + rate**2 * bend
        return masked(
            (self.parts, self.parts),
            (HOME[0] + place.real, HOME[1] + place.imag, HOME[2]),
            (velocity.real, velocity.imag, 0.0),
            (acceleration.real, acceleration.imag, 0.0),
        )

    def _curve(self, angle: float) -> tuple[complex, complex, complex]:
        """Return the point of the unit figure, and its first two derivatives by the angle."""
        once, twice = cmath.rect(1.0, angle), cmath.rect(1.0, 2 * angle)
        if self.shape == "circle":
            return once - 1, 1j * once, -once
        return (
            complex(once.imag, twice.imag / 2),
            complex(once.real, twice.real),
            complex(-once.imag, -2 * twice.imag),
        )


class Circled(NamedTuple):
    """One flight. Lengths are in metres.

    Attributes:
        stop: The vehicle's longest true stop from the figure.
        passed: The share of the commands after `SETTLING` that were published as they came.
        moved: The largest distance after `SETTLING` from the same flight with no filter.
        clearance: The least of the whole flight.
    """

    figure: Figure
    stop: float
    passed: float
    moved: float
    clearance: float


def _true_stop(vehicle: Multirotor) -> float:
    """Return how far a zero velocity lets a copy of the vehicle travel in 8 s."""
    fork, start, farthest = copy.deepcopy(vehicle), vehicle.position, 0.0
    stop = Setpoint.of("velocity", (0.0, 0.0, 0.0))
    while fork.time < vehicle.time + 8.0:
        fork.step(stop)
        farthest = max(farthest, math.dist(fork.position, start))
    return farthest


def circled(seed: int, room: float = 1.5) -> Circled:
    """Fly a figure until a lap after `SETTLING`, in calm or light air.

    On all six sides of the path with no filter, the margin is `room` true stops away.
    """
    random, figure = Random(f"air {seed}"), Figure.draw(seed, airframe_of(seed))
    wind = cmath.rect(random.uniform(0, 1.5), random.uniform(0, math.tau))
    air = random.choice((Air(), Air((wind.real, wind.imag, 0.0), 0.2)))
    free, stop = Flight(vehicle_of(seed, "trajectory", air)), 0.0
    path = free.fly(figure, SETTLING).positions
    settled = len(path)
    for _ in range(_STOPS):
        stop = max(stop, _true_stop(free.vehicle))
        path += free.fly(figure, figure.lap / _STOPS).positions
    beyond = room * stop + MARGIN
    low, high = np.min(path, axis=0) - beyond, np.max(path, axis=0) + beyond
    fence = Fence([Box(low.tolist(), high.tolist())], MARGIN)
    loop = ClosedLoop(vehicle_of(seed, "trajectory", air), preset("trajectory", 12.0), fence)
    track = loop.fly(figure, free.vehicle.time)
    moved = np.linalg.norm(np.subtract(track.positions, path)[settled:], axis=1).max()
    passed = float(np.mean(track.passed[settled:]))
    return Circled(figure, stop, passed, moved, track.clearances(fence).min())
