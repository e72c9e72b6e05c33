"""The simulator node's planar quadrotor, with delayed inputs, noise and a failing rotor."""

import math
from collections import deque
from dataclasses import dataclass, replace

import numpy as np

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.simulation.quadrotor import GRAVITY, MAX_THRUST, PAPER_START, PlanarQuadrotor


@dataclass(frozen=True)
class Failure:
    """From `time` on, a rotor (1 or 2) gives less thrust by the share `loss`."""

    time: float
    rotor: int
    loss: float


class PlanarWorld:
    """Steps the vehicle from the paper's start. It hovers until a command takes effect.

    Args:
        period: Length of a step. A command acts from the step after the one that it answers.
        delay: Further seconds before it does.
        noise: Bounds of the uniform noise on positions, velocities and accelerations.
    """

    def __init__(
        self,
        vehicle: PlanarQuadrotor,
        period: float,
        delay: float = 0.0,
        noise: Vector = (0.0, 0.0, 0.0),
        failure: Failure | None = None,
        seed: int = 0,
    ) -> None:
        self.period, self._delay = period, delay
        self._healthy, self._weakened, self._failure_time = vehicle, vehicle, math.inf
        if failure:
            power = (1 - failure.loss, 1.0) if failure.rotor == 1 else (1.0, 1 - failure.loss)
            self._weakened, self._failure_time = replace(vehicle, power=power), failure.time
        self._noise, self._random = np.repeat(noise, 3), np.random.default_rng(seed)
        self.state: Vector = PAPER_START
        self._steps = 0
        self._thrusts: Vector = (min(vehicle.mass * GRAVITY / 2, MAX_THRUST),) * 2
        self._pending: deque[tuple[float, Vector]] = deque(maxlen=100_000)

    @property
    def time(self) -> float:
        """Seconds since the start."""
        return self._steps * self.period

    @property
    def vehicle(self) -> PlanarQuadrotor:
        """The true dynamics now."""
        return self.vehicle_at(self.time)

    def vehicle_at(self, time: float) -> PlanarQuadrotor:
        """Return the true dynamics at a time."""
        return self._weakened if time >= self._failure_time else self._healthy

    def command(self, thrusts: Vector) -> None:
        """Send two finite thrusts, which the rotors clip."""
        clipped = [min(MAX_THRUST, max(0.0, thrust)) for thrust in thrusts]
        self._pending.append((self.time + self._delay, clipped))

    def step(self) -> None:
        """Advance by one period."""
        self.state = self.vehicle.step(self.state, self._thrusts, self.period)
        self._steps += 1
        while self._pending and self._pending[0][0] < self.time - 1e-9:
            self._thrusts = self._pending.popleft()[1]

    def measure(self) -> tuple[list[float], list[float], list[float]]:
        """Return the noisy position, velocity and acceleration."""
        truth = *self.state, *self.vehicle.acceleration(self.state, self._thrusts)
        values = (truth + self._noise * self._random.uniform(-1, 1, 9)).tolist()
        return values[:3], values[3:6], values[6:]
