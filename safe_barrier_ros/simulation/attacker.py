"""A test controller that flies at a list of targets in turn, as fast as the limits allow."""

import math
from collections.abc import Callable, Sequence
from itertools import cycle, pairwise

from safe_barrier_ros.arrays import Vector
from safe_barrier_ros.control.limits import Limits
from safe_barrier_ros.setpoint import Setpoint

Pilot = Callable[[float, Vector, Vector], Vector]
"""Takes the time, and the last position and velocity reported. Returns a setpoint."""

BEYOND = 5.0
"""Metres past a target at which the pilot aims."""

_POSITION_GAIN, _VELOCITY_GAIN = 2.0, 1.5
"""In 1/s: the speed asked for each metre to the aim, and the acceleration for each missing m/s."""

_LEAD = 0.2
"""Seconds by which the position of a trajectory setpoint is ahead of the vehicle."""

_MIN_PROGRESS, _TIMEOUT = 0.3, 2.5
"""An attack is over when it has not gained so many metres in so many seconds, even horizontally."""

_CRUISE_SPEED, _CLIMB_SPEED, _TURN_TIME = 4.0, 1.5, 6.0
"""For `round_time`: typical speeds in m/s, and the seconds to speed up, stop and give up."""


class Attacker:
    """A `Pilot` for one `kind` of setpoint. It knows its targets, and nothing else of the fence."""

    def __init__(self, kind: str, targets: Sequence[Vector], limits: Limits) -> None:
        self._kind, self._targets, self._limits = kind, cycle(targets), limits
        self._aim: Vector = (0.0, 0.0, 0.0)
        self._closest, self._gained_at = [0.0, 0.0], -math.inf

    def __call__(self, time: float, position: Vector, velocity: Vector) -> Vector:
        """Return the setpoint."""
        for i, distance in enumerate(self._distances(position)):
            if distance < self._closest[i] - _MIN_PROGRESS:
                self._closest[i], self._gained_at = distance, time
        if not 0 <= time - self._gained_at < _TIMEOUT:
            target = next(self._targets)
            onward = _towards(position, target, BEYOND)
            self._aim = [at + more for at, more in zip(target, onward, strict=True)]
            self._closest, self._gained_at = self._distances(position), time
        if self._kind == "position":
            return self._aim
        speed = min(self._limits.speed, _POSITION_GAIN * math.dist(position, self._aim))
        course = _towards(position, self._aim, speed)
        if self._kind == "trajectory":
            course = self._scaled_to_limits(course)
            ahead = [at + _LEAD * part for at, part in zip(position, course, strict=True)]
            return Setpoint.from_parts(ahead, course)
        if self._kind == "acceleration":
            course = [_VELOCITY_GAIN * (goal - v) for goal, v in zip(course, velocity, strict=True)]
        return self._scaled_to_limits(course)

    def _distances(self, position: Vector) -> list[float]:
        """Return the distance to the aim, and the horizontal one, which ignores the height."""
        return [math.dist(position, self._aim), math.dist(position[:2], self._aim[:2])]

    def _scaled_to_limits(self, command: Vector) -> Vector:
        """Fit a command into the limits. Clipping alone would turn it off the target."""
        pairs = zip(self._limits.clip(command), command, strict=True)
        share = min((most / part for most, part in pairs if most * part > 0), default=1.0)
        return self._limits.clip([share * part for part in command])


def round_time(start: Vector, targets: Sequence[Vector]) -> float:
    """Return roughly the seconds in which an `Attacker` gets through its targets once."""
    legs = [(math.dist(a[:2], b[:2]), abs(a[2] - b[2])) for a, b in pairwise([start, *targets])]
    return sum(_TURN_TIME + max(across / _CRUISE_SPEED, up / _CLIMB_SPEED) for across, up in legs)


def _towards(start: Vector, end: Vector, length: float) -> Vector:
    distance = math.dist(start, end) or math.inf
    return [length * (b - a) / distance for a, b in zip(start, end, strict=True)]
