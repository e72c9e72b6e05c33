"""A vehicle that is exactly one model of a set, to test the guarantee on.

It integrates the equations of kernel/model.h in fine steps, with none of the kernel's code.
"""

from __future__ import annotations

import math
from collections import deque
from random import Random
from typing import NamedTuple

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.learning.ensemble.members import (
    APPROACH,
    LIMIT_RATIO,
    POSITION_GAIN,
    THRUST_GAIN,
)
from safe_barrier_ros.learning.model_set import ModelSet, Range, Ranges
from safe_barrier_ros.setpoint import Setpoint
from safe_barrier_ros.simulation.flight_controllers import Target, limited

_STEP = 0.005


class Model(NamedTuple):
    """The numbers of one group of axes, in the order of `kernel.models.Parameter`."""

    delay: float
    loop_gain: float
    loop_limit: float
    thrust_gain: float
    thrust_limit: float
    jerk: float
    drag: float
    position_gain: float
    approach: float

    @classmethod
    def draw(cls, random: Random, ranges: Ranges, kind: str) -> Model:
        """Draw each number from its range, and one time in two from its ends."""

        def one(span: Range) -> float:
            share = random.choice((0.0, 1.0, random.random(), random.random()))
            if span.low <= 0:
                return share * span.high
            return span.low * (span.high / span.low) ** share

        delay, gain, limit, jerk, drag = map(one, ranges)
        if kind in ("velocity", "acceleration"):
            return cls(delay, gain, limit, gain, limit, jerk, drag, 1.0, math.inf)
        ratio, thrust_gain, *others = map(one, (LIMIT_RATIO, THRUST_GAIN, POSITION_GAIN, APPROACH))
        loop_limit, thrust_limit = limit * max(1 / ratio, 1), limit * max(ratio, 1)
        return cls(delay, gain, loop_limit, thrust_gain, thrust_limit, jerk, drag, *others)


class ModelMotion:
    """One group of axes. A vector is the complex number ``x + iy``, or the real number z.

    Attributes:
        drift: In m/s². It may be set in flight.
    """

    def __init__(self, model: Model, position: complex) -> None:
        self.model, self.position = model, position
        self.velocity = self.drift = self._acceleration = 0j
        self._targets = deque([Target()] * math.floor(model.delay / _STEP))

    def step(self, target: Target) -> None:
        """Send a setpoint, and advance by one small step."""
        self._targets.append(target)
        model, (goal, velocity, acceleration) = self.model, self._targets.popleft()
        demand = model.thrust_gain * (acceleration or 0j)
        if goal is not None or velocity is not None:
            error = (velocity or 0j) - self.velocity
            if way := 0j if goal is None else goal - self.position:
                error += limited(
                    model.position_gain * way, math.sqrt(2 * model.approach * abs(way))
                )
            most = min(model.loop_limit, math.sqrt(2 * model.jerk * abs(error)))
            demand += limited(model.loop_gain * error, most)
        change = limited(demand, model.thrust_limit) - self._acceleration
        self._acceleration += limited(change, _STEP * model.jerk)
        self.velocity += _STEP * (self._acceleration - model.drag * self.velocity + self.drift)
        self.position += _STEP * self.velocity


class ModelVehicle:
    """Starts at rest, reports its state exactly, and holds each setpoint for `period` seconds."""

    def __init__(
        self, random: Random, models: ModelSet, kind: str, start: Vector, period: float
    ) -> None:
        self.kind, self.period, self.time = kind, period, 0.0
        self.level, self.vertical = (
            ModelMotion(Model.draw(random, ranges, kind), position)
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

    def step(self, command: Vector) -> None:
        """Send a setpoint, and advance by one period."""
        values = Setpoint.of(self.kind, command)
        pairs = zip(values[0::3], values[1::3], strict=True)
        level = Target(*(None if math.isnan(x) else complex(x, y) for x, y in pairs))
        vertical = Target(*(None if math.isnan(z) else z for z in values[2::3]))
        for _ in range(round(self.period / _STEP)):
            self.level.step(level)
            self.vertical.step(vertical)
        self.time += self.period
