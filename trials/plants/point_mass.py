"""A point mass behind an autopilot: a quick stand-in for a multirotor that takes setpoints."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from safe_barrier_ros.arrays import Vector


@dataclass(frozen=True)
class Autopilot:
    """The vehicle and its surroundings.

    Attributes:
        kind: ``velocity`` or ``acceleration`` setpoints.
        gain, integral: Of the velocity loop. Acceleration setpoints bypass it.
        delay: Seconds that a setpoint travels.
        lag: Seconds by which the thrust vector trails its demand, as a second-order system.
        most: The largest acceleration that is demanded, sideways and vertically.
        drag: Acceleration per airspeed.
        noise: Standard deviation on velocities. Positions get a quarter of it.
    """

    kind: str = "velocity"
    gain: float = 2.0
    integral: float = 0.0
    delay: float = 0.06
    lag: float = 0.1
    most: float = 8.0
    drag: float = 0.25
    wind: Vector = (0.0, 0.0, 0.0)
    noise: float = 0.0


class PointMass:
    """Starts at rest, and follows world-frame setpoints in steps of `period`."""

    def __init__(
        self, autopilot: Autopilot, start: Vector, seed: int = 0, period: float = 0.02
    ) -> None:
        self.autopilot, self.period, self.time = autopilot, period, 0.0
        self.position, self.velocity = list(start), [0.0] * 3
        self._thrust, self._jerk, self._integral = [0.0] * 3, [0.0] * 3, [0.0] * 3
        self._pending: deque[Vector] = deque([(0.0, 0.0, 0.0)] * round(autopilot.delay / period))
        self._random = np.random.default_rng(seed)

    def measure(self) -> tuple[list[float], list[float]]:
        """Return the noisy position and velocity."""
        noise = self.autopilot.noise * self._random.normal(size=(2, 3))
        return (self.position + noise[0] / 4).tolist(), (self.velocity + noise[1]).tolist()

    def step(self, setpoint: Vector) -> None:
        """Send a setpoint, and advance by one period."""
        self._pending.append(setpoint)
        pilot, demand = self.autopilot, self._demand(self._pending.popleft())
        frequency, step = 1.4 / pilot.lag, self.period / 4
        for i in (0, 1, 2) * 4:
            pull = frequency * (frequency * (demand[i] - self._thrust[i]) - 1.4 * self._jerk[i])
            self._jerk[i] += step * pull
            self._thrust[i] += step * self._jerk[i]
            drag = pilot.drag * (pilot.wind[i] - self.velocity[i])
            self.velocity[i] += step * (self._thrust[i] + drag)
            self.position[i] += step * self.velocity[i]
        self.time += self.period

    def _demand(self, setpoint: Vector) -> Vector:
        pilot, wanted = self.autopilot, setpoint
        if pilot.kind == "velocity":
            errors = [u - v for u, v in zip(setpoint, self.velocity, strict=True)]
            wanted = [pilot.gain * e + i for e, i in zip(errors, self._integral, strict=True)]
            if math.hypot(*wanted) < pilot.most:
                for i, error in enumerate(errors):
                    self._integral[i] += pilot.integral * self.period * error
        scale = pilot.most / max(math.hypot(*wanted[:2]), pilot.most)
        return scale * wanted[0], scale * wanted[1], max(-pilot.most, min(pilot.most, wanted[2]))
