"""A simulated multirotor with its autopilot, in wind."""

import math
import random
from collections import deque
from dataclasses import dataclass
from typing import NamedTuple

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.setpoint import Setpoint
from safe_barrier_ros.simulation.flight_controllers import (
    AT_REST,
    ArduCopterController,
    GroupVector,
    HorizontalSpeedLimit,
    Loop,
    Px4Controller,
    Shaping,
    SpeedLimit,
    Target,
    VerticalSpeedLimit,
)

STEP = 0.01
"""Seconds in one step of the simulation."""

_THRUST_DAMPING_RATIO = 0.8
_GUST_TIME_CONSTANT = 1.0

SUB_MODES = {
    "P": "position",
    "PV": "trajectory",
    "PVA": "trajectory",
    "V": "velocity",
    "VA": "velocity",
    "A": "acceleration",
}
"""The parts of a setpoint that ArduCopter accepts together, and its guided sub-mode for each."""


@dataclass(frozen=True)
class Axes:
    """The dynamics of the horizontal plane, or of the vertical.

    Attributes:
        lag: Seconds by which the thrust trails its demand, as a second-order system.
        drag: The deceleration for each m/s of airspeed.
        top_speed: The limit on velocity setpoints.
        shaping: Given for a controller like ArduCopter's, and None for one like PX4's.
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
        delay: Seconds that a setpoint takes to reach the controller.
        top_descent: The limit on velocity setpoints on the way down.
        cruise: The top speeds towards a waypoint: horizontal, up and down.
        timeout: Seconds for which a velocity or an acceleration is held. The vehicle then holds
            its position, as ArduCopter does and as PX4 does if its failsafe is Hold.
    """

    horizontal: Axes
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


class Motion:
    """The controller and the true motion of one group of axes, starting at rest."""

    def __init__(
        self, axes: Axes, position: GroupVector, top: SpeedLimit, cruise: SpeedLimit
    ) -> None:
        self._drag, self._frequency = axes.drag, 2 * _THRUST_DAMPING_RATIO / axes.lag
        self.controller = (
            ArduCopterController(axes.loop, axes.shaping, top, cruise)
            if axes.shaping
            else Px4Controller(axes.loop, top, cruise)
        )
        rest: GroupVector = 0.0
        self.position = position
        self.velocity = self._acceleration = self._thrust = self._jerk = rest

    def receive(self, target: Target, changes_mode: bool) -> None:
        """Give the controller a new target."""
        self.controller.target = target
        if changes_mode and isinstance(self.controller, ArduCopterController):
            self.controller.restart(self.velocity)

    def step(self, wind: GroupVector) -> None:
        """Advance by one `STEP`."""
        frequency, velocity = self._frequency, self.velocity
        demand = self.controller.demand(self.position, velocity, self._acceleration, STEP)
        pull = frequency * (demand - self._thrust) - 2 * _THRUST_DAMPING_RATIO * self._jerk
        self._jerk += STEP * frequency * pull
        self._thrust += STEP * self._jerk
        self._acceleration = self._thrust + self._drag * (wind - velocity)
        self.velocity = velocity = velocity + STEP * self._acceleration
        self.position += STEP * velocity


class _Message(NamedTuple):
    """A setpoint on its way to the controllers."""

    horizontal: Target
    vertical: Target
    changes_mode: bool = False


_STOP = _Message(AT_REST, AT_REST)


class Multirotor:
    """Starts at rest, and follows setpoints in the world frame.

    Args:
        kind: As ``cmd.kind``. A mask that the autopilot refuses stops the vehicle.
        period: Seconds for which `step` holds a setpoint.

    Attributes:
        air, kind: May be replaced in flight.
    """

    def __init__(
        self, airframe: Airframe, kind: str, start: Vector, air: Air, seed: int, period: float
    ) -> None:
        self.airframe, self.kind, self.air, self.period = airframe, kind, air, period
        self._random, self._gust = random.Random(seed), (0.0, 0.0, 0.0)
        tops = airframe.horizontal.top_speed, airframe.vertical.top_speed, airframe.top_descent
        (x, y, z), cruise = start, list(map(min, tops, airframe.cruise))
        across = HorizontalSpeedLimit(tops[0]), HorizontalSpeedLimit(cruise[0])
        up_and_down = VerticalSpeedLimit(*tops[1:]), VerticalSpeedLimit(*cruise[1:])
        self._horizontal = Motion(airframe.horizontal, complex(x, y), *across)
        self._vertical = Motion(airframe.vertical, float(z), *up_and_down)
        self._steps, self._sent_at, self._sub_mode = 0, 0.0, "velocity"
        self._sent = self._read((0.0, 0.0, 0.0)) if kind == "acceleration" else _STOP
        self._in_transit = deque([self._sent] * round(airframe.delay / STEP))
        self._received: _Message | None = None

    @property
    def time(self) -> float:
        """Seconds since the start."""
        return self._steps * STEP

    @property
    def position(self) -> list[float]:
        """The true position."""
        return xyz(self._horizontal.position, self._vertical.position)

    @property
    def velocity(self) -> list[float]:
        """The true velocity."""
        return xyz(self._horizontal.velocity, self._vertical.velocity)

    def step(self, setpoint: Vector | None) -> None:
        """Send a setpoint, or none, and advance by one period."""
        if setpoint is not None:
            self._sent, self._sent_at = self._read(setpoint), self.time
        elif self.time - self._sent_at > self.airframe.timeout:
            self._sent, self._sent_at = self._after_timeout(), math.inf
        horizontal_wind, vertical_wind = self._next_wind()
        for _ in range(round(self.period / STEP)):
            self._in_transit.append(self._sent)
            if (message := self._in_transit.popleft()) is not self._received:
                self._received = message
                self._horizontal.receive(message.horizontal, message.changes_mode)
                self._vertical.receive(message.vertical, message.changes_mode)
            self._move(horizontal_wind, vertical_wind)
            self._steps += 1

    def _move(self, horizontal_wind: GroupVector, vertical_wind: float) -> None:
        self._horizontal.step(horizontal_wind)
        self._vertical.step(vertical_wind)

    def _read(self, command: Vector) -> _Message:
        """Read a setpoint as the autopilot would. ArduCopter drops a part that lacks an axis."""
        if len(command) == 3:
            x, y, z = command
            return _Message(Target(**{self.kind: complex(x, y)}), Target(**{self.kind: z}))
        is_arducopter = self.airframe.horizontal.shaping is not None
        setpoint, horizontal, vertical = Setpoint._make(command), [], []
        for x, y, z in (setpoint.position, setpoint.velocity, setpoint.acceleration):
            if is_arducopter and not math.isfinite(x + y + z):
                x = y = z = math.nan
            if math.isfinite(x) != math.isfinite(y):
                return _STOP
            horizontal.append(complex(x, y) if math.isfinite(x) else None)
            vertical.append(z if math.isfinite(z) else None)
        message = _Message(Target(*horizontal), Target(*vertical))
        if is_arducopter:
            return self._in_sub_mode(message)
        return _STOP if Target() in message else message

    def _in_sub_mode(self, message: _Message) -> _Message:
        """Switch ArduCopter to the sub-mode of a message, or to a stop if it has none."""
        parts = zip("PVA", message.vertical, strict=True)
        mask = "".join(initial for initial, value in parts if value is not None)
        before, self._sub_mode = self._sub_mode, SUB_MODES.get(mask, "velocity")
        message = message if mask in SUB_MODES else _STOP
        return message if self._sub_mode == before else message._replace(changes_mode=True)

    def _after_timeout(self) -> _Message:
        """Return what is followed once the last setpoint is too old. A waypoint never is."""
        targets = self._sent.horizontal, self._sent.vertical
        if all(target.velocity is None and target.acceleration is None for target in targets):
            return self._sent
        if not self.airframe.horizontal.shaping:
            return _Message(Target(self._horizontal.position), Target(self._vertical.position))
        # ArduCopter's reference comes to rest, at the point to which a position has moved by now.
        across, up = (target.after(self.time - self._sent_at).position for target in targets)
        return _Message(Target(across, 0.0), Target(up, 0.0))

    def _next_wind(self) -> tuple[GroupVector, float]:
        """Advance the gusts, a Gauss-Markov process. Return the horizontal and vertical wind."""
        gauss, kept = self._random.gauss, math.exp(-self.period / _GUST_TIME_CONSTANT)
        spread, (x, y, z) = self.air.gusts * math.sqrt(1 - kept * kept), self._gust
        x, y, z = gauss(kept * x, spread), gauss(kept * y, spread), gauss(kept * z, spread)
        self._gust, (east, north, up) = (x, y, z), self.air.wind
        return complex(east + x, north + y), up + z


def xyz(horizontal: GroupVector, vertical: GroupVector) -> list[float]:
    """Join the two groups of axes into one vector."""
    return [horizontal.real, horizontal.imag, vertical.real]
