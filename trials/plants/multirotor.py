"""The simulated multirotor, with what only trials need: a late state, a ground and failures."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import dataclass

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.simulation import multirotor
from safe_barrier_ros.simulation.flight_controllers import ArduCopterController, GroupVector
from safe_barrier_ros.simulation.multirotor import STEP, SUB_MODES, Air, Airframe, Axes, Motion, xyz


@dataclass(frozen=True)
class Sensor:
    """The autopilot's estimate of the state.

    Attributes:
        period, latency: Seconds between states, and their age, which nothing reveals.
        noise: Standard deviation on velocities. Positions get a quarter of it.
    """

    period: float = 0.02
    latency: float = 0.0
    noise: float = 0.0


def accepted_masks(airframe: Airframe) -> list[tuple[str, str]]:
    """Return the horizontal and the vertical parts, by initial, of each setpoint that it takes."""
    if airframe.horizontal.shaping:
        return [(parts, parts) for parts in SUB_MODES]
    each = *SUB_MODES, "PA"
    return [(horizontal, vertical) for horizontal in each for vertical in each]


class Multirotor(multirotor.Multirotor):
    """Reports its state through a sensor, and can land.

    Attributes:
        ground: The height of the ground. Once down, it stays until a setpoint points upward.
    """

    def __init__(
        self,
        airframe: Airframe,
        kind: str,
        start: Vector,
        air: Air | None = None,
        sensor: Sensor | None = None,
        seed: int = 0,
        period: float = 0.02,
    ) -> None:
        super().__init__(airframe, kind, start, air or Air(), seed, period)
        self.ground, self.landed = -math.inf, False
        self._sensor, self._state_due = sensor or Sensor(), 0.0
        self._past = deque([self._truth()], maxlen=1 + round(self._sensor.latency / STEP))
        self._tuning = airframe

    def measure(self) -> tuple[list[float], list[float]] | None:
        """Return the reported position and velocity, or None if no new state is due."""
        if self.time < self._state_due - STEP / 2:
            return None
        self._state_due = max(self._state_due + self._sensor.period, self.time)
        gauss, noise, truth = self._random.gauss, self._sensor.noise, self._past[0]
        return (
            [gauss(value, noise / 4) for value in xyz(*truth[:2])],
            [gauss(value, noise) for value in xyz(*truth[2:])],
        )

    def retune(self, airframe: Airframe) -> None:
        """Change the loops and their limits in flight, as a failure or a payload would."""
        self._tuning = airframe
        groups = (self._horizontal, airframe.horizontal), (self._vertical, airframe.vertical)
        for motion, axes in groups:
            motion.controller.loop = axes.loop
            if isinstance(motion.controller, ArduCopterController) and axes.shaping:
                motion.controller.shaping = axes.shaping

    def _move(self, horizontal_wind: GroupVector, vertical_wind: float) -> None:
        horizontal, vertical = self._horizontal, self._vertical
        self.landed = self.landed and not self._is_told_to_rise()
        if not self.landed:
            horizontal.step(horizontal_wind)
            vertical.step(vertical_wind)
        if vertical.position.real < self.ground:
            self._horizontal = _at_rest(horizontal, self._tuning.horizontal, horizontal.position)
            self._vertical = _at_rest(vertical, self._tuning.vertical, float(self.ground))
            self.landed = True
        self._past.append(self._truth())

    def _is_told_to_rise(self) -> bool:
        controller = self._vertical.controller
        velocity = controller.wanted_velocity(self._vertical.position) or 0.0
        return velocity.real > 0 or (controller.target.acceleration or 0.0).real > 0

    def _truth(self) -> tuple[GroupVector, GroupVector, GroupVector, GroupVector]:
        horizontal, vertical = self._horizontal, self._vertical
        return horizontal.position, vertical.position, horizontal.velocity, vertical.velocity


def _at_rest(motion: Motion, axes: Axes, position: GroupVector) -> Motion:
    """Return a motion that has come to rest with empty integrators, and keeps its target."""
    resting = Motion(axes, position, motion.controller.top, motion.controller.cruise)
    resting.controller.target = motion.controller.target
    return resting
