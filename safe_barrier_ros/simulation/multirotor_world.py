"""The simulator node's multirotor, with a noisy state and the interface of `PlanarWorld`."""

import numpy as np

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.simulation.multirotor import STEP, Air, Airframe, Multirotor


class MultirotorWorld:
    """Hovers at `start` until the first command, with which the wind starts too.

    Args:
        period: Length of a step. It is rounded to the autopilot's own steps.
        noise: Bounds of the uniform noise on positions and on velocities.
    """

    def __init__(
        self,
        airframe: Airframe,
        kind: str,
        start: Vector,
        period: float,
        air: Air,
        noise: Vector = (0.0, 0.0),
        seed: int = 0,
    ) -> None:
        self.period = STEP * max(round(period / STEP), 1)
        self.vehicle = Multirotor(airframe, kind, start, Air(), seed, self.period)
        self._air = air
        self._setpoint: Vector | None = None
        self._noise, self._random = np.repeat(noise, 3), np.random.default_rng(seed)

    @property
    def time(self) -> float:
        """Seconds since the start."""
        return self.vehicle.time

    def command(self, setpoint: Vector) -> None:
        """Send a setpoint, which the next step takes."""
        self.vehicle.air, self._setpoint = self._air, setpoint

    def step(self) -> None:
        """Advance by one period."""
        self.vehicle.step(self._setpoint)
        self._setpoint = None

    def measure(self) -> tuple[list[float], list[float]]:
        """Return the noisy position and velocity."""
        truth = *self.vehicle.position, *self.vehicle.velocity
        values = (truth + self._noise * self._random.uniform(-1, 1, 6)).tolist()
        return values[:3], values[3:]
