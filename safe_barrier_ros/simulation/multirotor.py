"""A multirotor behind an autopilot, in wind, with a state that is slow, late and noisy."""

from __future__ import annotations

import math
import random
from collections import deque
from dataclasses import dataclass
from typing import NamedTuple

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.simulation.flight_controllers import Loop, Shaper, Shaping, Tracker

STEP = 0.01
"""Seconds in one step of the simulation."""

_THRUST_DAMPING = 0.8
_GUST_TIME = 1.0


@dataclass(frozen=True)
class Axes:
    """The level pair of axes, or the vertical.

    Attributes:
        lag: Seconds by which the thrust trails its demand, as a second-order system.
        drag: Acceleration per airspeed.
        top_speed: Velocity setpoints are cut to this.
        shaping: Given for an autopilot that shapes its setpoints.
    """

    loop: Loop
    lag: float
    drag: float
    top_speed: float = math.inf
    shaping: Shaping | None = None


@dataclass(frozen=True)
class Airframe:
    """A vehicle with its autopilot.

    Attributes:
        delay: Seconds that a setpoint travels.
        top_descent: Velocity setpoints are cut to this on the way down.
        cruise: Waypoints are flown to no faster than this: level, up and down.
        timeout: Seconds for which a velocity or an acceleration is held. Then it stops, and keeps
            its place, as ArduCopter does and as PX4 does if its failsafe is Hold.
    """

    level: Axes
    vertical: Axes
    delay: float = 0.0
    top_descent: float = math.inf
    cruise: Vector = (math.inf,) * 3
    timeout: float = 1.0


@dataclass(frozen=True)
class Air:
    """A steady wind in m/s, and the standard deviation of its gusts on each axis."""

    wind: Vector = (0.0, 0.0, 0.0)
    gusts: float = 0.0


@dataclass(frozen=True)
class Sensor:
    """The state's estimate.

    Attributes:
        period, latency: Seconds between states, and their age, which nothing reveals.
        noise: Standard deviation on velocities. Positions get a quarter of it.
    """

    period: float = 0.02
    latency: float = 0.0
    noise: float = 0.0


class _Motion:
    """One group of axes, as complex numbers."""

    def __init__(self, axes: Axes, position: complex) -> None:
        self.axes = axes
        self.stand(position)

    def stand(self, position: complex) -> None:
        """Be at rest, with the loops relaxed."""
        axes, self.position = self.axes, position
        self.controller = Shaper(axes.loop, axes.shaping) if axes.shaping else Tracker(axes.loop)
        self.velocity = self._acceleration = self._thrust = self._jerk = 0j

    def approach(self, waypoint: complex) -> complex:
        return self.controller.approach(waypoint - self.position)

    def step(self, kind: str, setpoint: complex, wind: complex) -> None:
        controller = self.controller
        follow = (
            controller.follow_acceleration if kind == "acceleration" else controller.follow_velocity
        )
        demand = follow(setpoint, self.velocity, self._acceleration, STEP)
        frequency = 2 * _THRUST_DAMPING / self.axes.lag
        pull = frequency * (demand - self._thrust) - 2 * _THRUST_DAMPING * self._jerk
        self._jerk += STEP * frequency * pull
        self._thrust += STEP * self._jerk
        self._acceleration = self._thrust + self.axes.drag * (wind - self.velocity)
        self.velocity += STEP * self._acceleration
        self.position += STEP * self.velocity


class _Setpoint(NamedTuple):
    kind: str
    level: complex
    vertical: float


_STOP = _Setpoint("velocity", 0j, 0.0)


class Multirotor:
    """Starts at rest, and follows world-frame setpoints of one `kind`.

    Args:
        kind: ``position``, ``velocity`` or ``acceleration``.
        period: Seconds for which `step` holds a setpoint.

    Attributes:
        air, kind: May be replaced in flight.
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
        self.airframe, self.kind, self.period = airframe, kind, period
        self.air, self._sensor, self._random = air or Air(), sensor or Sensor(), random.Random(seed)
        self._level = _Motion(airframe.level, complex(start[0], start[1]))
        self._vertical = _Motion(airframe.vertical, complex(start[2]))
        self._sent, self._sent_at = (
            _STOP._replace(kind="velocity" if kind == "position" else kind),
            0.0,
        )
        self._setpoints = deque([self._sent] * round(airframe.delay / STEP))
        self.ground, self.landed = -math.inf, False
        self._past = deque([self._truth()], maxlen=1 + round(self._sensor.latency / STEP))
        self._steps, self._state_due = 0, 0.0
        self._gust = [0.0, 0.0, 0.0]

    @property
    def time(self) -> float:
        """Seconds since the start."""
        return self._steps * STEP

    @property
    def position(self) -> list[float]:
        """The true position."""
        return _vector(self._level.position, self._vertical.position)

    @property
    def velocity(self) -> list[float]:
        """The true velocity."""
        return _vector(self._level.velocity, self._vertical.velocity)

    def measure(self) -> tuple[list[float], list[float]] | None:
        """Return the reported position and velocity, or None if no new state is due."""
        if self.time < self._state_due - STEP / 2:
            return None
        self._state_due = max(self._state_due + self._sensor.period, self.time)
        gauss, noise, then = self._random.gauss, self._sensor.noise, self._past[0]
        return (
            [gauss(p, noise / 4) for p in _vector(*then[:2])],
            [gauss(v, noise) for v in _vector(*then[2:])],
        )

    def step(self, setpoint: Vector | None) -> None:
        """Send a setpoint, or none, and advance by one period."""
        if setpoint is not None:
            east, north, up = setpoint
            self._sent, self._sent_at = _Setpoint(self.kind, complex(east, north), up), self.time
        elif self._sent.kind != "position" and self.time - self._sent_at > self.airframe.timeout:
            # A shaped trajectory that comes to rest holds the position by itself.
            here = _Setpoint("position", self._level.position, self._vertical.position.real)
            self._sent = _STOP if self.airframe.level.shaping else here
        kept = math.exp(-self.period / _GUST_TIME)
        spread = self.air.gusts * math.sqrt(1 - kept * kept)
        self._gust = [self._random.gauss(kept * gust, spread) for gust in self._gust]
        x, y, z = (wind + gust for wind, gust in zip(self.air.wind, self._gust, strict=True))
        for _ in range(round(self.period / STEP)):
            self._setpoints.append(self._sent)
            kind, level, vertical = self._accepted(self._setpoints.popleft())
            self.landed = self.landed and vertical <= 0
            if not self.landed:
                self._level.step(kind, level, complex(x, y))
                self._vertical.step(kind, complex(vertical), z)
            if self._vertical.position.real < self.ground:
                self._level.stand(self._level.position)
                self._vertical.stand(complex(self.ground))
                self.landed = True
            self._past.append(self._truth())
            self._steps += 1

    def retune(self, airframe: Airframe) -> None:
        """Change the loops and their limits in flight, as a failure or a payload would."""
        for motion, axes in ((self._level, airframe.level), (self._vertical, airframe.vertical)):
            motion.controller.loop = axes.loop
            if isinstance(motion.controller, Shaper) and axes.shaping:
                motion.controller.shaping = axes.shaping

    def _accepted(self, setpoint: _Setpoint) -> _Setpoint:
        """Return the acceleration, or the velocity within the top speeds, that is followed."""
        (kind, level, vertical), frame = setpoint, self.airframe
        if kind == "acceleration":
            return setpoint
        tops: Vector = frame.level.top_speed, frame.vertical.top_speed, frame.top_descent
        if kind == "position":
            level = self._level.approach(level)
            vertical = self._vertical.approach(complex(vertical)).real
            tops = [*map(min, tops, frame.cruise)]
        across, up, down = tops
        return _Setpoint(
            "velocity", level / max(1.0, abs(level) / across), min(max(vertical, -down), up)
        )

    def _truth(self) -> tuple[complex, complex, complex, complex]:
        level, vertical = self._level, self._vertical
        return level.position, vertical.position, level.velocity, vertical.velocity


def _vector(level: complex, vertical: complex) -> list[float]:
    return [level.real, level.imag, vertical.real]
