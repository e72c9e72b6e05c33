"""A multirotor behind an autopilot, in wind, with a state that is slow, late and noisy."""

from __future__ import annotations

import math
import random
from collections import deque
from dataclasses import dataclass
from typing import NamedTuple

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.setpoint import PARTS
from safe_barrier_ros.simulation.flight_controllers import (
    AT_REST,
    LevelSpeedLimit,
    Loop,
    Shaper,
    Shaping,
    SpeedLimit,
    Target,
    Tracker,
    VerticalSpeedLimit,
)

STEP = 0.01
"""Seconds in one step of the simulation."""

_THRUST_DAMPING = 0.8
_GUST_TIME = 1.0

SUB_MODES = {
    "P": "position",
    "PV": "trajectory",
    "PVA": "trajectory",
    "V": "velocity",
    "VA": "velocity",
    "A": "acceleration",
}
"""The parts that a shaping autopilot accepts together, by their initials, and its mode for each."""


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
            its place, as ArduCopter does and as PX4 does if its failsafe is Hold. A shaping
            autopilot that was also sent a position flies to where that has moved by then.
    """

    level: Axes
    vertical: Axes
    delay: float = 0.0
    top_descent: float = math.inf
    cruise: Vector = (math.inf,) * 3
    timeout: float = 1.0

    @property
    def masks(self) -> list[tuple[str, str]]:
        """The level and the vertical parts, by their initials, of each setpoint that it accepts."""
        if self.level.shaping:
            return [(parts, parts) for parts in SUB_MODES]
        each = *SUB_MODES, "PA"
        return [(level, vertical) for level in each for vertical in each]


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
    """One group of axes: complex numbers for the level pair, and real ones for the vertical."""

    def __init__(self, axes: Axes, position: complex, top: SpeedLimit, cruise: SpeedLimit) -> None:
        self._drag, self._frequency = axes.drag, 2 * _THRUST_DAMPING / axes.lag
        self.controller = (
            Shaper(axes.loop, axes.shaping, top, cruise)
            if axes.shaping
            else Tracker(axes.loop, top, cruise)
        )
        self.stand(position)

    def stand(self, position: complex) -> None:
        """Be at rest, with the loops relaxed."""
        rest: complex = 0.0
        self.position = position
        self.velocity = self._acceleration = self._thrust = self._jerk = rest
        self.controller.relax()

    def receive(self, target: Target, restart: bool) -> None:
        self.controller.target = target
        if restart and isinstance(self.controller, Shaper):
            self.controller.restart(self.velocity)

    def told_to_rise(self) -> bool:
        velocity = self.controller.wanted_velocity(self.position) or 0.0
        return velocity.real > 0 or (self.controller.target.acceleration or 0.0).real > 0

    def step(self, wind: complex) -> None:
        frequency, velocity = self._frequency, self.velocity
        demand = self.controller.demand(self.position, velocity, self._acceleration, STEP)
        pull = frequency * (demand - self._thrust) - 2 * _THRUST_DAMPING * self._jerk
        self._jerk += STEP * frequency * pull
        self._thrust += STEP * self._jerk
        self._acceleration = self._thrust + self._drag * (wind - velocity)
        self.velocity = velocity = velocity + STEP * self._acceleration
        self.position += STEP * velocity


class _Message(NamedTuple):
    """A setpoint on its way to the autopilot, and whether it changes the sub-mode."""

    level: Target
    vertical: Target
    restart: bool = False


_STOP = _Message(AT_REST, AT_REST)
_UNSET = Target()


def _single_part(kind: str, command: Vector) -> _Message:
    east, north, up = command
    if kind == "velocity":
        return _Message(Target(None, complex(east, north)), Target(None, up))
    if kind == "position":
        return _Message(Target(complex(east, north)), Target(up))
    return _Message(Target(None, None, complex(east, north)), Target(None, None, up))


def _tracked(setpoint: Vector) -> _Message:
    """Read nine values as PX4 does: each group needs a part, with x and y set together."""
    level: list[complex | None] = []
    for x, y in (setpoint[:2], setpoint[3:5], setpoint[6:8]):
        if math.isfinite(x) != math.isfinite(y):
            return _STOP
        level.append(complex(x, y) if math.isfinite(x) else None)
    vertical = [z if math.isfinite(z) else None for z in setpoint[2::3]]
    message = _Message(Target(*level), Target(*vertical))
    return _STOP if _UNSET in message else message


def _shaped(setpoint: Vector) -> tuple[_Message, str]:
    """Read nine values as ArduCopter does, dropping a part that lacks an axis. Give the mode."""
    level: list[complex | None] = [None] * len(PARTS)
    vertical, parts = level.copy(), ""
    for i, initial in enumerate("PVA"):
        x, y, z = setpoint[3 * i : 3 * i + 3]
        if math.isfinite(x + y + z):
            level[i], vertical[i], parts = complex(x, y), z, parts + initial
    if parts not in SUB_MODES:
        return _STOP, "velocity"
    return _Message(Target(*level), Target(*vertical)), SUB_MODES[parts]


class Multirotor:
    """Starts at rest, and follows world-frame setpoints of one `kind`.

    Args:
        kind: ``position``, ``velocity``, ``acceleration``, or ``trajectory`` for a whole `Setpoint`
            whose mask may change in flight. A mask that the autopilot refuses stops the vehicle.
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
        tops = airframe.level.top_speed, airframe.vertical.top_speed, airframe.top_descent
        across, up, down = map(min, tops, airframe.cruise)
        self._level = _Motion(
            airframe.level, complex(*start[:2]), LevelSpeedLimit(tops[0]), LevelSpeedLimit(across)
        )
        self._vertical = _Motion(
            airframe.vertical,
            float(start[2]),
            VerticalSpeedLimit(*tops[1:]),
            VerticalSpeedLimit(up, down),
        )
        self._sent = _single_part(kind, (0.0, 0.0, 0.0)) if kind == "acceleration" else _STOP
        self._sent_at, self._sub_mode = 0.0, "velocity"
        self._travelling = deque([self._sent] * round(airframe.delay / STEP))
        self._received: _Message | None = None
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
        gauss, noise = self._random.gauss, self._sensor.noise
        (place, height, velocity, climb), blur = self._past[0], noise / 4
        return (
            [gauss(place.real, blur), gauss(place.imag, blur), gauss(height.real, blur)],
            [gauss(velocity.real, noise), gauss(velocity.imag, noise), gauss(climb.real, noise)],
        )

    def step(self, setpoint: Vector | None) -> None:
        """Send a setpoint, or none, and advance by one period."""
        if setpoint is not None:
            self._sent, self._sent_at = self._read(setpoint), self.time
        elif self.time - self._sent_at > self.airframe.timeout:
            self._sent, self._sent_at = self._timed_out(), math.inf
        level, vertical, (level_wind, vertical_wind) = self._level, self._vertical, self._blow()
        for _ in range(round(self.period / STEP)):
            self._travelling.append(self._sent)
            if (message := self._travelling.popleft()) is not self._received:
                self._received = message
                level.receive(message.level, message.restart)
                vertical.receive(message.vertical, message.restart)
            self.landed = self.landed and not vertical.told_to_rise()
            if not self.landed:
                level.step(level_wind)
                vertical.step(vertical_wind)
            if vertical.position.real < self.ground:
                level.stand(level.position)
                vertical.stand(float(self.ground))
                self.landed = True
            self._past.append(self._truth())
            self._steps += 1

    def retune(self, airframe: Airframe) -> None:
        """Change the loops and their limits in flight, as a failure or a payload would."""
        for motion, axes in ((self._level, airframe.level), (self._vertical, airframe.vertical)):
            motion.controller.loop = axes.loop
            if isinstance(motion.controller, Shaper) and axes.shaping:
                motion.controller.shaping = axes.shaping

    def _read(self, setpoint: Vector) -> _Message:
        if self.kind != "trajectory":
            return _single_part(self.kind, setpoint)
        if not self.airframe.level.shaping:
            return _tracked(setpoint)
        message, sub_mode = _shaped(setpoint)
        if sub_mode != self._sub_mode:
            message, self._sub_mode = message._replace(restart=True), sub_mode
        return message

    def _timed_out(self) -> _Message:
        """Return what is followed once the last setpoint is too old. A waypoint never is."""
        targets = self._sent.level, self._sent.vertical
        if all(target.velocity is None and target.acceleration is None for target in targets):
            return self._sent
        if not self.airframe.level.shaping:
            return _Message(Target(self._level.position), Target(self._vertical.position))
        # A reference that comes to rest holds the position by itself.
        level, vertical = (target.after(self.time - self._sent_at).position for target in targets)
        return _Message(Target(level, 0.0), Target(vertical, 0.0))

    def _blow(self) -> tuple[complex, float]:
        """Advance the gusts by one period. Return the level and the vertical wind."""
        gauss, kept = self._random.gauss, math.exp(-self.period / _GUST_TIME)
        spread, (x, y, z) = self.air.gusts * math.sqrt(1 - kept * kept), self._gust
        x, y, z = gauss(kept * x, spread), gauss(kept * y, spread), gauss(kept * z, spread)
        self._gust, (east, north, up) = [x, y, z], self.air.wind
        return complex(east + x, north + y), up + z

    def _truth(self) -> tuple[complex, complex, complex, complex]:
        level, vertical = self._level, self._vertical
        return level.position, vertical.position, level.velocity, vertical.velocity


def _vector(level: complex, vertical: complex) -> list[float]:
    return [level.real, level.imag, vertical.real]
