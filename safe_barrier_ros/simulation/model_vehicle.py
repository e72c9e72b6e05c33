"""A vehicle that is exactly one model of a set, to test the guarantee on.

It integrates the equations of `learning.model_set` in fine steps, with none of the filter's code.
"""

from __future__ import annotations

import math
from collections import deque
from random import Random
from typing import NamedTuple

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.learning.model_set import ModelSet, Range, Ranges
from safe_barrier_ros.simulation.flight_controllers import limited

_STEP = 0.005


class Model(NamedTuple):
    """One value from each of the `Ranges`."""

    delay: float
    gain: float
    acceleration: float
    jerk: float
    drag: float

    @classmethod
    def draw(cls, random: Random, ranges: Ranges) -> Model:
        """Draw each number from its range, and one time in two from its ends."""

        def one(span: Range) -> float:
            share = random.choice((0.0, 1.0, random.random(), random.random()))
            if span.low <= 0:
                return share * span.high
            return span.low * (span.high / span.low) ** share

        return cls(*map(one, ranges))


class _Motion:
    def __init__(self, model: Model, closes_loop: bool, position: complex) -> None:
        self.model, self._closes_loop, self.position = model, closes_loop, position
        self.velocity = self.drift = self._acceleration = 0j
        self._setpoints = deque([0j] * math.floor(model.delay / _STEP))

    def step(self, setpoint: complex) -> None:
        model, most = self.model, self.model.acceleration
        self._setpoints.append(setpoint)
        error = self._setpoints.popleft()
        if self._closes_loop:
            error -= self.velocity
            most = min(most, math.sqrt(2 * model.jerk * abs(error)))
        demand = limited(model.gain * error, most)
        self._acceleration += limited(demand - self._acceleration, _STEP * model.jerk)
        self.velocity += _STEP * (self._acceleration - model.drag * self.velocity + self.drift)
        self.position += _STEP * self.velocity


class ModelVehicle:
    """Starts at rest, reports its state exactly, and holds each setpoint for `period` seconds.

    Attributes:
        level, vertical: Each has a `drift`, in m/s², which may be set in flight.
    """

    def __init__(
        self, random: Random, models: ModelSet, kind: str, start: Vector, period: float
    ) -> None:
        self.kind, self.period, self.time = kind, period, 0.0
        self.level, self.vertical = (
            _Motion(Model.draw(random, ranges), kind == "velocity", position)
            for ranges, position in zip(models, (complex(*start[:2]), start[2]), strict=True)
        )

    @property
    def position(self) -> list[float]:
        """The true position."""
        return [self.level.position.real, self.level.position.imag, self.vertical.position.real]

    @property
    def velocity(self) -> list[float]:
        """The true velocity."""
        return [self.level.velocity.real, self.level.velocity.imag, self.vertical.velocity.real]

    def measure(self) -> tuple[list[float], list[float]]:
        """Return the position and the velocity."""
        return self.position, self.velocity

    def step(self, setpoint: Vector) -> None:
        """Send a setpoint, and advance by one period."""
        for _ in range(round(self.period / _STEP)):
            self.level.step(complex(setpoint[0], setpoint[1]))
            self.vertical.step(setpoint[2])
        self.time += self.period
